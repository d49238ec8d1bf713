"""The arrays that kernels work on, and the value of a sequence."""

from typing import NamedTuple

import numpy as np

from .compiler import kernel, routine
from .problem import Ints, Problem


class Jobs(NamedTuple):
    """Releases, durations and tails."""

    r: Ints
    p: Ints
    q: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Jobs":
        """The problem's own arrays, which a kernel must not change."""
        return cls(problem.release, problem.duration, problem.tail)

    def adjustable(self) -> "Jobs":
        """A copy whose releases and tails may be raised."""
        return Jobs(self.r.copy(), self.p, self.q.copy())


def ints(size: int) -> Ints:
    """Zeroed room for a kernel."""
    return np.zeros(size, np.int64)


@routine
def copy(source: Ints, into: Ints) -> None:
    for i in range(len(source)):
        into[i] = source[i]


@kernel
def value_of(jobs: Jobs, sequence: Ints, allow_idle: bool) -> int:
    """The largest end + tail when the sequence starts as early as it can.

    `delay` is the time not spent working so far. Without idle time all of it comes before the
    first job, so every job suffers its final amount.
    """
    r, p, q = jobs
    delay = worked = reach = value = 0
    for i in range(len(sequence)):
        job = sequence[i]
        delay = max(delay, r[job] - worked)
        worked += p[job]
        reach = max(reach, worked + q[job])
        value = max(value, delay + worked + q[job])
    return value if allow_idle else delay + reach
