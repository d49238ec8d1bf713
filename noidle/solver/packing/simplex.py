"""A small revised simplex in floating point. It only ever proposes weights and fillings.

A dive solves again thousands of times with a few pivots each, and their effort must be counted.
That is why no library's solver is used.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Floats, Ints

TOLERANCE = 1e-7
_LEAST_GAIN, _LEAST_PART = 1e-6, 1e-6
COLUMNS = 0


class Basis(NamedTuple):
    """Row i holds `amount[i]` of the column `held[i]`, and has the dual value `price[i]`.

    `inverse` is stored by columns. `entering` is the next column in terms of those that are held.
    """

    inverse: Floats
    amount: Floats
    price: Floats
    entering: Floats
    held: Ints

    @classmethod
    def of(cls, wanted: Ints, price: Floats, held: Ints) -> "Basis":
        """Each row holds its own unit column. Unequal amounts keep the simplex from cycling."""
        rows = len(wanted)
        amount = wanted + 1e-6 * (1 + np.arange(rows) * 0.618034 % 1)
        return cls(np.eye(rows).ravel(), amount, price, np.zeros(rows), held)


class Columns(NamedTuple):
    """Column k costs `cost[k]`, and has `times[at]` in `row[at]` from `first[k]` to `first[k + 1]`.

    `gain` is by how much its prices exceed its cost, `lead` its part in the row that leaves, and
    `length` an estimate of how far it would move the basis, squared, by Harris's rule Devex.
    `spare` is room for a row of the inverse.
    """

    first: Ints
    row: Ints
    times: Ints
    cost: Floats
    registers: Ints
    gain: Floats
    lead: Floats
    length: Floats
    spare: Floats

    @classmethod
    def with_room(cls, rows: int, columns: int, entries: int) -> "Columns":
        cost, gain, lead, length = (np.zeros(columns) for _ in range(4))
        first, row, times = ints(columns + 1), ints(entries), ints(entries)
        return cls(first, row, times, cost, ints(1), gain, lead, length, np.zeros(rows))


@routine
def express(basis: Basis, rows: Ints, times: Ints) -> None:
    """Make a column the entering one."""
    entering, m = basis.entering, len(basis.held)
    for i in range(m):
        entering[i] = 0.0
    for at in range(len(rows)):
        column, factor = basis.inverse[rows[at] * m : rows[at] * m + m], float(times[at])
        for i in range(m):
            entering[i] += factor * column[i]


@routine
def leaving_row(basis: Basis) -> int:
    """The row that runs out first as the entering column grows, or -1.

    Of rows that nearly tie, the one with the largest part is the safest to divide by.
    """
    amount, entering = basis.amount, basis.entering
    out, step = -1, np.inf
    for i in range(len(amount)):
        if entering[i] > _LEAST_PART:
            step = min(step, (max(amount[i], 0.0) + TOLERANCE) / entering[i])
    for i in range(len(amount)):
        first = entering[i] > _LEAST_PART and amount[i] <= step * entering[i]
        if first and (out < 0 or entering[i] > entering[out]):
            out = i
    return out


@kernel
def pivot(basis: Basis, out: int, column: int, gain: float) -> int:
    """Hold the entering column, whose prices exceed its cost by `gain`. Returns the effort."""
    inverse, amount, price, entering, held = basis
    m, step, changed = len(held), amount[out] / entering[out], 0
    for i in range(m):
        amount[i] -= step * entering[i]
    amount[out], held[out] = step, column
    for k in range(m):
        part = inverse[k * m : k * m + m]
        lead = part[out] / entering[out]
        if abs(lead) > 1e-13:
            for i in range(m):
                part[i] -= lead * entering[i]
            part[out] = lead
            price[k] -= gain * lead
            changed += 1
    return m * (changed + 40) // 4


@routine
def priced(columns: Columns, price: Floats, column: int) -> float:
    total = 0.0
    for at in range(np.uint64(columns.first[column]), np.uint64(columns.first[column + 1])):
        total += price[np.uint64(columns.row[at])] * columns.times[at]
    return total


@routine
def _most_gainful(columns: Columns) -> int:
    """The column that gains most for its length, or -1."""
    gain, length = columns.gain, columns.length
    best, most = -1, 0.0
    for column in range(columns.registers[COLUMNS]):
        if gain[column] * abs(gain[column]) > most * length[column] and gain[column] > _LEAST_GAIN:
            best, most = column, gain[column] ** 2 / length[column]
    return best


@routine
def _lacking_row(basis: Basis) -> int:
    """The row with a negative amount whose edge is the steepest, or -1."""
    amount, norm, m = basis.amount, basis.entering, len(basis.held)
    out = 0
    for i in range(m):
        norm[i], out = 0.0, i if amount[i] < amount[out] else out
    if amount[out] > -100 * TOLERANCE:
        return -1
    for k in range(m):
        part = basis.inverse[k * m : k * m + m]
        for i in range(m):
            norm[i] += part[i] * part[i]
    for i in range(m):
        if amount[i] < 0 and amount[i] ** 2 * norm[out] > amount[out] ** 2 * norm[i]:
            out = i
    return out


@routine
def _find_leads(basis: Basis, columns: Columns, out: int, row: Floats) -> None:
    m = len(row)
    for k in range(m):
        row[k] = basis.inverse[k * m + out]
    for column in range(columns.registers[COLUMNS]):
        columns.lead[column] = priced(columns, row, column)


@routine
def _cheapest_remedy(columns: Columns) -> int:
    """The column that makes up a negative amount at the least cost, or -1. Ties go as for rows."""
    gain, lead = columns.gain, columns.lead
    best, step = -1, np.inf
    for column in range(columns.registers[COLUMNS]):
        if lead[column] < -_LEAST_PART:
            step = min(step, (min(gain[column], 0.0) - TOLERANCE) / lead[column])
    for column in range(columns.registers[COLUMNS]):
        first = lead[column] < -_LEAST_PART and gain[column] >= step * lead[column]
        if first and (best < 0 or lead[column] < lead[best]):
            best = column
    return best


@routine
def _exchange(basis: Basis, columns: Columns, out: int, column: int) -> int:
    gain, lead, length = columns.gain, columns.lead, columns.length
    step, scale = gain[column] / lead[column], length[column] / lead[column] ** 2
    length[basis.held[out]] = 1.0
    effort = pivot(basis, out, column, gain[column])
    for other in range(columns.registers[COLUMNS]):
        gain[other] -= step * lead[other]
        length[other] = min(max(length[other], scale * lead[other] ** 2), 1e12)
    return effort


@kernel
def optimise(
    basis: Basis, columns: Columns, given: int, left: Ints, budget: int
) -> tuple[bool, int]:
    """Pivot towards the least cost. Returns whether no pivot is left, and the effort.

    Amounts that have become negative are made up first, by the dual simplex. No column after the
    `given` ones enters if it needs more than is `left` of some row.
    """
    count = columns.registers[COLUMNS]
    effort = a_pass = 5 * count + columns.first[count]
    for column in range(count):
        columns.gain[column] = priced(columns, basis.price, column) - columns.cost[column]
        for at in range(columns.first[column], columns.first[column + 1] if column >= given else 0):
            if columns.times[at] > left[columns.row[at]]:
                columns.gain[column] = -1e30
    while effort < budget:
        out = _lacking_row(basis)
        if out >= 0:
            _find_leads(basis, columns, out, columns.spare)
            effort += len(basis.inverse) // 5
        column = _cheapest_remedy(columns) if out >= 0 else _most_gainful(columns)
        if column < 0:
            return True, effort
        low, high = columns.first[column], columns.first[column + 1]
        express(basis, columns.row[low:high], columns.times[low:high])
        if out < 0:
            out = leaving_row(basis)
            if out < 0:
                return True, effort
            _find_leads(basis, columns, out, columns.spare)
        effort += a_pass + _exchange(basis, columns, out, column)
    return False, effort
