"""The linear programme of a packing: fractions of fillings that use every job once.

Fillings are not listed. Knapsacks propose those that the programme's prices favour, and each time
they also test those prices, as whole-number weights, for a proof that the jobs do not fit.
"""

from collections.abc import Generator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ..problem import Floats, Ints
from .gaps import Gaps
from .knapsack import MOST_DISCOUNT, MOST_WEIGHT, Knapsack, weigh
from .sections import Layout, lay_out
from .simplex import COLUMNS, Basis, Columns, optimise

_MOST_ROWS = 1000
_EXCESS_COST, _UNCOVERED_COST = 30.0, 100.0
_COLUMNS_A_ROW = 12
_SMOOTHING = 0.8
_PIVOTS_EFFORT = 1_000_000
_MOST_PRICE = 1e12
"""A price that is not below this shows that rounding errors have taken over."""

FITS, REFUTED, UNKNOWN = range(3)


class Filling(NamedTuple):
    """The kinds in a section's first gap and then that section, as rows; and how many of each."""

    rows: Ints
    times: Ints


class Programme:
    """Its rows are the kinds and then the sections. A filling costs its section's share of length.

    The first columns are there from the start. They leave a job uncovered or use a section once too
    often, at a high cost, or leave a section empty at none. With idle time, a job may also be
    covered twice for nothing. These are the `given` columns.
    """

    def __init__(self, gaps: Gaps, layout: Layout, seed: int) -> None:
        self.gaps, self.layout, sections = gaps, layout, layout.sections
        self.sack = Knapsack.of(layout, gaps.shapes.copies, seed)
        self.kinds, rows = len(sections.duration), len(self.sack.left)
        lengths = np.add.reduceat(np.maximum(sections.length, 0), sections.first[:-1]) + 1
        self._costs = lengths.astype(np.float64) / int(lengths.max())
        room = _COLUMNS_A_ROW * rows + 500
        widest = min(self.kinds, 8 * int(np.diff(sections.first).max()) + 8)
        self.columns = Columns.with_room(rows, room, room * (widest + 9) + 2 * rows)
        over = np.zeros(self.kinds) + (_UNCOVERED_COST if sections.exact else 0)
        costs = [np.full(self.kinds, _UNCOVERED_COST), 0 * self._costs, over]
        self.given = 2 * rows
        self.columns.cost[: self.given] = np.concatenate([*costs, _EXCESS_COST * self._costs])
        self.columns.first[: self.given + 1] = np.arange(self.given + 1)
        self.columns.row[: self.given] = np.tile(np.arange(rows), 2)
        self.columns.times[: self.given] = np.repeat([1, -1], rows)
        self.columns.registers[COLUMNS] = self.given
        self._chance = np.random.default_rng(seed)
        self._centre: Floats = sections.duration.astype(np.float64) + 0.5
        self.start_again()

    @classmethod
    def of(cls, gaps: Gaps, seed: int) -> "Programme | None":
        """The programme, unless it would be too large."""
        layout = lay_out(gaps)
        if layout is None or len(gaps.kinds) + len(layout.places) > _MOST_ROWS:
            return None
        return cls(gaps, layout, seed)

    def start_again(self) -> None:
        """Forget the basis, in which rounding errors build up, and draw the discounts anew."""
        left, (first, row, _, cost, registers) = self.sack.left, self.columns[:5]
        found = np.arange(self.given, registers[COLUMNS])
        discount = MOST_DISCOUNT * self._chance.random(len(found))
        rows = row[self.given : first[registers[COLUMNS]]]
        cost[found] = self._costs[rows[rows >= self.kinds] - self.kinds] * (1 - discount)
        self.basis = Basis.of(left, self.columns.cost[: len(left)].copy(), np.arange(len(left)))
        self._before = self.basis

    @property
    def room(self) -> float:
        """The share of sections that the basis leaves empty, by their lengths."""
        section = self.basis.held - self.kinds
        empty = (section >= 0) & (section < len(self._costs))
        return float(self.basis.amount[empty] @ self._costs[section[empty]])

    def likeliest(self, most: int, section: int | None = None) -> list[Filling]:
        """So many fillings that the basis uses most, a little at random; or of one section."""
        basis, (first, row, times), left = self.basis, self.columns[:3], self.sack.left
        used = np.flatnonzero((basis.held >= self.given) & (basis.amount > 1e-3))
        merit = basis.amount[used] * self._chance.uniform(0.6, 1.4, len(used))
        found: dict[bytes, Filling] = {}
        for column in basis.held[used[np.argsort(-merit)]].tolist():
            rows = row[first[column] : first[column + 1]]
            rows = rows[: (rows >= self.kinds).argmax() + 1].copy()
            taken = np.minimum(times[first[column] :][: len(rows)], left[rows])
            if taken[-1] and section in (None, rows[-1] - self.kinds):
                found[rows.tobytes() + taken.tobytes()] = Filling(rows, taken)
            if len(found) == most:
                break
        return list(found.values())

    def try_without(self, filling: Filling, least: float) -> Generator[int, None, float]:
        """Take a filling's jobs and section out, if the rest then leaves the `least` room.

        Returns the room that it leaves, or -1 if it does not fit.
        """
        rows, times = filling
        inverse = self.basis.inverse.reshape(len(self.sack.left), -1)
        self._before = deepcopy(self.basis)
        self.sack.left[rows] -= times
        self.basis.amount[:] -= (times[:, None] * inverse[rows]).sum(axis=0)
        yield 60_000 + inverse.size
        room = max(0.0, self.room) if (yield from self.solve(further=1)) == FITS else -1.0
        if room < least:
            self.put_back(filling)
            self.basis = self._before
        return room

    def put_back(self, filling: Filling) -> None:
        """The basis knows nothing of this, and must be replaced."""
        self.sack.left[filling.rows] += filling.times

    def solve(self, further: int = 0) -> Generator[int, None, int]:
        """Go on until fractions of fillings fit, or the weights refute that, or neither will come.

        Once they fit, so many `further` rounds of knapsacks make more room. The prices are drawn
        towards the best weights so far, which keeps them from swinging.
        """
        best, smoothing = 0.0, 1.0
        # A section of several gaps may take a job more than once, so its columns are all allowed.
        allowed = self.given if self.layout.rigid else len(self.columns.cost), self.sack.left
        while True:
            done, self.columns.length[:] = False, 1
            while not done:
                done, effort = optimise(self.basis, self.columns, *allowed, _PIVOTS_EFFORT)
                yield 3000 + effort
                if not np.abs(self.basis.price).max() < _MOST_PRICE:
                    self.start_again()
                    return UNKNOWN
            if (fits := self._fits()) and (further := further - 1) < 0:
                return FITS
            self._make_room()
            tried = self._mix(smoothing)
            weight, held, added, effort = self._weigh(tried)
            yield 70_000 + effort
            if weight > held:
                return REFUTED
            if weight > best * held >= 0:
                best, self._centre = weight / max(held, 1), tried
            if not (added or smoothing):
                return FITS if fits else UNKNOWN
            smoothing = _SMOOTHING if added or smoothing == 1 else max(0, 2 * smoothing - 1.1)

    def _fits(self) -> bool:
        held = self.basis.held
        costly = (held < self.given) & (self.columns.cost[held] > 0)
        return bool(self.basis.amount[costly].sum() < 1e-5 * len(held))

    def _mix(self, smoothing: float) -> Floats:
        left, price = self.sack.left[: self.kinds], self.basis.price[: self.kinds]
        if not self.layout.sections.exact:
            price = np.maximum(price, 0)
        scale = (np.abs(price) * left).sum() / ((np.abs(self._centre) * left).sum() + 1e-30)
        return smoothing * (scale or 1) * self._centre + (1 - smoothing) * price

    def _weigh(self, prices: Floats) -> tuple[int, int, int, int]:
        """What the jobs weigh at these prices, and then the results of `weigh`."""
        sections, left = self.layout.sections, self.sack.left[: self.kinds]
        prices = np.where(left > 0, prices, 0)
        size, instant = np.abs(prices), sections.duration == 0
        densest = (size / np.maximum(sections.duration, 1)).max()
        heaviest = max(size.max(), densest * self.layout.width + (size * left)[instant].sum())
        self.sack.weight[:] = prices * (0.99 * MOST_WEIGHT / (heaviest + 1e-30))
        results = weigh(sections, self.sack, self._costs, self.columns, self.basis.price)
        return int(self.sack.weight @ left), *results

    def _make_room(self) -> None:
        """Once there are many columns, keep the half that would lose least."""
        first, row, times, cost, registers = self.columns[:5]
        count = int(registers[COLUMNS])
        entries = int(first[count])
        if count < len(cost) - 2 * len(self._costs) - 100 and entries < 0.8 * len(row):
            return
        prices = self.basis.price[row[:entries]] * times[:entries]
        loss = cost[:count] - np.add.reduceat(prices, first[:count])
        loss[: self.given] = loss[self.basis.held] = loss[self._before.held] = -np.inf
        kept = loss <= np.sort(loss)[(count + self.given) // 2]
        sizes = np.diff(first[: count + 1])
        for column in (row, times):
            column[: sizes[kept].sum()] = column[:entries][np.repeat(kept, sizes)]
        registers[COLUMNS] = left = kept.sum()
        first[1 : left + 1], cost[:left] = np.cumsum(sizes[kept]), cost[:count][kept]
        number = np.cumsum(kept) - 1
        self.basis.held[:], self._before.held[:] = (
            number[self.basis.held],
            number[self._before.held],
        )
