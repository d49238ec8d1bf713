"""Exact cover: one filling for each gap, so that every job is used once, in no order of gaps.

It branches on the item that the fewest fillings can still use. A search in order of time must try
the same fillings in every order, and finds out last that some job fits nowhere.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import NEVER, Ints
from .fillings import Fillings
from .gaps import Shapes
from .quotas import Quotas

PAUSED, COVERED, EXHAUSTED = range(3)
DEPTH, FAILED, UNCHANGED = range(3)

FAVOUR_BITS = 20
"""A filling starts with a favour of this many bits; the linear relaxation sets the higher ones."""


class Cover(NamedTuple):
    """At depth d the fillings `chosen[:d]` are in use, and `live[:alive[d]]` may still be.

    `left` counts each item's unused copies, `options` its live fillings, and `blame` the dead ends
    that it caused. `fewest` and `most` bound the items in a live filling. Fillings of more `favour`
    are tried first. The register UNCHANGED falls to the least depth that the search returns to.
    """

    left: Ints
    quotas: Quotas
    options: Ints
    blame: Ints
    favour: Ints
    live: Ints
    alive: Ints
    chosen: Ints
    fewest: Ints
    most: Ints
    registers: Ints

    @classmethod
    def empty(cls, shapes: Shapes, quotas: Quotas, favour: Ints) -> "Cover":
        left = np.concatenate([shapes.copies, np.bincount(shapes.size - len(shapes.copies))])
        levels = len(shapes.size) + 1
        return cls(
            left=left,
            quotas=quotas._replace(limit=quotas.limit.copy()),
            options=ints(len(left)),
            blame=ints(len(left)) + 100,
            favour=favour,
            live=np.arange(len(favour)),
            alive=ints(levels) + len(favour),
            chosen=ints(levels - 1),
            fewest=ints(levels),
            most=ints(levels) + left.sum(),
            registers=ints(3),
        )


@kernel
def use(fillings: Fillings, cover: Cover, filling: int, copies: int) -> None:
    """Take a filling's items and quotas, or with -1 copies give them back."""
    for at in range(fillings.first[filling], fillings.first[filling + 1]):
        cover.left[fillings.item[at]] -= copies
    sign, threshold, limit = cover.quotas
    for i in range(len(limit)):
        limit[i] -= copies * (sign[i] * fillings.work[filling] >= threshold[i])


@routine
def _drop(cover: Cover, depth: int, place: int) -> None:
    last = cover.alive[depth] - 1
    cover.live[place], cover.live[last] = cover.live[last], cover.live[place]
    cover.alive[depth] = last


@routine
def _work_allowed(quotas: Quotas) -> tuple[int, int]:
    """The range of work that no spent quota forbids."""
    sign, threshold, limit = quotas
    lightest, heaviest = 0, NEVER
    for i in range(len(limit)):
        if limit[i] == 0 and sign[i] > 0:
            heaviest = min(heaviest, threshold[i] - 1)
        elif limit[i] == 0:
            lightest = max(lightest, 1 - threshold[i])
    return lightest, heaviest


@routine
def _sift(fillings: Fillings, cover: Cover, depth: int) -> None:
    """Drop the fillings that need what is spent, or leave the rest too many or too few items."""
    first, item, need, work = fillings
    items = 0
    for i in range(len(cover.left)):
        items += cover.left[i]
        cover.options[i] = 0
    others = len(cover.chosen) - depth - 1
    shortest, longest = items - others * cover.most[depth], items - others * cover.fewest[depth]
    lightest, heaviest = _work_allowed(cover.quotas)
    fewest, most = items, 0
    for place in range(cover.alive[depth] - 1, -1, -1):
        filling = cover.live[place]
        low, high = first[filling], first[filling + 1]
        usable = shortest <= high - low <= longest and lightest <= work[filling] <= heaviest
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
    """The scarcest item's most favoured filling, or -1 if it has none."""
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
    best = -1
    for place in range(cover.alive[depth]):
        filling = cover.live[place]
        if best < 0 or cover.favour[filling] > cover.favour[best]:
            for at in range(fillings.first[filling], fillings.first[filling + 1]):
                if fillings.item[at] == scarcest:
                    best = filling
    return best


@kernel
def next_cover(fillings: Fillings, cover: Cover, budget: int) -> tuple[int, int, int]:
    """Go on to the next cover. Returns why it stopped, the nodes and the steps taken."""
    registers, gaps = cover.registers, len(cover.chosen)
    nodes = steps = 0
    while steps < budget:
        depth = registers[DEPTH]
        if registers[FAILED]:
            if depth == 0:
                return EXHAUSTED, nodes, steps
            depth -= 1
            registers[UNCHANGED] = min(registers[UNCHANGED], depth)
            use(fillings, cover, cover.chosen[depth], -1)
            for place in range(cover.alive[depth]):
                if cover.live[place] == cover.chosen[depth]:
                    _drop(cover, depth, place)
                    break
        nodes += 1
        steps += cover.alive[depth] + len(cover.left) // 4 + 4
        _sift(fillings, cover, depth)
        filling = _choose(fillings, cover, depth)
        registers[DEPTH], registers[FAILED] = depth, filling < 0
        if filling >= 0:
            cover.chosen[depth] = filling
            use(fillings, cover, filling, 1)
            for level in (cover.alive, cover.fewest, cover.most):
                level[depth + 1] = level[depth]
            registers[DEPTH] = depth + 1
            if depth + 1 == gaps:
                registers[FAILED] = 1
                return COVERED, nodes, steps
    return PAUSED, nodes, steps
