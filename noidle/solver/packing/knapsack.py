"""The most weight that each section can hold, in whole numbers, and the fillings that hold it.

A gap takes any of the jobs that it is offered, whether or not another gap takes them too. So if
all sections together hold less than the jobs weigh, then no schedule exists, whatever the weights.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import NEVER, Floats, Ints, SmallInts
from ..tools.moves import draw
from .sections import Layout, Sections, table_rows
from .simplex import COLUMNS, TOLERANCE, Columns, priced

MOST_WEIGHT = 1 << 28
"""No set of jobs that fits a gap may weigh more than this, nor less than its negative."""

_UNREACHED = -4 * MOST_WEIGHT
_SEED, _OFFER, _LOTS, _EFFORT = range(4)
_COLUMNS_A_TABLE = 40
MOST_DISCOUNT = 5e-4
"""Each column costs a little less, at random, as equal costs would stall the dual simplex."""


class Knapsack(NamedTuple):
    """`left` counts the jobs of each kind, and then the sections. Only those jobs have a `weight`.

    Row i of the `table` has the most weight for each length, out of the first i lots. `reach` has
    the most weight up to each time of each pin of a section. `taken` has a column's copies: those
    in the section's first gap, a place for the section itself, and those in its later gaps.
    """

    left: Ints
    weight: Ints
    table: SmallInts
    width: int
    lot_kind: Ints
    lot_copies: Ints
    reach: Ints
    taken: Ints
    registers: Ints

    @classmethod
    def of(cls, layout: Layout, copies: Ints, seed: int) -> "Knapsack":
        sections, rows = layout.sections, table_rows(copies)
        left = np.concatenate([copies, [len(places) for places in layout.places]])
        table = np.empty(rows * layout.width, np.int32)
        times = int((sections.opening + sections.closing + 2).sum())
        weight, taken, registers = ints(len(copies)), ints(2 * len(copies) + 1), ints(4) + seed
        return cls(
            left, weight, table, layout.width, ints(rows), ints(rows), ints(times), taken, registers
        )


@routine
def _add_lot(before: SmallInts, after: SmallInts, length: int, weight: int) -> None:
    for room in range(length):
        after[room] = before[room]
    without, into, gain = before[length:], after[length:], np.int32(weight)
    for room in range(len(into)):
        into[room] = max(without[room], np.int32(before[room] + gain))


@kernel
def _fill_table(sections: Sections, sack: Knapsack, offer: int) -> None:
    table, width, kinds = sack.table, sack.width, len(sack.weight)
    if sack.registers[_OFFER] == offer:
        return
    for room in range(width):
        table[room] = _UNREACHED if room and sections.exact else 0
    lots = 0
    for kind in range(kinds - 1, -1, -1):
        duration, weight, rest = sections.duration[kind], sack.weight[kind], sack.left[kind]
        if not sections.offered[offer * kinds + kind] or (weight <= 0 and not sections.exact):
            continue
        rest, copies = min(rest, (width - 1) // duration) if duration else rest, 1
        while rest > 0:
            copies = min(copies, rest)
            sack.lot_kind[lots], sack.lot_copies[lots] = kind, copies
            row = table[lots * width : (lots + 2) * width]
            _add_lot(row[:width], row[width:], copies * duration, copies * weight)
            lots, rest, copies = lots + 1, rest - copies, 2 * copies
    sack.registers[_OFFER], sack.registers[_LOTS] = offer, lots
    sack.registers[_EFFORT] += lots * (30 + width // 4)


@routine
def _holds(sack: Knapsack, lots: int, length: int) -> int:
    """The most weight of the first lots for a length, or -NEVER / 2 if no set will do."""
    weight = sack.table[lots * sack.width + length] if length >= 0 else _UNREACHED
    return int(weight) if weight > _UNREACHED // 2 else -NEVER // 2


@routine
def _take(sections: Sections, sack: Knapsack, lots: int, length: int, into: int) -> None:
    """Add the heaviest set of the first lots for a length to `taken[into:]`."""
    for lot in range(lots - 1, -1, -1):
        if sack.table[(lot + 1) * sack.width + length] != sack.table[lot * sack.width + length]:
            sack.taken[into + sack.lot_kind[lot]] += sack.lot_copies[lot]
            length -= sack.lot_copies[lot] * sections.duration[sack.lot_kind[lot]]


@routine
def _best_opening(
    sections: Sections, sack: Knapsack, gap: int, at: int, late: int
) -> tuple[int, int]:
    """The most weight up to a gap's closing, which is so `late`, and how late it then opens."""
    most, best, lots = -NEVER // 2, 0, sack.registers[_LOTS]
    for opens in range(sections.opening[gap] + 1):
        weight = sack.reach[at + opens] + _holds(sack, lots, sections.length[gap] + late - opens)
        if weight > most:
            most, best = weight, opens
    return most, best


@routine
def _fill_section(sections: Sections, sack: Knapsack, section: int) -> int:
    """Take the heaviest jobs that a section can hold, and return their weight."""
    low, high, reach = sections.first[section], sections.first[section + 1], sack.reach
    for opens in range(sections.opening[low] + 1):
        reach[opens] = 0
    at = 0
    for gap in range(low, high):
        _fill_table(sections, sack, sections.offer[gap])
        after = at + sections.opening[gap] + 1
        for late in range(sections.closing[gap] + 1):
            reach[after + late] = _best_opening(sections, sack, gap, at, late)[0]
        sack.registers[_EFFORT] += (after - at) * (sections.closing[gap] + 1) + len(sack.weight)
        at = after
    late = 0
    for other in range(sections.closing[high - 1] + 1):
        late = other if reach[at + other] > reach[at + late] else late
    most = reach[at + late]
    for gap in range(high - 1, low - 1 if most > -NEVER // 4 else high, -1):
        _fill_table(sections, sack, sections.offer[gap])
        at -= sections.opening[gap] + 1
        opens = _best_opening(sections, sack, gap, at, late)[1]
        length, into = sections.length[gap] + late - opens, (gap > low) * (len(sack.weight) + 1)
        _take(sections, sack, sack.registers[_LOTS], length, into)
        late = opens
    return int(most)


@kernel
def _propose(sack: Knapsack, section: int, cost: float, columns: Columns, price: Floats) -> int:
    """Make a column of what is taken, if there is room and it would gain. Returns how many."""
    taken, kinds, column = sack.taken, len(sack.weight), columns.registers[COLUMNS]
    at, taken[kinds] = columns.first[column], 1
    has_room = column < len(columns.cost) and at + len(taken) <= len(columns.row)
    for place in range(len(taken)):
        if taken[place] and has_room:
            columns.row[at] = kinds + section if place == kinds else place % (kinds + 1)
            columns.times[at] = taken[place]
            at += 1
        taken[place] = 0
    sack.registers[_EFFORT] += 2 * len(taken)
    if not has_room:
        return 0
    columns.first[column + 1], columns.cost[column] = at, cost
    gains = priced(columns, price, column) > cost + 100 * TOLERANCE
    columns.cost[column] -= MOST_DISCOUNT * cost * draw(sack.registers, 1024) / 1024
    columns.registers[COLUMNS] += gains
    return int(gains)


@kernel
def weigh(
    sections: Sections, sack: Knapsack, costs: Floats, columns: Columns, price: Floats
) -> tuple[int, int, int]:
    """The most weight that all sections hold, how many columns were added, and the effort.

    A section of one gap also proposes the heaviest fillings that end in some other lots.
    """
    kinds, registers = len(sack.weight), sack.registers
    registers[_OFFER], registers[_EFFORT] = -1, 0
    held = added = 0
    for section in range(len(costs)):
        if not sack.left[kinds + section]:
            continue
        most = _fill_section(sections, sack, section)
        if most <= -NEVER // 4:
            return -NEVER, added, registers[_EFFORT]
        held += most * sack.left[kinds + section]
        added += _propose(sack, section, costs[section], columns, price)
        gap = sections.first[section]
        if sections.first[section + 1] > gap + 1 or sections.opening[gap] or sections.closing[gap]:
            continue
        lots = registers[_LOTS]
        stride = 1 + lots * len(costs) // _COLUMNS_A_TABLE
        for lot in range(draw(registers, stride), lots, stride):
            kind, copies = sack.lot_kind[lot], sack.lot_copies[lot]
            rest = sections.length[gap] - copies * sections.duration[kind]
            if _holds(sack, lot, rest) > -NEVER // 4:
                sack.taken[kind] = copies
                _take(sections, sack, lot, rest, 0)
                added += _propose(sack, section, costs[section], columns, price)
    return held, added, registers[_EFFORT]
