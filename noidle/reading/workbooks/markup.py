"""What the reading library drops of a sheet, and what xlsx and ods share in finding it."""

import re
from array import array
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache

from ..cells.faulty import FaultyCell
from ..tables.sheet_facts import MAX_COLUMNS, SheetFacts

_SUMS_UP = re.compile(r"[=+\s]*(ROUND\()?(SUM|SUMIFS?|SUBTOTAL|AGGREGATE|AVERAGE)\(", re.I)
_RANGE = re.compile(r"(?<![!\w.])\.?([A-Z]{1,3})(\d+):\.?\1(?!\2\b)\d")
_OF_A_TABLE = re.compile(r"SUBTOTAL\(\d+,\w*\[[^][@]+\]\)")


@dataclass
class Markup:
    """`faults` has the cells without a value, by row and column."""

    facts: SheetFacts = field(default_factory=SheetFacts)
    faults: dict[int, dict[int, FaultyCell]] = field(default_factory=dict)
    _with_hours: "array[int]" = field(default_factory=lambda: array("q"))

    def add_fault(self, row: int, column: int, error: str | None = None) -> None:
        """An error, or else a formula that was never calculated."""
        if 0 <= column < MAX_COLUMNS:
            address = f"{letters(column)}{row}"
            self.faults.setdefault(row, {})[column] = (
                FaultyCell.uncalculated(address)
                if error is None
                else FaultyCell.error(error, address)
            )

    def add_formula(self, row: int, column: int, formula: str) -> None:
        if _SUMS_UP.match(formula):
            ranges = _RANGE.findall(formula := formula[:1000].replace("$", ""))
            if any(name == letters(column) for name, _ in ranges) or _OF_A_TABLE.match(formula):
                self.facts.sums.add((row, column))

    def add_hours(self, row: int, column: int) -> None:
        """A cell that shows the time of day. They must come in the order of the sheet."""
        self._with_hours.append(row << 15 | column)

    def shows_hours(self, row: int, column: int) -> bool:
        place = bisect_left(self._with_hours, key := row << 15 | column)
        return place < len(self._with_hours) and self._with_hours[place] == key


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@lru_cache(maxsize=1000)
def local_name(name: str) -> str:
    """Without the prefix of its namespace, which each writer chooses for itself."""
    return name.rpartition(":")[2]
