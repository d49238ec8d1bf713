"""All SQL and every change of a run's state. The database is the service's only truth.

Three rules hold throughout:

- A transaction that changes a run or its chunks first locks the run's row, and locks one run only.
- Times are seconds since 1970 on the database's clock, never on a host's.
- A run that has ended has no chunks and never changes again.
"""
