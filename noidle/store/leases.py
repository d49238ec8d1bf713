"""Who works on which chunk.

A lease lasts a few seconds and carries a token that no other lease ever had. Every write by a
worker first checks that token under the run's lock, so a worker that was given up for dead
changes nothing when it wakes.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Row, and_, bindparam, case, or_, select, update

from ..solver.state import Standing
from .change import Change, changing
from .database import Database
from .records import RunRecord
from .tables import chunks, runs
from .workers import Load, measure_load


@dataclass(frozen=True)
class Holder:
    """A worker process, and how long its leases last."""

    id: str
    lease_seconds: float


@dataclass(frozen=True, eq=False)
class Lease:
    """The right to work on one chunk, or on the run's opening if `payload` is None.

    The other fields are what was true when it was granted.
    """

    holder: Holder
    chunk_id: int
    token: str
    payload: str | None
    run: RunRecord
    standing: Standing
    seconds_left: float
    load: Load


_WAITING = chunks.c.token.is_(None)
_NEXT_RUN = select(runs.c.id).join(chunks).where(_WAITING).order_by(runs.c.turn_at, runs.c.number)
# What a worker may take on while it holds a long opening: nothing that has crashed a process,
# and no opening that has already proved too long for one slice.
_BRIEF = and_(chunks.c.attempts == 0, or_(chunks.c.payload.is_not(None), runs.c.slices == 0))
_NEXT_CHUNK = (
    select(chunks.c.id, chunks.c.payload)
    .join(runs)
    .where(chunks.c.run_id == bindparam("run"), _WAITING)
    .order_by(case((chunks.c.worker_id == bindparam("worker"), 0), else_=1), chunks.c.id)
    .limit(1)
)
_QUERIES = {
    False: (_NEXT_RUN.limit(1), _NEXT_CHUNK),
    True: (_NEXT_RUN.where(_BRIEF).limit(1), _NEXT_CHUNK.where(_BRIEF)),
}
_HELD = select(chunks.c.id).where(
    chunks.c.id == bindparam("chunk"), chunks.c.token == bindparam("held")
)
_SAVE = update(chunks).where(chunks.c.id == bindparam("chunk"))


def claim(database: Database, holder: Holder, *, brief: bool = False) -> Lease | None:
    """Lease a chunk of the run whose turn it is, if any waits: the holder's last one by choice."""
    while True:
        with database.read() as connection:
            run_id = connection.scalar(_QUERIES[brief][0])
        if run_id is None:
            return None
        with changing(database, run_id) as change:
            if change is not None and (chunk := _waiting_chunk(change, holder, brief)):
                change.take_turn()
                return _grant_waiting(change, holder, chunk)


def claim_within(change: Change, holder: Holder) -> Lease | None:
    """Lease a further chunk of a run that has just taken its turn, if any waits."""
    chunk = _waiting_chunk(change, holder, brief=False)
    return None if chunk is None else _grant_waiting(change, holder, chunk)


def _waiting_chunk(change: Change, holder: Holder, brief: bool) -> Row[int, str | None] | None:
    wanted = {"run": change.run.id, "worker": holder.id}
    return change.connection.execute(_QUERIES[brief][1], wanted).first()


def _grant_waiting(change: Change, holder: Holder, chunk: Row[int, str | None]) -> Lease:
    load = measure_load(change.connection)
    return grant(change, holder, chunk.id, chunk.payload, change.standing(), load)


def grant(
    change: Change,
    holder: Holder,
    chunk_id: int,
    payload: str | None,
    standing: Standing,
    load: Load,
) -> Lease:
    token = secrets.token_hex(16)
    save_chunk(
        change,
        chunk_id,
        token=token,
        worker_id=holder.id,
        expires_at=change.now + holder.lease_seconds,
    )
    return Lease(holder, chunk_id, token, payload, change.run, standing, change.seconds_left, load)


def save_chunk(change: Change, chunk_id: int, **values: object) -> None:
    change.connection.execute(_SAVE, {"chunk": chunk_id, **values})


@contextmanager
def holding(database: Database, lease: Lease) -> Iterator[Change | None]:
    """Lock the lease's run for one transaction. None stands for a lease that is no longer held."""
    with changing(database, lease.run.id) as change:
        fence = {"chunk": lease.chunk_id, "held": lease.token}
        yield change if change and change.connection.scalar(_HELD, fence) is not None else None


def renew(database: Database, lease: Lease, standing: Standing) -> bool:
    """Extend a lease and keep what was found so far. False if the lease is no longer held."""
    with holding(database, lease) as change:
        if change is None:
            return False
        change.improve(standing)
        save_chunk(change, lease.chunk_id, expires_at=change.now + lease.holder.lease_seconds)
        return True


def release(database: Database, lease: Lease) -> None:
    """Hand a chunk back untouched, through no fault of its own."""
    with holding(database, lease) as change:
        if change is not None:
            save_chunk(change, lease.chunk_id, token=None, expires_at=None)


def give_up(database: Database, lease: Lease, reason: str, max_attempts: int) -> None:
    """Hand back a chunk whose work raised an error."""
    with holding(database, lease) as change:
        if change is not None:
            count_failure(change, lease.chunk_id, reason, max_attempts)


def count_failure(change: Change, chunk_id: int, reason: str, max_attempts: int) -> None:
    """Free a chunk for another attempt, or fail its run if that was the last."""
    attempts = change.connection.execute(select(chunks.c.attempts).filter_by(id=chunk_id))
    count = attempts.scalar_one() + 1
    if count < max_attempts:
        change.take_turn()
        save_chunk(change, chunk_id, token=None, expires_at=None, attempts=count)
    else:
        change.fail(f"gave up after {count} attempts at the same piece of work: {reason}")
