"""One field from two columns: a date and its time of day, or lengths that add up."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from ...model.scale import written
from ...model.units import MICROSECOND, MICROSECONDS
from ..cells.faulty import FaultyCell
from ..cells.names import is_empty
from ..cells.reader import Cells, as_list
from ..cells.times import DateReader, read_clock
from ..cells.values import BadCell
from .rows import mostly

_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")
_NUMBER = re.compile(r"[\d.,]+")
_NOTHING = ("", "-", "--", "–", "—", "n/a")


def holds_days(cells: Iterable[object]) -> bool:
    """Whether a column has dates, and none with a time of day."""
    texts = [_day(cell) for cell in cells if not is_empty(cell)]
    dates = [text for text in texts if _is_date(text)]
    return 2 * len(dates) > len(texts) and not any(re.search(r"(?i):|[ap]m$", d) for d in dates)


def holds_clocks(cells: Iterable[object]) -> bool:
    """Whether a column has times of day."""
    texts = filter(None, (_clock(cell) for cell in cells if not isinstance(cell, float)))
    clocks = (read_clock(text[:50].lower()) for text in texts)
    return mostly(clock is not None and 0 <= clock <= MICROSECONDS["days"] for clock in clocks)


def moments(days: Cells, clocks: Cells) -> list[object]:
    """Each date with its time, as the text that one cell would hold."""
    joined: list[object] = []
    for day, clock in zip(as_list(days), as_list(clocks), strict=True):
        faults = [cell for cell in (day, clock) if isinstance(cell, FaultyCell)]
        joined.append(faults[0] if faults else f"{_day(day)} {_time_of_day(clock)}".strip())
    return joined


def sums(columns: Sequence[Cells], units: Sequence[str | None]) -> list[object]:
    """For each job, the lengths in these columns together."""
    rows = zip(*map(as_list, columns), strict=True)
    return [
        _sum([(c, u) for c, u in zip(row, units, strict=True) if not is_empty(c)]) for row in rows
    ]


def with_unit(cell: Any, unit: str | None) -> object:
    """A plain number as a length in this unit. Any other cell stays as it is."""
    if unit and type(cell) in (int, float) and abs(cell) * MICROSECONDS[unit] < 2**62:
        return MICROSECOND * round(cell * MICROSECONDS[unit])
    if unit and type(cell) is str and _NUMBER.fullmatch(cell.strip()):
        return f"{cell.strip()} {unit}"
    return cell


def _sum(parts: Sequence[tuple[object, str | None]]) -> object:
    lengths = [with_unit(cell, unit) for cell, unit in parts]
    if len(lengths) < 2 or any(isinstance(cell, FaultyCell) for cell in lengths):
        return max(lengths, key=lambda cell: isinstance(cell, FaultyCell), default=None)
    return " ".join(map(_span, lengths))


def _span(length: object) -> str:
    """As text with a unit, since such texts add up when they are read."""
    clock = read_clock(text := _clock(length)[:100])
    if clock is None:
        return text
    return f"{clock // 1000} ms" if clock % 10**6 else f"{clock // 10**6} s"


def _day(cell: object) -> str:
    return "" if is_empty(cell) else _MIDNIGHT.sub("", str(cell).strip())


def _clock(cell: object) -> str:
    if is_empty(cell):
        return ""
    if isinstance(cell, float) and 0 < cell < 1:  # a time that has lost its format
        cell = timedelta(seconds=round(cell * 86_400))
    if isinstance(cell, timedelta):
        return written(cell)
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    return "" if (text := str(cell).strip()).lower() in _NOTHING else text


def _time_of_day(cell: object) -> str:
    """Beside a date, 14, 1400, 14h00 and 14 Uhr are times too."""
    text = _clock(cell)
    digits = re.fullmatch(r"(?i)([0-9]{1,2})(?:(?: ?h ?|:)?([0-5][0-9]))?(?: ?(?:h|uhr))?", text)
    return f"{digits[1]}:{digits[2] or '00'}" if digits else text


def _is_date(text: str) -> bool:
    try:
        return DateReader().read(text[:100], "release") is not None
    except BadCell as fault:
        return fault.option == "date_order"
