"""Tidying up after processes that died. Any number of processes may sweep at once."""

import logging
from itertools import accumulate

from sqlalchemy import and_, delete, exists, func, insert, or_, select, update

from ..solver import stopping
from .change import Change, changing
from .database import Database, Now, now
from .leases import count_failure
from .runs import get_input
from .tables import chunks, counters, instances, runs, workers
from .workers import measure_load

log = logging.getLogger(__name__)

CONCLUSION_SECONDS = 60.0
"""How long past its time limit a run may wait for a worker to break its ties or find a conflict."""

_FORGET_WORKER_SECONDS = 3600
# Others wait for a batch of deletions, and the rest of the sweep waits for all of them.
_BATCH_RUNS = 250
_BATCH_BYTES = 16 * 2**20
_BATCHES = 8

_EXPIRED = select(chunks.c.id, chunks.c.run_id).where(chunks.c.expires_at < Now())
_CONCLUDING = and_(
    runs.c.space.is_not(None),
    exists().where(chunks.c.run_id == runs.c.id, chunks.c.payload.is_(None)),
)
_OVERDUE = select(runs.c.id).where(
    runs.c.status == "running",
    runs.c.deadline < Now(),
    or_(~_CONCLUDING, runs.c.deadline < Now() - CONCLUSION_SECONDS),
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
    """End the runs past their time limit that no worker holds, and so none would end.

    One that needs a conclusion is left to the workers for a while. Returns those that ended.
    """
    with database.read() as connection:
        overdue = set(connection.scalars(_OVERDUE))
    ended = set()
    for run_id in overdue:
        if (sent := get_input(database, run_id)) is None:
            continue
        problem = sent[0].problem
        with changing(database, run_id) as change:
            if change is None or not change.connection.scalar(_OVERDUE.filter_by(id=run_id)):
                continue
            options, best = change.run.options, change.standing()
            if not (stopping.needs_conclusion(problem, options, best) and _hand_over(change)):
                change.stop(stopping.settled(problem, options, best) or "time_limit")
                ended.add(run_id)
    return ended


def _hand_over(change: Change) -> bool:
    """Leave the conclusion as a run's only work, if a worker may yet do it."""
    connection, run = change.connection, change.run
    if change.seconds_left < -CONCLUSION_SECONDS or not measure_load(connection).workers:
        return False
    if run.space is not None:  # Otherwise its opening waits, which ends in the conclusion.
        connection.execute(delete(chunks).filter_by(run_id=run.id))
        connection.execute(insert(chunks), {"run_id": run.id, "attempts": 0})
    return True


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
