"""All the ways to fill one gap with loose jobs, listed by meeting in the middle.

The kinds are dealt into two halves. A filling is a set from each, so the sets of both halves are
listed and sorted by their work, which takes about the square root of listing all sets.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Ints, SmallInts
from .gaps import Shapes

_MOST_SETS, _MOST_ITEMS = 1 << 20, 1 << 20


class Fillings(NamedTuple):
    """Sets of jobs that fill some gap. Filling k is `item[first[k]:first[k + 1]]`.

    Its items are a kind for each job, then its gap's size. `need` counts an item's uses so far.
    """

    first: Ints
    item: Ints
    need: Ints
    work: Ints


class _Sets(NamedTuple):
    """Each set is its `parent` and the `use`-th job of a `kind`. Set 0 is empty."""

    parent: SmallInts
    kind: SmallInts
    use: SmallInts
    work: Ints
    by_work: Ints


@kernel
def _list_sets(shapes: Shapes, shortest: int, most: int, sets: _Sets) -> int:
    """The sets of every second kind up to the `shortest`. Returns how many, or -1 without room."""
    parent, kind, use, work, _ = sets
    kind[0], use[0], work[0] = shortest, 0, 0
    done, count = 0, 1
    while done < count:
        for more in range(kind[done], -1, -2):
            uses = use[done] + 1 if more == kind[done] else 1
            if work[done] + shapes.duration[more] > most:
                break
            if count == len(work):
                return -1
            parent[count], kind[count], use[count] = done, more, uses
            work[count] = work[done] + shapes.duration[more]
            count += uses <= shapes.copies[more]
        done += 1
    return count


@routine
def _write(sets: _Sets, which: int, out: Fillings, at: int) -> int:
    while which:
        out.item[at], out.need[at] = sets.kind[which], sets.use[which]
        which, at = int(sets.parent[which]), at + 1
    return at


@routine
def _fills_a_gap(shapes: Shapes, kinds: Ints, work: int) -> tuple[bool, int]:
    """Whether these jobs do, and the steps taken to find out."""
    first, last = 0, len(shapes.size) - 1
    for kind in kinds:
        first, last = max(first, shapes.first[kind]), min(last, shapes.last[kind])
    gap = first
    while gap <= last and not shapes.least[gap] <= work <= shapes.most[gap]:
        gap += 1
    return gap <= last, 1 + (len(kinds) + gap - first) // 4


@kernel
def _join(shapes: Shapes, ranges: Ints, one: _Sets, two: _Sets, out: Fillings, budget: int) -> int:
    """Write every filling, and return how many; -1 if the budget or the room runs out.

    `ranges` has the least and the most work of each size of gap in turn.
    """
    found, jobs = 0, 0
    for copies in shapes.copies:
        jobs += copies
    for size in range(len(ranges) // 2):
        high = len(two.by_work)
        budget -= (len(one.by_work) + high) // 4
        for left in one.by_work:
            while high and one.work[left] + two.work[two.by_work[high - 1]] > ranges[2 * size + 1]:
                high -= 1
            for place in range(high - 1, -1, -1):
                right, at = two.by_work[place], out.first[found]
                work = one.work[left] + two.work[right]
                if work < ranges[2 * size]:
                    break
                if budget < 0 or at + jobs >= len(out.item) or found + 2 > len(out.first):
                    return -1
                end = _write(two, right, out, _write(one, left, out, at))
                fills, steps = _fills_a_gap(shapes, out.item[at:end], work)
                out.item[end], out.need[end] = len(shapes.copies) + size, 1
                out.work[found], out.first[found + 1] = work, end + 1
                found, budget = found + fills, budget - steps
    return found


def list_fillings(shapes: Shapes, budget: int) -> tuple[Fillings | None, int]:
    """Every way to fill a gap, unless that takes more than about `budget` steps; and the effort."""
    kinds, halves, effort = len(shapes.copies), [], 20_000
    for shortest in (kinds - 1, kinds - 2):
        parent, kind, use = np.empty((3, min(budget // 8, _MOST_SETS)), np.int32)
        sets = _Sets(parent, kind, use, np.empty(len(parent), np.int64), ints(0))
        count = _list_sets(shapes, shortest, int(shapes.most.max()), sets)
        if count < 0:
            return None, effort + 30 * len(sets.work)
        halves.append(sets._replace(by_work=sets.work[:count].argsort(kind="stable")))
        effort += 5 * count * count.bit_length()
    order = shapes.size.argsort(kind="stable")
    starts = shapes.size[order].searchsorted(np.arange(kinds, shapes.size.max() + 1))
    ranges = np.empty(2 * len(starts), np.int64)
    ranges[::2] = np.minimum.reduceat(shapes.least[order], starts)
    ranges[1::2] = np.maximum.reduceat(shapes.most[order], starts)
    room = min(budget // 2, _MOST_ITEMS) + int(shapes.copies.sum())
    out = Fillings(*(np.empty(size, np.int64) for size in (room // 2, room, room, room // 2)))
    out.first[0] = 0
    found = _join(shapes, ranges, halves[0], halves[1], out, budget)
    if found < 0:
        return None, effort + 5 * budget
    fillings = out._replace(first=out.first[: found + 1], work=out.work[:found])
    return fillings, effort + 10 * int(out.first[found]) + 2 * len(starts) * count
