"""An instance seen as gaps between pinned jobs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import ints
from ..problem import Ints
from .pinned_windows import PinnedWindows

_MOST_KINDS, _MOST_PAIRS = 1000, 1_000_000
"""Past this there are too many fillings, or too many pairs of a kind and a gap."""


class Shapes(NamedTuple):
    """The kinds of loose job, longest first, and the gaps in order of time.

    A kind has `copies` equal jobs, which fit in gaps `first` to `last` at most. A gap holds from
    `least` to `most` work. Gaps whose ranges overlap have one `size`, numbered after the kinds.
    """

    duration: Ints
    copies: Ints
    first: Ints
    last: Ints
    least: Ints
    most: Ints
    size: Ints


class Ends(NamedTuple):
    """The first and last time at which each gap can open, and can close."""

    opens_first: Ints
    opens_last: Ints
    closes_first: Ints
    closes_last: Ints


@dataclass(frozen=True, eq=False)
class Gaps:
    """The pins in order of time, the loose jobs of each kind, and which kind `fits` which gap."""

    windows: PinnedWindows
    pins: Ints
    kinds: list[list[int]]
    fits: NDArray[np.bool_]
    shapes: Shapes
    ends: Ends

    @property
    def idle(self) -> int:
        """The most idle time that a schedule can have."""
        return self.windows.spare() if self.windows.allow_idle else 0

    @property
    def effort(self) -> int:
        """About what it takes to find the gaps, and to set a tool up on them."""
        return 300_000 + 500 * len(self.windows.duration) + 10 * self.fits.size

    def in_order(self, jobs: list[int], gap: int) -> list[int]:
        """Those that are due within the gap first, and those that are released within it last."""
        release, _, deadline = self.windows[:3]
        opens, closes = self.ends.opens_first[gap], self.ends.closes_last[gap]
        return sorted(jobs, key=lambda job: max(release[job], opens) + min(deadline[job], closes))


def find_gaps(windows: PinnedWindows) -> Gaps | None:
    """The gaps that every schedule within the windows has, if it has pins and loose jobs."""
    r, p, deadline = windows[:3]
    pins, loose, latest = windows.pins(), np.flatnonzero(windows.pinned == 0), deadline - p
    if not (len(pins) and len(loose)):
        return None
    loose = loose[np.lexsort((-deadline[loose], r[loose], -p[loose]))]
    keys = np.array([p[loose], r[loose], deadline[loose]])
    starts = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)).nonzero()[0]
    if len(starts) > _MOST_KINDS or len(starts) * len(pins) > _MOST_PAIRS:
        return None

    # The machine's start and stop act as two more pins, of no duration.
    start, stop, spare = int(r.min()), int(deadline.max()), windows.spare()
    opens_first = np.append(start, (r + p)[pins])
    opens_last = np.append(start + spare, deadline[pins])
    closes_first = np.append(r[pins], stop - spare)
    closes_last = np.append(latest[pins], stop)
    least = np.maximum(0, closes_first - opens_last - (spare if windows.allow_idle else 0))
    most = closes_last - opens_first

    jobs, ends = loose.tolist(), [*starts[1:].tolist(), len(loose)]
    kinds = [jobs[low:high] for low, high in zip(starts.tolist(), ends, strict=True)]
    one = loose[starts]
    begins = np.maximum(r[one, None], opens_first)
    fits = begins + p[one, None] <= np.minimum(deadline[one, None], closes_last)
    first, last = fits.argmax(axis=1), len(pins) - fits[:, ::-1].argmax(axis=1)
    size = len(kinds) + _overlapping(least, most)
    shapes = Shapes(p[one], ends - starts, first, last, least, most, size)
    return Gaps(
        windows, pins, kinds, fits, shapes, Ends(opens_first, opens_last, closes_first, closes_last)
    )


def _overlapping(least: Ints, most: Ints) -> Ints:
    """A number for each range, the same for ranges that are joined by overlaps."""
    order = np.argsort(least)
    apart = least[order][1:] > np.maximum.accumulate(most[order])[:-1]
    numbers = ints(len(least))
    numbers[order[1:]] = np.cumsum(apart)
    return numbers
