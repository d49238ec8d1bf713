"""From the solver's ticks back to the user's numbers, clock times and date-times."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from decimal import Context, Decimal
from itertools import repeat
from operator import floordiv
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..lazy import lazy
from ..solver.problem import Ints
from .units import EPOCH, MICROSECOND, MICROSECONDS, UTC_EPOCH, time_zone

Number: TypeAlias = int | float | Decimal
Time: TypeAlias = Number | datetime | timedelta
Style: TypeAlias = Literal["number", "clock", "calendar"]

ABSENT = -(2**62)
"""In a column of ticks, it stands for a job that has no value."""

_DIVIDE = Context(prec=400).divide
"""Exact, whatever precision the caller has set."""


@dataclass(frozen=True)
class Scale:
    """One tick is `step / per_unit` of the user's unit.

    In the clock and calendar styles `step` is in microseconds. On a calendar, tick 0 is `origin`
    microseconds after 1970 began: in UTC if there is a `zone`, else on the wall clock.
    """

    step: int = 1
    per_unit: int = 1
    unit: str | None = None
    style: Style = "number"
    origin: int = 0
    zone: str | None = None
    floats: bool = False

    def length(self, ticks: int) -> Number:
        """A span of time, in the unit. It is rounded if the scale is not `exact`."""
        amount = ticks * self.step
        if self.floats:
            return amount / self.per_unit
        if self.step % self.per_unit == 0:
            return amount // self.per_unit
        if self.exact:
            return _DIVIDE(amount, self.per_unit)
        shift = 10**self._places
        return _DIVIDE((2 * amount * shift + self.per_unit) // (2 * self.per_unit), shift)

    def time(self, ticks: int) -> Time:
        """A point in time, in the style of the input."""
        if self.style == "number":
            return self.length(ticks)
        elapsed = MICROSECOND * (self.origin + ticks * self.step)
        if self.style == "clock":
            return elapsed
        if self.zone is None:
            return EPOCH + elapsed
        return (UTC_EPOCH + elapsed).astimezone(self._tzinfo)

    def lengths(self, ticks: Ints) -> list[Any]:
        if (absent := ticks == ABSENT).any():
            return _blanked(self.lengths(np.where(absent, 0, ticks)), absent)
        if self.floats or not self.exact:
            return list(map(self.length, ticks.tolist()))
        if self.step == self.per_unit:
            return list(ticks.tolist())
        divide = _DIVIDE if self.step % self.per_unit else floordiv
        return list(map(divide, map(self.step.__mul__, ticks.tolist()), repeat(self.per_unit)))

    def times(self, ticks: Ints) -> list[Any]:
        """Like `lengths`, it gives None for a value that is `ABSENT`."""
        if (absent := ticks == ABSENT).any():
            return _blanked(self.times(np.where(absent, 0, ticks)), absent)
        if self.style == "number":
            return self.lengths(ticks)
        if self.zone is not None:
            return list(map(self.time, ticks.tolist()))
        kind = "timedelta64[us]" if self.style == "clock" else "datetime64[us]"
        return list((self.origin + ticks * self.step).astype(kind).tolist())

    @lazy
    def exact(self) -> bool:
        """Whether every length has a finite decimal form."""
        return bool(self.step * 10**self._places % self.per_unit == 0)

    @lazy
    def _places(self) -> int:
        """Enough decimal places to be exact, or else at least 6 and enough to tell ticks apart."""
        for places in range(self.per_unit.bit_length()):
            if self.step * 10**places % self.per_unit == 0:
                return places
        return max(6, len(str(self.per_unit // self.step)) + 1)

    @lazy
    def _tzinfo(self) -> tzinfo:
        return time_zone(self.zone or "UTC")


def _blanked(values: list[Any], absent: NDArray[np.bool_]) -> list[Any]:
    for place in np.flatnonzero(absent).tolist():
        values[place] = None
    return values


def all_written(values: Sequence[Any], otherwise: Callable[[Any], str]) -> Iterable[str]:
    """A column as text: in one sweep if it holds ints alone, or Decimals alone."""
    types = set(map(type, values))
    if types == {Decimal}:
        return map(format, values, repeat("f"))
    return map(str if types == {int} else otherwise, values)


def written(value: Time) -> str:
    """The exact text of a value, which the readers take back: 2.5, 7:30 or 2027-03-15T07:30:00."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return value.isoformat()
    if not isinstance(value, timedelta):
        return str(value)
    minutes, rest = divmod(abs(value) // MICROSECOND, MICROSECONDS["minutes"])
    seconds = f":{rest // 10**6:02}.{rest % 10**6:06}".rstrip("0").rstrip(".") if rest else ""
    return f"{'-' if value.days < 0 else ''}{minutes // 60}:{minutes % 60:02}{seconds}"
