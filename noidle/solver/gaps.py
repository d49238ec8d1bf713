"""An instance seen as gaps between pinned jobs, and the ways to fill one gap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .compiler import kernel, routine
from .jobs import Jobs, ints
from .problem import Ints

MAX_JOBS = 1000
"""Past this, gaps have too many fillings or there are too many gaps."""


class Shapes(NamedTuple):
    """The kinds of loose job, longest first, and the gaps in order of time.

    A kind has `count` equal jobs, which fit in gaps `first` to `last` at most. A gap holds from
    `least` to `most` work. Gaps whose ranges overlap have one `size`, numbered after the kinds.
    """

    duration: Ints
    count: Ints
    first: Ints
    last: Ints
    least: Ints
    most: Ints
    size: Ints


@dataclass(frozen=True, eq=False)
class Gaps:
    """The pinned jobs in order of time, the loose jobs of each kind, and their shapes."""

    pins: list[int]
    kinds: list[list[int]]
    shapes: Shapes


class Fillings(NamedTuple):
    """Sets of jobs that fill some gap. Filling k is `item[first[k]:first[k + 1]]`.

    Its items are a kind for each job, then its gap's size. `need` counts an item's uses so far.
    """

    first: Ints
    item: Ints
    need: Ints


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
    least = np.maximum(0, closes_first - opens_last - (spare if allow_idle else 0))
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
    return Gaps(pins, kinds, Shapes(p[one], count, first, last, least, most, size))


def _overlapping(least: Ints, most: Ints) -> Ints:
    """A number for each range, the same for ranges that are joined by overlaps."""
    order = np.argsort(least)
    apart = least[order][1:] > np.maximum.accumulate(most[order])[:-1]
    numbers = ints(len(least))
    numbers[order[1:]] = np.cumsum(apart)
    return numbers


@routine
def _size_filled(shapes: Shapes, chosen: Ints, length: int, work: int) -> int:
    """The size of a gap that the chosen jobs fill, or -1."""
    first, last = 0, len(shapes.size) - 1
    for i in range(length):
        first, last = max(first, shapes.first[chosen[i]]), min(last, shapes.last[chosen[i]])
    for gap in range(first, last + 1):
        if shapes.least[gap] <= work <= shapes.most[gap]:
            return int(shapes.size[gap])
    return -1


@kernel
def _list(
    shapes: Shapes, least: int, most: int, chosen: Ints, uses: Ints, out: Fillings, budget: int
) -> int:
    """Write every filling, and return how many; -1 if the budget or the room runs out."""
    kinds = len(shapes.count)
    found = length = work = kind = 0
    grew = True
    while budget > 0:
        budget -= 1
        size = -1
        if grew and work >= least:
            size = _size_filled(shapes, chosen, length, work)
            budget -= (length + len(shapes.size)) // 4
        if size >= 0:
            at = out.first[found]
            if at + length + 1 > len(out.item) or found + 2 > len(out.first):
                return -1
            for i in range(length):
                out.item[at + i], out.need[at + i] = chosen[i], uses[i]
            out.item[at + length], out.need[at + length] = size, 1
            found += 1
            out.first[found] = at + length + 1
        room, high = most - work, kinds
        while kind < high:
            middle = (kind + high) // 2
            if shapes.duration[middle] > room:
                kind = middle + 1
            else:
                high = middle
        use = uses[length - 1] + 1 if length and chosen[length - 1] == kind else 1
        grew = kind < kinds and use <= shapes.count[kind]
        if grew:
            chosen[length], uses[length] = kind, use
            work += shapes.duration[kind]
            length += 1
        elif kind < kinds:
            kind += 1
        elif length:
            length -= 1
            work -= shapes.duration[chosen[length]]
            kind = chosen[length] + 1
        else:
            return found
    return -1


def list_fillings(shapes: Shapes, budget: int) -> Fillings | None:
    """Every way to fill a gap, unless that takes more than `budget` steps."""
    room, jobs = min(budget // 2, 1 << 20), int(shapes.count.sum())
    out = Fillings(ints(room // 2), ints(room), ints(room))
    least, most = int(shapes.least.min()), int(shapes.most.max())
    found = _list(shapes, least, most, ints(jobs), ints(jobs), out, budget)
    return None if found < 0 else Fillings(out.first[: found + 1], out.item, out.need)
