"""Dates that a spreadsheet took with the day for the month.

Given 11/05/2027 and 13/05/2027, one that expects the month first makes a date in November of the
first, and leaves the second as text.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from ...errors import InputError, quoted

_ISO = re.compile(r"\s*(\d{4})-(\d\d)-(\d\d)(.*)", re.ASCII | re.DOTALL)
_TYPED = re.compile(r"\s*(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b", re.ASCII)
_ADVICE = "set the option date_cells to swap if they were, or to keep if the dates are right"
_FORTNIGHT, _TWO_MONTHS = 14, 56


def swapped(cell: object) -> object:
    """A date cell with its day for its month, if it can have that."""
    if isinstance(cell, date) and cell.day <= 12:
        return cell.replace(month=cell.day, day=cell.month)
    if type(cell) is str and (iso := _ISO.fullmatch(cell)) and int(iso[3]) <= 12:
        return f"{iso[1]}-{iso[3]}-{iso[2]}{iso[4]}"
    return cell


def review_dates(cells: Iterable[object]) -> list[str]:
    """Refuse, or warn of, dates that would lie much closer together if they were swapped."""
    distinct = dict.fromkeys(cell for cell in cells if isinstance(cell, date | str))
    taken = {day for cell in distinct if (day := _taken(cell))}
    typed = {day: str(cell) for cell in distinct if (day := _typed(cell))}
    other = {day: date(day.year, day.day, day.month) if day.day <= 12 else day for day in taken}
    changed = sorted(day for day in taken if other[day] != day)
    if not changed:
        return []
    span, other_span = (_days([*days, *typed]) for days in (taken, other.values()))
    example = f"{changed[-1]} may be meant as {other[changed[-1]]}"
    if typed and 2 * other_span < span:
        raise InputError(
            f"day and month may have been swapped: beside dates that were left as text, such as "
            f"{quoted(next(iter(typed.values())))}, the date {example}: {_ADVICE}",
            field="date_cells",
            option="date_cells",
            choices=("swap", "keep"),
        )
    if not typed and len(taken) > 2 and other_span <= _FORTNIGHT and span >= _TWO_MONTHS:
        return [f"Day and month may have been swapped, so that {example}: {_ADVICE}."]
    return []


def _days(dates: list[date]) -> int:
    return (max(dates) - min(dates)).days


def _taken(cell: date | str) -> date | None:
    """The day of a date cell, or of one that was saved as text in the standard's form."""
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    with suppress(ValueError):
        if iso := _ISO.fullmatch(cell):
            return date(*map(int, iso.groups()[:3]))
    return None


def _typed(cell: date | str) -> date | None:
    """The day of a text that can be read in only one order."""
    with suppress(ValueError):
        if isinstance(cell, str) and (parts := _TYPED.match(cell)):
            month, day = sorted(map(int, parts.groups()[:2]))
            return (
                date(int(parts[3]) + 2000 * (len(parts[3]) == 2), month, day) if day > 12 else None
            )
    return None
