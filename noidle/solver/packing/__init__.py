"""The tools for jobs that must fill the gaps between pinned ones."""
