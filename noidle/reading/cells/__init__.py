"""What a single cell holds: a number, a length of time or a date."""
