"""What rules a prefix out, in the search over prefixes.

Jobs are numbered by falling tail. A prefix is known by its work, and by the range `low..high` of
delays for which its jobs meet their releases and the target. Without idle time the delay is the
machine's start. With it, `low` is the time lost so far and `high` the most that the rest can bear.

If the target can be met from some delay, the first such sequence in dictionary order breaks none of
these rules. That is why they can be combined.
"""

from typing import NamedTuple

from ..compiler import routine
from ..problem import NEVER, Ints

_LOOK_AHEAD = 256
"""The most jobs that a rule looks at, so that a node of a huge instance stays cheap."""


class Ranked(NamedTuple):
    """The jobs in the search's numbering, by which chunks are stored.

    `twin` is an earlier job of the same duration and no later release, which may as well come
    first; n if there is none. `key1` and `key2` are each job's share of a set's hash.
    """

    r: Ints
    p: Ints
    q: Ints
    twin: Ints
    key1: Ints
    key2: Ints
    latest_first: Ints


class Ring(NamedTuple):
    """The jobs not yet placed, as a doubly linked list through the extra node n."""

    after: Ints
    before: Ints


@routine
def unlink(ring: Ring, job: int) -> None:
    ring.after[ring.before[job]] = ring.after[job]
    ring.before[ring.after[job]] = ring.before[job]


@routine
def relink(ring: Ring, job: int) -> None:
    ring.after[ring.before[job]] = job
    ring.before[ring.after[job]] = job


@routine
def latest_delay(jobs: Ranked, ring: Ring, work: int, total: int, target: int, high: int) -> int:
    """Lower `high` so that the rest meet the target by falling tail, releases aside.

    With the root's bound this implies the preemptive bound, at a fraction of its cost.
    """
    n = len(jobs.p)
    job = ring.after[n]
    for _ in range(_LOOK_AHEAD):
        if job == n or total + jobs.q[job] + high <= target:
            break
        work += jobs.p[job]
        high = min(high, target - work - jobs.q[job])
        job = ring.after[job]
    return high


@routine
def earliest_start(jobs: Ranked, by_release: Ring, work: int, total: int, low: int) -> int:
    """Raise `low` so that the rest need no idle time by rising release: TRANSFORM at a node."""
    n = len(jobs.p)
    job = by_release.after[n]
    for _ in range(_LOOK_AHEAD):
        if job == n or jobs.r[job] - work <= low:
            break
        total -= jobs.p[job]
        low = max(low, jobs.r[job] - total)
        job = by_release.after[job]
    return low


@routine
def delay_before_swap(jobs: Ranked, job: int, last: int, work: int) -> int:
    """The largest delay at which `job` may directly follow `last`.

    An earlier job that was released when `last` started can swap with it at no loss.
    """
    if job > last:
        return NEVER
    return int(jobs.r[job] - (work - jobs.p[last]) - 1)


@routine
def forgets_last(jobs: Ranked, ring: Ring, last: int, work: int, high: int) -> bool:
    """Whether the swap rule forbids no next job, so that only the set of placed jobs matters.

    Only such a node's refutation is a fact about its set, fit for the memo.
    """
    job = ring.after[len(jobs.p)]
    for _ in range(_LOOK_AHEAD):
        if job > last:
            return True
        if delay_before_swap(jobs, job, last, work) < high:
            break
        job = ring.after[job]
    return False
