"""An instance seen as gaps between pinned jobs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Jobs, ints
from ..problem import Ints

MAX_JOBS = 1000
"""Past this, gaps have too many fillings or there are too many gaps."""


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
    """The pinned jobs in order of time, the loose jobs of each kind, and the most idle time."""

    pins: list[int]
    kinds: list[list[int]]
    shapes: Shapes
    ends: Ends
    idle: int


def find_gaps(jobs: Jobs, target: int, allow_idle: bool) -> Gaps | None:
    """The gaps that every schedule worth `target` or less has, if any job is pinned."""
    r, p, q = jobs
    total = int(p.sum())
    latest = target - p - q
    pins: list[int] = []
    tight = np.flatnonzero(latest - r < total // (2 * len(p)))
    for job in tight[np.argsort(r[tight], kind="stable")].tolist():
        if not pins or r[job] + p[job] > latest[pins[-1]]:
            pins.append(job)
    if not 0 < len(pins) < len(p):
        return None

    # The machine's start and stop act as two more pins, of no duration.
    start, stop = int(r.min()), target - int(q.min())
    spare = stop - start - total
    opens_first = np.array([start, *(r + p)[pins]])
    opens_last = np.array([start + spare, *(latest + p)[pins]])
    closes_first = np.array([*r[pins], stop - spare])
    closes_last = np.array([*latest[pins], stop])
    idle = spare if allow_idle else 0
    least = np.maximum(0, closes_first - opens_last - idle)
    most = closes_last - opens_first

    alike: dict[tuple[int, int, int], list[int]] = {}
    for job in sorted(set(range(len(p))) - set(pins)):
        alike.setdefault((-p[job], r[job], q[job]), []).append(job)
    kinds = [alike[key] for key in sorted(alike)]
    one = np.array([kind[0] for kind in kinds])
    begins = np.maximum(r[one, None], opens_first)
    fits = begins + p[one, None] <= np.minimum(target - q[one, None], closes_last)
    first, last = fits.argmax(axis=1), len(pins) - fits[:, ::-1].argmax(axis=1)
    count = np.array([len(kind) for kind in kinds])
    size = len(kinds) + _overlapping(least, most)
    shapes = Shapes(p[one], count, first, last, least, most, size)
    return Gaps(pins, kinds, shapes, Ends(opens_first, opens_last, closes_first, closes_last), idle)


def _overlapping(least: Ints, most: Ints) -> Ints:
    """A number for each range, the same for ranges that are joined by overlaps."""
    order = np.argsort(least)
    apart = least[order][1:] > np.maximum.accumulate(most[order])[:-1]
    numbers = ints(len(least))
    numbers[order[1:]] = np.cumsum(apart)
    return numbers
