"""An instance as the solver sees it: three columns of whole numbers."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

MAX_HORIZON = 2**60
"""The most that max release + total duration + max tail may be.

The kernels add up to a few such sums, and must stay inside int64.
"""

NEVER = 2**62
"""Later than any time in a schedule, and still safe to add a horizon to."""


def as_ints(values: Ints) -> Ints:
    """The values in the one array layout that the kernels take; a copy only if need be."""
    if values.dtype == np.int64 and values.flags.carray:
        return values
    return np.array(values, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Problem:
    """At least one job, with values from 0 and within `MAX_HORIZON`.

    The value of a schedule is its largest end + tail. `gap_base` is what a gap is relative to:
    None for the lower bound, or the total duration where a ratio of values means nothing.
    """

    release: Ints
    duration: Ints
    tail: Ints
    gap_base: int | None = None

    def __post_init__(self) -> None:
        for name in ("release", "duration", "tail"):
            object.__setattr__(self, name, as_ints(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.duration)

    def mirror(self) -> "Problem":
        """The problem with time reversed: a sequence read backwards keeps its value."""
        return Problem(self.tail, self.duration, self.release, self.gap_base)

    def take(self, jobs: Ints) -> "Problem":
        """The problem of these jobs alone, numbered in this order."""
        return Problem(self.release[jobs], self.duration[jobs], self.tail[jobs], self.gap_base)

    def starts(self, sequence: Ints, allow_idle: bool) -> Ints:
        """The earliest start of each job of the sequence, in its order."""
        duration = self.duration[sequence]
        before = np.cumsum(duration) - duration
        delay = self.release[sequence] - before
        starts: Ints = before + (np.maximum.accumulate(delay) if allow_idle else delay.max())
        return starts
