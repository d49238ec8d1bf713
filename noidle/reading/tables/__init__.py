"""Rows under headings: which column is which field, and which rows are jobs."""
