"""Exact cover: one filling for each gap, so that every job is used once, in no order of gaps.

It branches on the item that the fewest fillings can still use. A search in order of time must try
the same fillings in every order, and finds out last that some job fits nowhere.
"""

from typing import NamedTuple

from .compiler import kernel, routine
from .gaps import Fillings
from .problem import Ints

PAUSED, COVERED, EXHAUSTED = range(3)
_DEPTH, _FAILED = range(2)


class Cover(NamedTuple):
    """At depth d the fillings `chosen[:d]` are in use, and `live[:alive[d]]` may still be.

    `left` counts each item's unused copies, `options` its live fillings, and `blame` the dead ends
    that it caused. `fewest` and `most` bound the items in a live filling.
    """

    left: Ints
    options: Ints
    blame: Ints
    live: Ints
    alive: Ints
    chosen: Ints
    fewest: Ints
    most: Ints
    registers: Ints


@routine
def _use(fillings: Fillings, cover: Cover, filling: int, copies: int) -> None:
    for at in range(fillings.first[filling], fillings.first[filling + 1]):
        cover.left[fillings.item[at]] -= copies


@routine
def _drop(cover: Cover, depth: int, place: int) -> None:
    last = cover.alive[depth] - 1
    cover.live[place], cover.live[last] = cover.live[last], cover.live[place]
    cover.alive[depth] = last


@routine
def _sift(fillings: Fillings, cover: Cover, depth: int) -> None:
    """Drop the fillings that need a used item, or leave too many or too few for the other gaps."""
    first, item, need = fillings
    items = 0
    for i in range(len(cover.left)):
        items += cover.left[i]
        cover.options[i] = 0
    others = len(cover.chosen) - depth - 1
    shortest, longest = items - others * cover.most[depth], items - others * cover.fewest[depth]
    fewest, most = items, 0
    for place in range(cover.alive[depth] - 1, -1, -1):
        low, high = first[cover.live[place]], first[cover.live[place] + 1]
        usable = shortest <= high - low <= longest
        for at in range(low, high):
            usable &= cover.left[item[at]] >= need[at]
        if usable:
            fewest, most = min(fewest, high - low), max(most, high - low)
            for at in range(low, high):
                cover.options[item[at]] += 1
        else:
            _drop(cover, depth, place)
    cover.fewest[depth], cover.most[depth] = fewest, most


@routine
def _choose(fillings: Fillings, cover: Cover, depth: int) -> int:
    """The scarcest item's filling that rules out the fewest others, or -1 if it has none."""
    left, options, blame = cover.left, cover.options, cover.blame
    scarcest = -1
    for i in range(len(left)):
        if left[i] and (
            scarcest < 0 or options[i] * blame[scarcest] < options[scarcest] * blame[i]
        ):
            scarcest = i
    if options[scarcest] == 0:
        blame[scarcest] += 1
        return -1
    best, best_rivals = -1, 0
    for place in range(cover.alive[depth]):
        filling, rivals, has_it = cover.live[place], 0, False
        for at in range(fillings.first[filling], fillings.first[filling + 1] - 1):
            rivals += options[fillings.item[at]]
            has_it |= fillings.item[at] == scarcest
        has_it |= fillings.item[fillings.first[filling + 1] - 1] == scarcest
        if has_it and (best < 0 or rivals < best_rivals):
            best, best_rivals = filling, rivals
    return best


@kernel
def next_cover(fillings: Fillings, cover: Cover, budget: int) -> tuple[int, int, int]:
    """Go on to the next cover. Returns why it stopped, the nodes and the steps taken."""
    registers, gaps = cover.registers, len(cover.chosen)
    nodes = steps = 0
    while steps < budget:
        depth = registers[_DEPTH]
        if registers[_FAILED]:
            if depth == 0:
                return EXHAUSTED, nodes, steps
            depth -= 1
            _use(fillings, cover, cover.chosen[depth], -1)
            for place in range(cover.alive[depth]):
                if cover.live[place] == cover.chosen[depth]:
                    _drop(cover, depth, place)
                    break
        nodes += 1
        steps += cover.alive[depth] + len(cover.left) // 4 + 4
        _sift(fillings, cover, depth)
        filling = _choose(fillings, cover, depth)
        registers[_DEPTH], registers[_FAILED] = depth, filling < 0
        if filling >= 0:
            cover.chosen[depth] = filling
            _use(fillings, cover, filling, 1)
            for level in (cover.alive, cover.fewest, cover.most):
                level[depth + 1] = level[depth]
            registers[_DEPTH] = depth + 1
            if depth + 1 == gaps:
                registers[_FAILED] = 1
                return COVERED, nodes, steps
    return PAUSED, nodes, steps
