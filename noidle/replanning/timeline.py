"""Times that mean the same in an earlier instance and a new one, whose ticks may differ."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any, TypeAlias

from ..errors import InputError
from ..model.scale import Scale, Time, written
from ..model.units import EPOCH, MICROSECOND, MICROSECONDS, time_zone
from ..options import Limits
from ..reading.cells.numbers import TOO_LARGE, NumberReader
from ..reading.cells.reader import CellReader
from ..reading.cells.times import DateReader
from ..reading.cells.values import (
    CLOCK,
    EMPTY,
    LOCAL,
    MAX_AMOUNT,
    NUMBER,
    ZONED,
    BadCell,
    Value,
)

Amount: TypeAlias = Fraction
"""An exact time or length. It is in microseconds, unless the instance's numbers have no unit.

On a calendar it counts from 1970, as the origin of a `Scale` does.
"""

_FIRST, _LAST = ((datetime(year, 1, 1) - EPOCH) // MICROSECOND for year in (2, 9999))
_EXAMPLES = {
    "number": "a number",
    "clock": "a clock time such as 7:30",
    "calendar": "a date-time such as 2027-03-15 06:00",
}


class Timeline:
    """Converts between amounts and the ticks of a scale, or values in its style."""

    def __init__(self, scale: Scale) -> None:
        self.scale = scale
        self.unit = 1 if scale.unit is None else MICROSECONDS[scale.unit]
        self.tick = Fraction(scale.step * self.unit, scale.per_unit)

    def at(self, ticks: int) -> Amount:
        return self.scale.origin + int(ticks) * self.tick

    def ticks(self, time: Amount) -> Fraction:
        return (time - self.scale.origin) / self.tick

    def time(self, amount: Amount) -> Time:
        """As a result shows it."""
        if self.scale.style != "number":
            return replace(self.scale, origin=round(amount)).time(0)
        return Scale(*(amount / self.unit).as_integer_ratio(), floats=self.scale.floats).length(1)

    def time_cell(self, amount: Amount) -> Any:
        """A value that the readers take back exactly."""
        return self.length_cell(amount) if self.scale.style == "number" else self.time(amount)

    def length_cell(self, amount: Amount) -> Any:
        if self.scale.style != "number":
            return MICROSECOND * round(amount)
        if (in_unit := Scale(*(amount / self.unit).as_integer_ratio())).exact:
            return in_unit.length(1)
        return f"{written(Scale(*(amount / 10**6).as_integer_ratio()).length(1))} s"


class TimeReader:
    """Reads a re-plan's times, which must be written as those of the earlier instance are."""

    def __init__(self, timeline: Timeline, date_order: str | None, limits: Limits) -> None:
        self._timeline, self._scale = timeline, timeline.scale
        self._cells = CellReader(NumberReader(limits, ".", False), DateReader(date_order))

    def amount(self, cell: object, field: str, *, instant: bool, of: str = "") -> Amount | None:
        """None for an empty cell. An error's message begins with `of`."""
        try:
            value = self._cells.read(cell, field)
            self._check_kind(value, instant)
            return None if value[0] == EMPTY else self._amount(value)
        except BadCell as fault:
            raise InputError(f"{of}{field} {fault}", field=field, option=fault.option) from None

    def check(self, cell: object, field: str, *, instant: bool, of: str = "") -> None:
        """Refuse a time of another style, which would pass for a fault of the earlier jobs."""
        value = None
        with suppress(BadCell):  # the new instance's reader reports that
            value = self._cells.read(cell, field)
        if value is None or (field == "release" and value[:2] == (NUMBER, 0)):
            return
        try:
            self._check_kind(value, instant)
        except BadCell as fault:
            raise InputError(f"{of}{field} {fault}", field=field) from None

    def _check_kind(self, value: Value, instant: bool) -> None:
        kind, scale = value[0], self._scale
        if kind == EMPTY:
            return
        if scale.unit is None and kind != NUMBER:
            raise BadCell("must be a plain number, as the plan's times have no unit")
        if not instant:
            if kind >= LOCAL:
                raise BadCell("must be a length of time, not a date")
        elif (kind >= LOCAL) != (scale.style == "calendar") or (
            kind == CLOCK and scale.style == "number"
        ):
            raise BadCell(f"must be {_EXAMPLES[scale.style]}, as the plan's times are")
        elif kind == ZONED and scale.zone is None:
            raise BadCell("must have no time zone or offset, as the plan's times have none")

    def _amount(self, value: Value) -> Amount:
        kind, count, places = value
        amount = Fraction(count * (self._timeline.unit if kind == NUMBER else 1), 10**places)
        if kind >= LOCAL and not _FIRST <= count <= _LAST:
            raise BadCell("must be in the years 2 to 9998")
        if abs(amount) >= MAX_AMOUNT:
            raise BadCell(TOO_LARGE)
        if kind == LOCAL and (name := self._scale.zone) is not None:
            wall, zone = EPOCH + MICROSECOND * count, time_zone(name)
            offset = zone.utcoffset(wall)
            if offset is None or offset != zone.utcoffset(wall.replace(fold=1)):
                reason = f"is skipped or repeated when the clocks change in {name}: add its offset"
                raise BadCell(reason)
            amount -= offset // MICROSECOND
        return amount if self._scale.style == "number" else Fraction(round(amount))
