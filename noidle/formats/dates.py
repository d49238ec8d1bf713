"""Dates and date-times as people write them."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from ..errors import quoted
from ..model.scale import EPOCH, MICROSECOND, MICROSECONDS, UTC_EPOCH, time_zone
from .durations import read_clock
from .values import LOCAL, ZONED, BadCell, Undecided, Value

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {
    name[:letters]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for letters in (3, 4, 9)
}
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d(:\d\d){1,2})?", re.ASCII
)
_TIME = (
    r"\d\d?:[\d:.,]+(?: ?[ap]\.?m\.?| uhr)?|\d\d?(?:\.?\d\d)? ?(?:[ap]\.?m\.?|uhr)"
    r"|(?:12 )?noon|midday"
)
_TIME_FIRST = re.compile(rf"({_TIME}),? +(?:on )?(.+)", re.ASCII)
_WRITTEN = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ] ?(\d{1,4})"
    rf"(?:(?:t|,? +(?:at |@ ?|- )?)({_TIME}) ?(z|utc|gmt)?([+-][\d:]{{2,5}})?)?",
    re.ASCII,
)
EXAMPLE = "2027-03-15 06:00"
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Dates:
    """Reads the dates of one input, and learns from them whether the day or the month is first.

    `zone` is that of the first zoned date-time. `timeless` has the fields in which some date had no
    time. `short_years_last` tells that the last two digits of a date were taken for its year.
    """

    order: str | None = None
    zone: str | None = None
    timeless: set[str] = field(default_factory=set)
    short_years_last: bool = False

    def read(self, text: str, field: str) -> Value | None:
        """The value, or None if the text does not look like a date."""
        try:
            if _ISO.fullmatch(text):
                return self.value(datetime.fromisoformat(text), field)
            turned = _TIME_FIRST.fullmatch(text.lower())
            parts = _WRITTEN.fullmatch(f"{turned[2]} {turned[1]}" if turned else text.lower())
            if not parts or any(p.isalpha() and p not in _MONTH for p in parts.group(1, 3)):
                return None
            return self.value(self._assemble(parts, text), field)
        except (ValueError, KeyError, OverflowError):
            problem = f"{quoted(text)} is not a date and time that exists, as {EXAMPLE} is"
            raise BadCell(problem) from None

    def time_of_day(self, field: str) -> int:
        """That of a date without one: a job may start as its day begins, and is due as it ends."""
        self.timeless.add(field)
        return MICROSECONDS["days"] if field == "due" else 0

    def value(self, moment: date, field: str) -> Value:
        if not isinstance(moment, datetime):
            return LOCAL, (moment - EPOCH.date()) // MICROSECOND + self.time_of_day(field), 0
        offset = moment.utcoffset()
        if offset is None:
            return LOCAL, (moment - EPOCH) // MICROSECOND, 0
        if self.zone is None:
            self.zone = getattr(moment.tzinfo, "key", None) or moment.strftime("%z")[:5]
        return ZONED, (moment - UTC_EPOCH) // MICROSECOND, 0

    def settle(self, order: str | None) -> None:
        """Take the order that the user states, unless the dates already read deny it."""
        if order == "ymd" and self.short_years_last:
            raise BadCell("is ymd, but in JSON a year that comes first needs four digits")
        if order and self.order not in (None, order):
            raise BadCell(f"is {order}, but the dates are {_ORDERS[self.order or order]}")
        self.order = order or self.order

    def _assemble(self, parts: re.Match[str], text: str) -> date:
        first, separator, second, third, clock, utc, offset = parts.groups()
        if first.isalpha():
            year, month, day = third, _MONTH[first], int(second)
        elif len(first) == 4 or (self.order == "ymd" and len(third) == 2):
            year, month, day = first, _MONTH.get(second) or int(second), int(third)
        elif second.isalpha():
            year, month, day = third, _MONTH[second], int(first)
        else:
            year, (month, day) = third, self._month_day(int(first), separator, int(second), text)
        if self.order != "ymd" and first.isdigit() and len(year) == 2:
            self.short_years_last = True
        if len(year) not in (2, 4):
            raise ValueError(year)
        found = date(int(year) + 2000 * (len(year) == 2), month, day)
        if clock is None:
            return found
        elapsed = read_clock(clock)
        if elapsed is None or MICROSECOND * elapsed > timedelta(days=1):
            raise ValueError(clock)
        zone = time_zone(offset or "UTC") if utc or offset else None
        return datetime(found.year, month, day, tzinfo=zone) + MICROSECOND * elapsed

    def _month_day(self, first: int, separator: str, second: int, text: str) -> tuple[int, int]:
        shown = "dmy" if first > 12 >= second else "mdy" if second > 12 >= first else None
        if shown and self.order not in (None, shown):
            raise BadCell(
                f"{quoted(text)} has the {_ORDERS[shown]}, but the dates here have the "
                f"{_ORDERS[self.order or shown]}: see the option date_order",
                "date_order",
            )
        # No country writes 03.04.2027 with the month first.
        self.order = self.order or shown or ("dmy" if separator == "." else None)
        if self.order in (None, "ymd") and first != second and max(first, second) <= 12:
            raise Undecided(
                f"{quoted(text)} could have the day or the month first: "
                "set the option date_order to dmy or mdy",
                "date_order",
            )
        return (first, second) if self.order == "mdy" else (second, first)
