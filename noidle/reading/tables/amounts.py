"""The size of a length in a cell, for comparing. The exact reading is the builder's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...model.units import MICROSECONDS
from ...options import DEFAULT_LIMITS
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader
from ..cells.times import DateReader
from ..cells.values import EMPTY, NUMBER, BadCell, Values


@dataclass
class Amounts:
    """In microseconds, unless plain numbers have no `unit`. `mark` is the likely decimal mark."""

    mark: str | None
    unit: str | None

    def of(self, cell: object) -> float:
        """NaN for a cell that is empty or cannot be read."""
        if type(cell) is str and cell.isdecimal() and len(cell) < 20:
            return float(cell) * self._factor
        for mark in (None, self.mark or ("," if "," in str(cell) else ".")):
            reader = CellReader(NumberReader(DEFAULT_LIMITS, mark), DateReader())
            try:
                kind, amount, places = reader.read(cell, "duration")
            except BadCell:
                continue
            if kind != EMPTY:
                return float(amount / 10**places * (self._factor if kind == NUMBER else 1))
        return math.nan

    def sum_of(self, parts: Iterable[Values]) -> float:
        factors = ((part, np.where(part.kinds == NUMBER, self._factor, 1)) for part in parts)
        return float(sum((p.amounts / 10.0**p.places * factor).sum() for p, factor in factors))

    @property
    def _factor(self) -> int:
        return MICROSECONDS.get(self.unit or "", 1)
