"""NI-P (section 2.3 of the paper, Theorem 2), which is Potts' algorithm when idling is allowed."""

from collections.abc import Iterator
from typing import NamedTuple

from ..arrays import Heap, Jobs, ints, resort
from ..compiler import kernel
from ..incumbent import Incumbent, Tool
from ..problem import Ints
from .schrage import interference, schrage
from .transform import transform


class _State(NamedTuple):
    jobs: Jobs
    by_release: Ints
    heap: Heap
    sequence: Ints


@kernel
def _iterate(state: _State, allow_idle: bool) -> bool:
    """Steps (ii) and (iii): build a sequence, then hold its interference job back, if any."""
    jobs, by_release, heap, sequence = state
    resort(by_release, jobs.r, sequence)
    if not allow_idle:
        transform(jobs.r, jobs.p, by_release)
    schrage(jobs, by_release, heap, sequence)
    b, c = interference(jobs, sequence)
    if b >= 0:
        jobs.r[sequence[b]] = jobs.r[sequence[c]]
    return b >= 0


def potts_sequences(
    jobs: Jobs, allow_idle: bool, precedence: tuple[int, int] | None = None
) -> Iterator[Ints]:
    """The algorithm's sequences, n at most, each in the same array.

    With a `precedence`, its first job comes before its second in all of them.
    """
    n = len(jobs.p)
    r, p, q = jobs = jobs.adjustable()
    state = _State(jobs, r.argsort(kind="stable"), Heap.of_size(n), ints(n))
    for _ in range(n):
        if precedence:
            first, second = precedence
            r[second] = max(r[second], r[first] + p[first])
            q[first] = max(q[first], q[second] + p[second])
        more = _iterate(state, allow_idle)
        yield state.sequence
        if not more:
            return


def potts(
    incumbent: Incumbent, mirror: bool = False, precedence: tuple[int, int] | None = None
) -> Tool:
    """Offer each sequence of NI-P, run on the problem or on its mirror image."""
    jobs = Jobs.of(incumbent.problem.mirror()) if mirror else incumbent.jobs
    if mirror and precedence:
        precedence = precedence[1], precedence[0]
    for sequence in potts_sequences(jobs, incumbent.allow_idle, precedence):
        incumbent.offer(sequence[::-1].copy() if mirror else sequence)
        yield 3000 + 60 * len(sequence)
