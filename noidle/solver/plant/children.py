"""Which jobs may come next after a prefix: the rules that the beam and the enumeration share.

A prefix is known by its set of jobs and its state, as in `timing`. Take the best schedules, and of
those the first by the number of the job at each place; with idle time, by that job's start before
its number. Each rule here drops a job only if an earlier such schedule is no worse at any target.
So that first schedule breaks none of them, however the search is split.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import routine
from ..problem import NEVER, Ints
from ..timing import Timer, append
from ..windows import Predecessors, Windows


class Twins(NamedTuple):
    """Jobs of one duration have one `kind`. `first` is room for a job of each kind.

    Where two of a kind are both free to start, one that has no successor may as well wait for the
    other, if that has a lower `number`, no shorter `tail` and no later `hard_deadline`.
    """

    kind: Ints
    number: Ints
    tail: Ints
    hard_deadline: Ints
    has_successor: Ints
    first: Ints


class ByDeadline(NamedTuple):
    """The jobs at one target, ranked by rising deadline. `job` is each one's place in the problem.

    `open_deadline` is in open time. `spare[k]` is the most open time that may be lost before the
    jobs from rank k on. `key1` and `key2` are each job's share of a set's hash.
    """

    windows: Windows
    job: Ints
    predecessors: Predecessors
    open_deadline: Ints
    spare: Ints
    twins: Twins
    key1: Ints
    key2: Ints

    @classmethod
    def of(cls, timer: Timer, windows: Windows, number: Ints | None = None) -> "ByDeadline":
        """Without a `number` for each job, its rank serves."""
        problem, n = timer.problem, len(windows.duration)
        job = by_deadline(windows)
        ranked = windows.take(job)
        open_deadline = ranked.periods.open_time(ranked.deadline)
        slack = open_deadline - np.cumsum(ranked.duration)
        twins = Twins(
            np.unique(ranked.duration, return_inverse=True)[1],
            np.arange(n) if number is None else number[job],
            problem.tail[job],
            timer.clock.hard_deadline[job],
            np.bincount(ranked.precedence.earlier, minlength=n),
            ints(n) - 1,
        )
        seed = np.concatenate([problem.release, problem.duration, problem.tail]).astype("<i8")
        keys = np.frombuffer(hashlib.shake_128(seed.tobytes()).digest(16 * n), "<i8")
        spare = np.append(np.minimum.accumulate(slack[::-1])[::-1], NEVER)
        first, second = keys[job].astype(np.int64), keys[n + job].astype(np.int64)
        return cls(ranked, job, Predecessors.of(ranked), open_deadline, spare, twins, first, second)


def by_deadline(windows: Windows) -> Ints:
    return np.lexsort((windows.release, -windows.duration, windows.deadline))


class Prefix(NamedTuple):
    """A prefix's state, and its work. It holds all ranks below `first` and none from `last` on."""

    period: int
    low: int
    high: int
    work: int
    first: int
    last: int


class Children(NamedTuple):
    """The ranks that may come next, and the state after each."""

    rank: Ints
    period: Ints
    low: Ints
    high: Ints

    @classmethod
    def of_size(cls, size: int) -> "Children":
        return cls(*(ints(size) for _ in cls._fields))


@routine
def has(placed: Ints, rank: int) -> bool:
    """Sets of jobs are bits, 64 to a number."""
    return bool(placed[rank >> 6] >> (rank & 63) & 1)


@routine
def flip(placed: Ints, rank: int) -> None:
    placed[rank >> 6] ^= 1 << (rank & 63)


@routine
def after_job(
    jobs: ByDeadline, placed: Ints, prefix: Prefix, rank: int, period: int, low: int, high: int
) -> Prefix:
    """The prefix with one more job, which `placed` already holds."""
    first = prefix.first
    while first < len(jobs.job) and has(placed, first):
        first += 1
    work = prefix.work + jobs.windows.duration[rank]
    return Prefix(period, low, high, work, first, max(prefix.last, rank + 1))


@routine
def _is_free(jobs: ByDeadline, placed: Ints, rank: int) -> bool:
    first, earlier = jobs.predecessors
    free = True
    for at in range(first[rank], first[rank + 1]):
        free &= has(placed, earlier[at])
    return free


@routine
def _waits_for_twin(twins: Twins, rank: int) -> bool:
    twin = twins.first[twins.kind[rank]]
    return bool(
        twin >= 0
        and not twins.has_successor[rank]
        and twins.number[twin] < twins.number[rank]
        and twins.tail[twin] >= twins.tail[rank]
        and twins.hard_deadline[twin] <= twins.hard_deadline[rank]
    )


@routine
def list_children(
    jobs: ByDeadline, placed: Ints, prefix: Prefix, allow_idle: bool, out: Children, reach: int
) -> tuple[int, int, int]:
    """Returns how many children there are, the slack, and the ranks that were looked at.

    The slack is how much later the prefix could end, if the rest ran by deadline in open time and
    were all released. Below 0 there are no children. The list ends early if `out` is full,
    or `reach` ranks after the last child found.
    """
    windows, twins, n = jobs.windows, jobs.twins, len(jobs.job)
    closed = windows.periods.closed
    now = prefix.low - closed[prefix.period]
    count, work, latest, first_end, rank = 0, 0, NEVER, NEVER, prefix.first
    slack = jobs.spare[prefix.last] - (now - prefix.work)
    while rank < n and slack >= 0:
        enough = count == len(out.rank) or (count > 0 and rank > out.rank[count - 1] + reach)
        if enough and rank >= prefix.last:
            break
        if not has(placed, rank):
            duration = windows.duration[rank]
            if now + duration <= latest and count < len(out.rank) and _is_free(jobs, placed, rank):
                period, low, high = append(
                    windows, allow_idle, prefix.period, prefix.low, prefix.high, rank
                )
                fits = period >= 0 and low - closed[period] <= latest
                if fits and not _waits_for_twin(twins, rank):
                    out.rank[count], out.period[count] = rank, period
                    out.low[count], out.high[count] = low, min(high, latest + closed[period])
                    count += 1
                    first_end = min(first_end, low + (duration == 0))
                    if windows.release[rank] <= prefix.low and twins.first[twins.kind[rank]] < 0:
                        twins.first[twins.kind[rank]] = rank
            work += duration
            latest = min(latest, jobs.open_deadline[rank] - work)
            slack = min(slack, latest - now)
        rank += 1
    kept = 0
    for child in range(count):
        twins.first[twins.kind[out.rank[child]]] = -1
        # With idle time allowed, no job waits for so long that another could be done first.
        if not allow_idle or out.low[child] - windows.duration[out.rank[child]] < first_end:
            for column in out:
                column[kept] = column[child]
            kept += 1
    return kept if slack >= 0 else 0, slack, rank - prefix.first
