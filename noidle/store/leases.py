"""Who works on which chunk.

A lease lasts a few seconds and carries a token that no other lease ever had. Every write by a
worker first checks that token under the run's lock, so a worker that was given up for dead
changes nothing when it wakes.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import bindparam, case, select, update

from ..solver.state import Standing
from .change import Change, changing
from .database import Database
from .records import RunRecord
from .tables import chunks
from .workers import Load, measure_load

SILENT_SECONDS = 5.0
"""A worker at work writes more often. A longer gap is an outage, and costs its run no more."""


@dataclass(frozen=True)
class Holder:
    """A worker process, and how long its leases last."""

    id: str
    lease_seconds: float


@dataclass(frozen=True, eq=False)
class Lease:
    """The right to work on one chunk, or on the run's opening if `payload` is None.

    The other fields are what was true when it was granted. The `load` has this run's chunks alone.
    """

    holder: Holder
    chunk_id: int
    token: str
    payload: str | None
    run: RunRecord
    standing: Standing
    seconds_left: float
    load: Load


_NEXT_CHUNK = (
    select(chunks.c.id, chunks.c.payload)
    .where(chunks.c.run_id == bindparam("run"), chunks.c.token.is_(None))
    .order_by(case((chunks.c.worker_id == bindparam("worker"), 0), else_=1), chunks.c.id)
    .limit(1)
)
_HELD = select(chunks.c.heard_at, chunks.c.used_seconds, chunks.c.paused).where(
    chunks.c.id == bindparam("chunk"), chunks.c.token == bindparam("held")
)
_SAVE = update(chunks).where(chunks.c.id == bindparam("chunk"))


def claim(database: Database, holder: Holder, run_id: str) -> Lease | None:
    """Lease a chunk of this run, if any waits."""
    with changing(database, run_id) as change:
        return None if change is None else claim_within(change, holder)


def claim_within(change: Change, holder: Holder) -> Lease | None:
    """Lease a chunk of a locked run, if any waits: the holder's last one by choice."""
    wanted = {"run": change.run.id, "worker": holder.id}
    if (chunk := change.connection.execute(_NEXT_CHUNK, wanted).first()) is None:
        return None
    return grant(change, holder, chunk.id, chunk.payload, change.standing())


def grant(
    change: Change, holder: Holder, chunk_id: int, payload: str | None, standing: Standing
) -> Lease:
    token = secrets.token_hex(16)
    _extend(change, holder, chunk_id, token=token, worker_id=holder.id)
    load = measure_load(change.connection, change.run.id)
    return Lease(holder, chunk_id, token, payload, change.run, standing, change.seconds_left, load)


def _extend(
    change: Change, holder: Holder, chunk_id: int, *, paused: bool = False, **values: object
) -> None:
    if not paused:
        change.take_turn()
    save_chunk(
        change,
        chunk_id,
        expires_at=change.now + holder.lease_seconds,
        heard_at=change.now,
        used_seconds=change.run.used_seconds,
        paused=paused,
        **values,
    )


def save_chunk(change: Change, chunk_id: int, **values: object) -> None:
    change.connection.execute(_SAVE, {"chunk": chunk_id, **values})


@contextmanager
def holding(database: Database, lease: Lease, *, worked: bool = True) -> Iterator[Change | None]:
    """Lock the lease's run for one transaction. None stands for a lease that is no longer held.

    If the holder has `worked` since its last write, that time counts towards the run's limit.
    """
    with changing(database, lease.run.id) as change:
        fence = {"chunk": lease.chunk_id, "held": lease.token}
        held = change and change.connection.execute(_HELD, fence).first()
        if change and held and worked and not held.paused:
            change.count_time(min(change.now - held.heard_at, SILENT_SECONDS), held.used_seconds)
        yield change if held else None


def renew(
    database: Database, lease: Lease, standing: Standing, *, paused: bool = False
) -> float | None:
    """Extend a lease and keep what was found so far. Returns the run's seconds left, or None if
    the lease is no longer held.

    Until the next renewal, a `paused` lease costs its run no time, and its loss is no attempt.
    """
    with holding(database, lease) as change:
        if change is None:
            return None
        change.improve(standing)
        _extend(change, lease.holder, lease.chunk_id, paused=paused)
        return change.seconds_left


def release(database: Database, lease: Lease) -> None:
    """Hand a chunk back untouched, through no fault of its own."""
    with holding(database, lease, worked=False) as change:
        if change is not None:
            save_chunk(change, lease.chunk_id, token=None, expires_at=None)


def give_up(database: Database, lease: Lease, reason: str, max_attempts: int) -> None:
    """Hand back a chunk whose work raised an error."""
    with holding(database, lease) as change:
        if change is not None:
            count_failure(change, lease.chunk_id, reason, max_attempts)


def count_failure(change: Change, chunk_id: int, reason: str, max_attempts: int) -> None:
    """Free a chunk for another attempt, or fail its run if that was the last."""
    query = select(chunks.c.attempts, chunks.c.paused).filter_by(id=chunk_id)
    attempts, paused = change.connection.execute(query).one()
    count = attempts if paused else attempts + 1
    if count < max_attempts:
        save_chunk(change, chunk_id, token=None, expires_at=None, attempts=count)
    else:
        change.fail(f"gave up after {count} attempts at the same piece of work: {reason}")
