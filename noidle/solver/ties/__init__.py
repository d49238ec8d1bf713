"""Choosing among the schedules of one value: by late jobs, tardiness or changeover time."""
