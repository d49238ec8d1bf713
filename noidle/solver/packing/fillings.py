"""The ways to fill one gap with loose jobs."""

from typing import NamedTuple

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Ints
from .gaps import Shapes


class Fillings(NamedTuple):
    """Sets of jobs that fill some gap. Filling k is `item[first[k]:first[k + 1]]`.

    Its items are a kind for each job, then its gap's size. `need` counts an item's uses so far.
    """

    first: Ints
    item: Ints
    need: Ints
    work: Ints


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
    kinds = len(shapes.copies)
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
            out.work[found] = work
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
        grew = kind < kinds and use <= shapes.copies[kind]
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
    room, jobs = min(budget // 2, 1 << 20), int(shapes.copies.sum())
    out = Fillings(ints(room // 2), ints(room), ints(room), ints(room // 2))
    least, most = int(shapes.least.min()), int(shapes.most.max())
    found = _list(shapes, least, most, ints(jobs), ints(jobs), out, budget)
    return None if found < 0 else out._replace(first=out.first[: found + 1], work=out.work[:found])
