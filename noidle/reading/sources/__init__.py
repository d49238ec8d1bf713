"""A reader for each kind of file, and for Python's own objects."""
