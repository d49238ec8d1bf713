"""Writing back a slice: its standing, its remainder and the next lease, all or nothing."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import bindparam, delete, insert, select, update

from ..options import StopReason
from ..solver import stopping
from ..solver.problem import Problem
from ..solver.state import Chunk, SearchSpace, Standing
from .change import Change
from .database import Database
from .leases import Lease, claim_within, grant, holding, save_chunk
from .tables import chunks, workers
from .workers import Load, measure_load


@dataclass(frozen=True)
class Receipt:
    """What follows from a commit.

    `lease` is the same worker's next one, if it asked to keep the run and a chunk waits, or
    if only the conclusion is left.
    `wanted` counts the free workers to wake. Those for chunks of earlier commits are on their way.
    """

    ended: bool = False
    lease: Lease | None = None
    wanted: int = 0


_DROP = delete(chunks).where(chunks.c.id == bindparam("chunk"))
_DROP_OTHERS = delete(chunks).where(
    chunks.c.run_id == bindparam("run"), chunks.c.id != bindparam("chunk")
)
_CREDIT = (
    update(workers)
    .where(workers.c.id == bindparam("worker"))
    .values(chunks_done=workers.c.chunks_done + 1)
)


def open_chunks(database: Database, run_id: str) -> list[Chunk]:
    """What is left to search of a run's enumeration."""
    query = select(chunks.c.payload).where(chunks.c.run_id == run_id)
    with database.read() as connection:
        return [Chunk.decode(payload) for payload in connection.scalars(query) if payload]


def commit_opening(
    database: Database,
    lease: Lease,
    standing: Standing,
    *,
    stop_reason: StopReason | None,
    space: SearchSpace | None,
    nodes: int,
    keep: bool,
) -> Receipt | None:
    """End the run, or turn its opening into the chunk of all permutations.

    With a stop reason, the standing is the concluded one. An opening that was cut short,
    with no reason and no space, waits to be run again.
    Returns None, and changes nothing, if the lease is no longer held.
    """
    with holding(database, lease) as change:
        if change is None:
            return None
        best = _absorb(change, standing, nodes, concluded=stop_reason is not None)
        if space is not None:
            change.set(space=space.encode())
        if stop_reason is not None or change.seconds_left <= 0:
            change.stop(stop_reason or "time_limit")
            return Receipt(ended=True)
        if space is None:
            return _carry_on(change, lease, None, best, keep=False)
        change.set(chunks_total=1)
        return _carry_on(change, lease, Chunk().encode(), best, keep=keep)


def commit_slice(
    database: Database,
    lease: Lease,
    problem: Problem,
    standing: Standing,
    *,
    remainder: Chunk | None,
    nodes: int,
    split: Callable[[Chunk, Load], list[Chunk]],
    keep: bool,
    fraction: float = 0.0,
    anchored: bool = False,
) -> Receipt | None:
    """Replace a chunk by its remainder, which `split` cuts up given the run's load.

    A run that is `anchored` to an earlier plan always needs its conclusion.
    Returns None, and changes nothing, if the lease is no longer held.
    """
    with holding(database, lease) as change:
        if change is None:
            return None
        connection = change.connection
        best = _absorb(change, standing, nodes)
        change.advance(fraction)
        parts = (
            [] if remainder is None else split(remainder, measure_load(connection, lease.run.id))
        )
        if not parts:
            connection.execute(_CREDIT, {"worker": lease.holder.id})
            change.set(chunks_done=change.run.chunks_done + 1)
        if reason := _stop_reason(change, problem, best):
            best = change.standing()
            if anchored or stopping.needs_conclusion(problem, change.run.options, best):
                # That takes too long for a transaction, so it becomes the run's last piece of work.
                connection.execute(_DROP_OTHERS, {"run": lease.run.id, "chunk": lease.chunk_id})
                return _carry_on(change, lease, None, best, keep=True)
            change.stop(reason)
            return Receipt(ended=True)
        if not parts:
            connection.execute(_DROP, {"chunk": lease.chunk_id})
            return Receipt(lease=claim_within(change, lease.holder) if keep else None)
        own, *others = (part.encode() for part in parts)
        if others:
            rows = [{"run_id": lease.run.id, "payload": part, "attempts": 0} for part in others]
            connection.execute(insert(chunks), rows)
            change.set(chunks_total=change.run.chunks_total + len(others))
        return _carry_on(change, lease, own, best, keep=keep, new=len(others))


def _absorb(change: Change, standing: Standing, nodes: int, concluded: bool = False) -> Standing:
    change.set(nodes=change.run.nodes + nodes, slices=change.run.slices + 1)
    return change.improve(standing, concluded=concluded)


def _stop_reason(change: Change, problem: Problem, best: Standing) -> StopReason | None:
    run = change.run
    if run.chunks_done == run.chunks_total:
        assert run.space is not None
        proven, reason = stopping.finish(problem, run.options, SearchSpace.decode(run.space), best)
        change.improve(proven)
        return reason
    if settled := stopping.settled(problem, run.options, best):
        return settled
    return "time_limit" if change.seconds_left <= 0 else None


def _carry_on(
    change: Change, lease: Lease, payload: str | None, best: Standing, *, keep: bool, new: int = 0
) -> Receipt:
    """Save what is left of a chunk, and lease it out again if its worker is to `keep` it."""
    freed = {} if keep else {"token": None, "expires_at": None}
    save_chunk(change, lease.chunk_id, payload=payload, attempts=0, **freed)
    following = grant(change, lease.holder, lease.chunk_id, payload, best) if keep else None
    wanted = measure_load(change.connection).wanted
    return Receipt(lease=following, wanted=min(wanted, new + (not keep) or 1))
