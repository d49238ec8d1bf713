"""The search over all sequences, which workers share in chunks."""
