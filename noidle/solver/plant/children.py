"""Which jobs may come next after a prefix: the rules that the beam and the enumeration share.

A prefix is known by its set of jobs, its last family and its state, as in `timing`. Take the best
schedules, and of those the first by the number of the job at each place; with idle time and no
changeovers, by that job's start before its number. Each rule here drops a job only if an earlier
such schedule is no worse at any target. So that first schedule breaks none of them, however the
search is split.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import routine
from ..problem import NEVER, Ints
from ..timing import Timer, append, before_first_job
from ..windows import Predecessors, Windows
from .outlook import Outlook, price_margin, visit
from .prices import Earnings

_LOOK_AHEAD = 24


class Twins(NamedTuple):
    """Jobs of one duration and family have one `kind`. `first` is room for one of each kind.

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
    jobs from rank k on. Their `last_release` is the latest. `key1` and `key2` are each job's share
    of a prefix's hash, and then each family's.
    """

    windows: Windows
    job: Ints
    predecessors: Predecessors
    open_deadline: Ints
    spare: Ints
    last_release: Ints
    outlook: Outlook
    twins: Twins
    key1: Ints
    key2: Ints

    @classmethod
    def of(
        cls,
        timer: Timer,
        windows: Windows,
        number: Ints | None = None,
        earnings: Earnings | None = None,
    ) -> "ByDeadline":
        """Without a `number` for each job, its rank serves."""
        problem, n = timer.problem, len(windows.duration)
        job = by_deadline(windows)
        ranked = windows.take(job)
        open_deadline = ranked.periods.open_time(ranked.deadline)
        slack = open_deadline - np.cumsum(ranked.duration)
        families, earnings = ranked.families, earnings or Earnings.unknown(windows)
        lengths = np.unique(ranked.duration, return_inverse=True)[1]
        twins = Twins(
            np.unique(lengths * families.number + families.of_job, return_inverse=True)[1],
            np.arange(n) if number is None else number[job],
            problem.tail[job],
            timer.clock.hard_deadline[job],
            np.bincount(ranked.precedence.earlier, minlength=n),
            ints(n) - 1,
        )
        seed = np.concatenate([problem.release, problem.duration, problem.tail]).astype("<i8")
        digest = hashlib.shake_128(seed.tobytes()).digest(16 * (n + families.number))
        keys = np.frombuffer(digest, "<i8").astype(np.int64)
        of_families = keys[2 * n :].reshape(2, -1) * families.matter
        return cls(
            ranked,
            job,
            Predecessors.of(ranked),
            open_deadline,
            np.append(np.minimum.accumulate(slack[::-1])[::-1], NEVER),
            np.append(np.maximum.accumulate(ranked.release[::-1])[::-1], 0),
            Outlook.of(families, earnings._replace(price=earnings.price[job])),
            twins,
            *(np.concatenate([keys[half * n + job], of_families[half], [0]]) for half in (0, 1)),
        )


def by_deadline(windows: Windows) -> Ints:
    return np.lexsort((windows.release, -windows.duration, windows.deadline))


class Prefix(NamedTuple):
    """A prefix's state, and its work. It holds all ranks below `first` and none from `last` on.

    It ends with this `family`, and has `earned` the prices of its jobs.
    """

    period: int
    low: int
    high: int
    work: int
    first: int
    last: int
    family: int
    earned: int


PREFIX_WIDTH = len(Prefix._fields)


@routine
def empty_prefix(jobs: ByDeadline, allow_idle: bool) -> Prefix:
    period, low, high = before_first_job(jobs.windows, allow_idle)
    return Prefix(period, low, high, 0, 0, 0, jobs.windows.families.number, 0)


@routine
def prefix_in(row: Ints) -> Prefix:
    return Prefix(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])


@routine
def key_change(jobs: ByDeadline, keys: Ints, family: int, rank: int) -> int:
    """How a half of the hash differs, once a job has followed this family."""
    n = len(jobs.job)
    return int(keys[rank] ^ keys[n + family] ^ keys[n + jobs.windows.families.of_job[rank]])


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
    family, price = jobs.windows.families.of_job[rank], jobs.outlook.earnings.price[rank]
    last = max(prefix.last, rank + 1)
    return Prefix(period, low, high, work, first, last, family, prefix.earned + price)


@routine
def slack_after_changeovers(jobs: ByDeadline, placed: Ints, prefix: Prefix) -> int:
    """The slack of a prefix of one job or more, less the changeovers that each deadline needs."""
    windows, outlook, families = jobs.windows, jobs.outlook, jobs.windows.families
    now = prefix.low - windows.periods.closed[prefix.period]
    outlook.seen[-1] += 1
    slack, work, visited, needed = NEVER, 0, 0, 0
    stop = min(len(jobs.job), prefix.last + _LOOK_AHEAD)
    for rank in range(prefix.first, stop):
        if not has(placed, rank):
            family, duration = families.of_job[rank], windows.duration[rank]
            visited, needed = visit(outlook, prefix.family, family, visited, needed)
            work += duration
            alone = families.ways[prefix.family * families.number + family] + duration
            slack = min(slack, jobs.open_deadline[rank] - now - max(alone, work + needed))
            if slack < 0:
                break
    return int(min(slack, jobs.spare[stop] - (now - prefix.work) - needed))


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
    families, last_release = windows.families, 0
    while rank < n and slack >= 0:
        enough = count == len(out.rank) or (count > 0 and rank > out.rank[count - 1] + reach)
        if enough and rank >= prefix.last:
            break
        if not has(placed, rank):
            duration = windows.duration[rank]
            if now + duration <= latest and count < len(out.rank) and _is_free(jobs, placed, rank):
                period, low, high = append(
                    windows, allow_idle, prefix.period, prefix.low, prefix.high, prefix.family, rank
                )
                fits = period >= 0 and low - closed[period] <= latest
                if fits and families.matter:
                    earned = prefix.earned + jobs.outlook.earnings.price[rank]
                    end = low - closed[period]
                    fits = price_margin(jobs.outlook, families.of_job[rank], end, earned) >= 0
                if fits and not _waits_for_twin(twins, rank):
                    out.rank[count], out.period[count] = rank, period
                    out.low[count], out.high[count] = low, min(high, latest + closed[period])
                    count += 1
                    first_end = min(first_end, low + (duration == 0))
                    if windows.release[rank] <= prefix.low and twins.first[twins.kind[rank]] < 0:
                        twins.first[twins.kind[rank]] = rank
            work, last_release = work + duration, max(last_release, windows.release[rank])
            latest = min(latest, jobs.open_deadline[rank] - work)
            slack = min(slack, latest - now)
        rank += 1
    kept = 0
    for child in range(count):
        twins.first[twins.kind[out.rank[child]]] = -1
        if families.matter and out.high[child] >= max(last_release, jobs.last_release[rank]):
            # No release is left to bridge, so an earlier end now serves wherever a later one does.
            out.high[child] = windows.periods.closes[out.period[child]]
        # With idle time allowed, no job waits for so long that another could be done first.
        start = out.low[child] - windows.duration[out.rank[child]]
        if families.matter or not allow_idle or start < first_end:
            for column in out:
                column[kept] = column[child]
            kept += 1
    return kept if slack >= 0 else 0, slack, rank - prefix.first
