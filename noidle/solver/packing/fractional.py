"""The linear relaxation of a cover, which cuts off subtrees that not even fractions can cover.

The simplex only proposes weights for the items. The cut rests on checking them in whole numbers,
so rounding can lose a cut but never make a false one.
"""

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Ints
from .cover import DEPTH, FAILED, FAVOUR_BITS, UNCHANGED, Cover, use
from .fillings import Fillings
from .simplex import TOLERANCE, Basis, express, leaving_row, pivot

MAX_ROWS = 250
_WEIGHT_SCALE = 2**24
_MAX_EFFORT = 200_000_000


@routine
def _rows_of(fillings: Fillings, cover: Cover, filling: int, rows: Ints) -> int:
    """List the rows that a filling uses, once for each copy, and return how many."""
    count = 0
    for at in range(fillings.first[filling], fillings.first[filling + 1]):
        rows[count] = fillings.item[at]
        count += 1
    sign, threshold, _ = cover.quotas
    for i in range(len(sign)):
        rows[count] = len(cover.left) + i
        count += sign[i] * fillings.work[filling] >= threshold[i]
    return count


@kernel
def _relax(
    fillings: Fillings, cover: Cover, alive: int, basis: Basis, rows: Ints, ones: Ints, pivots: int
) -> int:
    """Minimise the copies of items left uncovered. Returns the pivots made.

    The basis has a row for each item and then each quota, which holds a filling or else -1.
    """
    price = basis.price
    for made in range(pivots):
        gain, entering, count = TOLERANCE, -1, 0
        for place in range(alive):
            worth = 0.0
            for k in range(_rows_of(fillings, cover, cover.live[place], rows)):
                worth += price[rows[k]]
            if worth > gain:
                gain, entering = worth, cover.live[place]
        if entering >= 0:
            count = _rows_of(fillings, cover, entering, rows)
        for row in range(len(cover.left), len(price)):
            if price[row] > gain:
                gain, entering, rows[0], count = price[row], -1, row, 1
        express(basis, rows[:count], ones)
        out = leaving_row(basis)
        if out < 0:
            return made
        pivot(basis, out, entering, gain)
    return pivots


@kernel
def _heaviest(fillings: Fillings, cover: Cover, alive: int, weight: Ints, rows: Ints) -> int:
    """The most that a live filling weighs, or 0."""
    heaviest = 0
    for place in range(alive):
        total = 0
        for k in range(_rows_of(fillings, cover, cover.live[place], rows)):
            total += weight[rows[k]]
        heaviest = max(heaviest, total)
    return heaviest


def review(fillings: Fillings, cover: Cover) -> int:
    """Test the highest node of the search's path that has changed. Returns the effort.

    If the node has no fractional cover, the search resumes as if it had exhausted it. If it has
    one, its fillings gain favour.
    """
    registers = cover.registers
    depth, deepest = int(registers[UNCHANGED]), int(registers[DEPTH])
    if depth >= deepest or len(cover.left) > MAX_ROWS:
        return 0
    below = cover.chosen[depth:deepest].tolist()
    for filling in below:
        use(fillings, cover, filling, -1)
    refuted, effort = _refute(fillings, cover, depth)
    if refuted:
        registers[DEPTH], registers[FAILED] = depth, 1
    else:
        registers[UNCHANGED] = depth + 1
        for filling in below:
            use(fillings, cover, filling, 1)
    return effort


def _refute(fillings: Fillings, cover: Cover, depth: int) -> tuple[bool, int]:
    """A cover's fillings weigh at least what its items and quotas do, as no quota is above 0."""
    items, alive = len(cover.left), int(cover.alive[depth])
    wanted = np.concatenate([cover.left, cover.quotas.limit])
    m = len(wanted)
    price = (np.arange(m) < items).astype(np.float64)
    basis, rows = Basis.of(wanted, price, ints(m) - 1), ints(m + int(cover.left.sum()))
    a_pivot = m * m // 2 + 15 * alive + 100
    most = min(10 * m, _MAX_EFFORT // a_pivot)
    pivots = _relax(fillings, cover, alive, basis, rows, np.ones_like(rows), most)

    weight = (np.nan_to_num(price).clip(-1e4, 1e4) * _WEIGHT_SCALE).round().astype(np.int64)
    weight[items:] = np.minimum(weight[items:], 0)
    gaps_left = len(cover.chosen) - depth
    refuted = int(weight @ wanted) > gaps_left * _heaviest(fillings, cover, alive, weight, rows)
    if not refuted:
        used = basis.held >= 0
        cover.favour[:] &= (1 << FAVOUR_BITS) - 1
        share = (np.nan_to_num(basis.amount[used]).clip(0, 100) * 10).astype(np.int64)
        cover.favour[basis.held[used]] += share << FAVOUR_BITS
    return refuted, 80_000 + pivots * a_pivot
