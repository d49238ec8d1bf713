"""From cells of any type to values: a whole batch at once where it is plain, else one by one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...errors import quoted
from ...model.job import END_LIMITS, FIELDS, LENGTHS
from ...model.machine import MACHINE_LENGTHS
from ...model.units import FLOAT_DIGITS, MICROSECOND
from .faulty import FaultyCell
from .numbers import TOO_LARGE, NumberReader, from_floats, trim_zeros
from .times import EXAMPLE, DateReader, is_time_of_day, read_clock, read_span
from .values import (
    CLOCK,
    EMPTY,
    LOCAL,
    MAX_AMOUNT,
    NUMBER,
    SPAN,
    BadCell,
    NumberText,
    Value,
    Values,
)

Cells: TypeAlias = Sequence[Any] | NDArray[Any]

_LONGEST = 100
_LENGTHS = (*LENGTHS, *MACHINE_LENGTHS)
_MAY_LACK = (*END_LIMITS, "fixed_start")
_NO_LIMIT = {"-", "--", "n/a", "na", "none", "null"}
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009’−–\u2014", "   '---") | {
    wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)
}
_PYTHON_NUMBER = re.compile(r"(-?)(\d+)\.?(\d*)(?:[eE]([+-]?\d+))?")
_PLAIN_LINES = {
    mark: re.compile(rf"(?:(?:-?[0-9]+{fraction})?\n)*")
    for mark, fraction in ((None, ""), (".", r"(?:\.[0-9]+)?"), (",", "(?:,[0-9]+)?"))
}
_ISO_LINES = re.compile(r"(?:(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)?\n)*", re.ASCII)
_TYPE_NAMES = {bool: "true or false", list: "a list", tuple: "an object", dict: "an object"}


@dataclass
class CellReader:
    numbers: NumberReader
    dates: DateReader

    def read_plain(self, cells: Cells, field: str = "") -> Values | None:
        """The values of a batch of ordinary numbers, or None if some cell needs a closer look."""
        if isinstance(cells, np.ndarray):
            return self._from_array(cells, field)
        types = {str if kind is NumberText else kind for kind in set(map(type, cells))}
        if type(None) in types:
            blank = "" if str in types else 0
            values = self.read_plain([blank if cell is None else cell for cell in cells])
            if values is not None:
                values.kinds[[cell is None for cell in cells]] = EMPTY
            return values
        if types == {str}:
            return self._from_texts(cells)
        if types <= {int, float}:
            # A whole number of more than 53 bits among floats is too large for `from_floats`.
            return self._from_array(np.array(cells))
        if types == {str, int} and all(abs(c) < MAX_AMOUNT for c in cells if type(c) is int):
            return self._from_texts(list(map(str, cells)))
        return None

    def read(self, cell: object, field: str) -> Value:
        """The value of one cell. Raises BadCell."""
        if isinstance(cell, FaultyCell):
            raise BadCell(cell.reason)
        if isinstance(cell, str):
            return self._from_text(cell, field)
        if cell is None:
            return EMPTY, 0, 0
        if isinstance(cell, np.datetime64 | np.timedelta64):
            values = self._from_array(np.array([cell]), field)
            if values is None:
                raise BadCell(TOO_LARGE)
            return int(values.kinds[0]), int(values.amounts[0]), 0
        if isinstance(cell, date):
            return self.dates.value(cell, field) if cell == cell else (EMPTY, 0, 0)  # pandas' NaT
        if isinstance(cell, time):
            cell = timedelta(0, cell.second, cell.microsecond, 0, cell.minute, cell.hour)
        if isinstance(cell, timedelta):
            return _clock(cell // MICROSECOND)
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return NUMBER, *self._from_number(cell)
        raise BadCell(f"must be a number or a time, not {type_name(cell)}")

    def _from_number(self, number: Any) -> tuple[int, int]:
        if isinstance(number, Decimal):
            text = str(number)
        elif number != number or number in (math.inf, -math.inf):
            text = str(number).replace("nan", "NaN")
        elif not abs(number) < MAX_AMOUNT:
            raise BadCell(TOO_LARGE)
        elif isinstance(number, Integral) or abs(float(number)) >= 1e15:
            text = str(round(number))
        else:
            shortest = float(str(number)) if isinstance(number, np.floating) else float(number)
            text = f"{shortest:.{FLOAT_DIGITS}g}"
        parts = _PYTHON_NUMBER.fullmatch(text)
        if not parts:
            raise BadCell(f"must be a finite number, not {text[:20]}")
        return self.numbers.exact(parts[1], parts[2], parts[3], parts[4])

    def _from_text(self, cell: str, field: str) -> Value:
        text = cell.strip()
        if len(text) > max(_LONGEST, 2 * self.numbers.limits.digits):
            if text[1:20].replace(".", "").isdigit():
                raise self.numbers.too_many_digits()
            raise _unreadable(text, field)
        if not text.isascii():
            text = text.translate(_TYPOGRAPHY)
        if not text or (field in _MAY_LACK and text.lower() in _NO_LIMIT):
            return EMPTY, 0, 0
        if ":" not in text and (number := self.numbers.read(text)) is not None:
            return NUMBER, *number
        if (moment := self.dates.read(text, field)) is not None:
            return moment
        if (clock := read_clock(text.lower())) is not None:
            if field in _LENGTHS and is_time_of_day(text.lower()):
                raise BadCell(f"must be a length of time, such as 45 min, not {quoted(text)}")
            return _clock(clock)
        if (span := read_span(text.lower(), self.numbers)) is not None:
            return SPAN, span, 0
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            raise BadCell(f"must be a finite number, not {text}")
        raise _unreadable(text, field)

    def _from_texts(self, cells: Sequence[str]) -> Values | None:
        mark, joined = self.numbers.mark, "\n".join(cells) + "\n"
        if joined.count("\n") != len(cells):
            return None
        if not _PLAIN_LINES[mark].fullmatch(joined):
            return self._from_iso(cells) if _ISO_LINES.fullmatch(joined) else None
        if max(map(len, cells)) > min(25, self.numbers.limits.digits):
            return None
        fractions = mark is not None and mark in joined
        digits = joined.replace(mark or "", "").split("\n")[:-1] if fractions else cells
        empty = [] if all(cells) else [not cell for cell in cells]
        amounts = np.array(list(map(int, [d or "0" for d in digits] if empty else digits)))
        values = self._from_array(amounts) if amounts.dtype.kind == "i" else None
        if values is None:
            return None
        if fractions:
            values.places[:] = [len(cell.partition(mark or "")[2]) for cell in cells]
            trim_zeros(values)
        values.kinds[empty] = EMPTY
        return values

    def _from_iso(self, cells: Sequence[str]) -> Values | None:
        try:
            return self._from_array(np.array(cells, "datetime64[us]"))
        except ValueError:
            return None

    def _from_array(self, array: NDArray[Any], field: str = "") -> Values | None:
        kind = array.dtype.kind
        if kind in "iu":
            largest = min(MAX_AMOUNT, 10**self.numbers.limits.digits)
            fits = -largest < int(array.min()) and int(array.max()) < largest
            return Values.whole(array.astype(np.int64)) if fits else None
        if kind == "f":
            # A float32 of 0.1 means 0.1, which only its shortest text still shows.
            return from_floats((array if array.itemsize >= 8 else array.astype(str)).astype(float))
        if kind in "mM":
            empty = np.isnat(array)
            amounts = np.where(empty, 0, array.astype(f"{kind}8[us]").astype(np.int64))
            if array.dtype == "datetime64[D]" and not empty.all():
                amounts[~empty] += self.dates.time_of_day(field)
            values = Values.whole(amounts, CLOCK if kind == "m" else LOCAL)
            values.kinds[empty] = EMPTY
            return values if np.abs(amounts).max() < MAX_AMOUNT else None
        return None


def _unreadable(text: str, field: str) -> BadCell:
    example = f"45, 6:00 or {EXAMPLE}, to match the other jobs"
    if field in (*_LENGTHS, "objective"):
        example = "45, or with its unit like 45 min"
    none = ""
    if field in _MAY_LACK:
        none = f". For a job with no {FIELDS[field].label.lower()}, leave it empty"
    return BadCell(f"must be a number or a time, not {quoted(text)}: write it like {example}{none}")


def _clock(microseconds: int) -> Value:
    if abs(microseconds) >= MAX_AMOUNT:
        raise BadCell(TOO_LARGE)
    return CLOCK, microseconds, 0


def as_list(cells: Cells) -> Sequence[Any]:
    """The cells as Python's own objects."""
    if not isinstance(cells, np.ndarray):
        return cells
    kind = cells.dtype.kind
    return list((cells.astype(f"{kind}8[us]") if kind in "mM" else cells).tolist())


def type_name(value: object) -> str:
    """What a value is, in words that suit JSON as well as Python."""
    return "null" if value is None else _TYPE_NAMES.get(type(value), type(value).__name__)
