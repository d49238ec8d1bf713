"""The tool for jobs that must fill the gaps between pinned ones."""
