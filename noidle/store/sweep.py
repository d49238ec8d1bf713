"""Tidying up after processes that died. Any number of processes may sweep at once."""

import logging
from itertools import accumulate

from sqlalchemy import delete, exists, func, select, update

from .change import changing
from .database import Database, Now, now
from .leases import count_failure
from .tables import chunks, counters, instances, runs, workers

log = logging.getLogger(__name__)

_FORGET_WORKER_SECONDS = 3600
# Others wait for a batch of deletions, and the rest of the sweep waits for all of them.
_BATCH_RUNS = 250
_BATCH_BYTES = 16 * 2**20
_BATCHES = 8

_EXPIRED = select(chunks.c.id, chunks.c.run_id).where(chunks.c.expires_at < Now())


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


def forget(database: Database, retention_seconds: float | None) -> None:
    """Delete long-dead workers, and some batches of the runs that are past the retention time."""
    dead = workers.c.expires_at < Now() - _FORGET_WORKER_SECONDS
    with database.read() as connection:
        any_dead = connection.scalar(select(exists().where(dead)))
    if any_dead:
        with database.write() as connection:
            connection.execute(delete(workers).where(dead))
    for _ in range(_BATCHES):
        if retention_seconds is None or not _delete_batch(database, retention_seconds):
            break


def _delete_batch(database: Database, retention_seconds: float) -> bool:
    """Whether any run was due. It skips those that others have locked, so it cannot deadlock."""
    with database.read() as connection:
        # With a fixed time in place of the clock, the index serves.
        due = runs.c.ended_at < now(connection) - retention_seconds
        sizes = select(runs.c.id, func.length(instances.c.data)).join(instances).where(due)
        found = connection.execute(sizes.order_by(runs.c.ended_at).limit(_BATCH_RUNS)).all()
    if not found:
        return False
    before = accumulate((size for _, size in found), initial=0)
    batch = [row.id for row, total in zip(found, before, strict=False) if total < _BATCH_BYTES]
    unlocked = select(runs.c.id).where(runs.c.id.in_(batch)).with_for_update(skip_locked=True)
    with database.write() as connection:
        return connection.execute(delete(runs).where(runs.c.id.in_(unlocked))).rowcount > 0
