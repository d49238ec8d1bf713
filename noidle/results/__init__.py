"""A run's answer in the user's terms, and as files."""
