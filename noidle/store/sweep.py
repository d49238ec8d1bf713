"""Tidying up after processes that died. Any number of processes may sweep at once."""

import logging

from sqlalchemy import delete, exists, select, update

from .change import changing
from .database import Database, Now
from .leases import count_failure
from .tables import chunks, counters, runs, workers

log = logging.getLogger(__name__)

_FORGET_WORKER_SECONDS = 3600
_DELETED_AT_ONCE = 20

_EXPIRED = select(chunks.c.id, chunks.c.run_id).where(chunks.c.expires_at < Now())
_OVERDUE = select(runs.c.id).where(
    runs.c.status == "running",
    runs.c.deadline < Now(),
    ~exists().where(chunks.c.run_id == runs.c.id, chunks.c.token.is_not(None)),
)


def expire_leases(database: Database, max_attempts: int) -> set[str]:
    """Free the chunks of silent workers. Returns the runs that this made fail."""
    with database.read() as connection:
        expired = connection.execute(_EXPIRED).all()
    failed = set()
    for chunk_id, run_id in expired:
        with changing(database, run_id) as change:
            if change is None or not change.connection.scalar(_EXPIRED.filter_by(id=chunk_id)):
                continue
            log.warning("a lease expired", extra={"run": run_id, "chunk": chunk_id})
            reason = "its worker died or stopped answering, perhaps for lack of memory"
            count_failure(change, chunk_id, reason, max_attempts)
            counter = update(counters).filter_by(name="expired_leases")
            change.connection.execute(counter.values(total=counters.c.total + 1))
            if change.run.ended:
                failed.add(run_id)
    return failed


def end_overdue(database: Database) -> set[str]:
    """End the runs past their time limit that no worker holds, and so none would end."""
    with database.read() as connection:
        overdue = set(connection.scalars(_OVERDUE))
    for run_id in overdue:
        with changing(database, run_id) as change:
            if change is not None:
                change.stop("time_limit")
    return overdue


def forget(database: Database, retention_seconds: float | None) -> None:
    """Delete long-dead workers, and a few of the runs that ended before the retention time."""
    stale = [(workers, workers.c.expires_at < Now() - _FORGET_WORKER_SECONDS)]
    if retention_seconds is not None:
        stale.append((runs, runs.c.ended_at < Now() - retention_seconds))
    for table, condition in stale:
        with database.read() as connection:
            query = select(table.c.id).where(condition).limit(_DELETED_AT_ONCE)
            found = connection.scalars(query).all()
        for row_id in found:
            with database.write() as connection:
                connection.execute(delete(table).where(table.c.id == row_id, condition))
