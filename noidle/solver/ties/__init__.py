"""Choosing among the schedules of one value: by a tie-break, and by nearness to a plan."""
