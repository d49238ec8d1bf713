"""Choosing among the schedules of one value: fewer late jobs, or less tardiness."""
