"""Times as people write them: 90 min, 1h30, 1:30, PT1H30M, 6am or 15.03.2027 06:00."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from ...errors import quoted
from ...model.job import END_LIMITS
from ...model.units import EPOCH, MICROSECOND, MICROSECONDS, UNITS, UTC_EPOCH, time_zone
from .numbers import TOO_LARGE, NumberReader
from .values import LOCAL, MAX_AMOUNT, ZONED, BadCell, Undecided, Value

_CLOCK = re.compile(
    r"(-?)(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?"
    r"(?: ?([ap])\.?m\.?| ?h| uhr)?",
    re.ASCII,
)
_SPOKEN_CLOCK = re.compile(r"(\d\d?)(?:\.?([0-5]\d))? ?([ap]\.?m\.?|uhr)", re.ASCII)
_TIME_OF_DAY = re.compile(r"([ap]\.?m\.?|uhr|noon|midday)$")
_TERM = re.compile(r"(\d[\d.,]*|[.,]\d+) ?([a-z]+)\.?,? ?", re.ASCII)
_ISO_SPAN = re.compile(
    r"p(?:([\d.]+)w)?(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?"
)


def read_clock(text: str) -> int | None:
    """The microseconds of h:mm, h:mm:ss, 6am, 6.30 pm or noon in lower case, or None."""
    if text in ("noon", "12 noon", "midday"):
        text = "12:00"
    elif spoken := _SPOKEN_CLOCK.fullmatch(text):
        text = f"{spoken[1]}:{spoken[2] or '00'} {spoken[3]}"
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return None
    sign, days, hour, minute, second, fraction, half = clock.groups("")
    hours = int(hour)
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    seconds = ((int(days or 0) * 24 + hours) * 60 + int(minute)) * 60 + int(second or 0)
    return (-1 if sign else 1) * (seconds * 10**6 + int(fraction.ljust(6, "0")))


def is_time_of_day(clock: str) -> bool:
    """Whether what `read_clock` has read cannot be a length of time, as 6am cannot."""
    return bool(_TIME_OF_DAY.search(clock))


def read_span(text: str, numbers: NumberReader) -> int | None:
    """The microseconds of numbers with units in lower case, or None."""
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if iso := _ISO_SPAN.fullmatch(text):
        units = ("weeks", "days", "hours", "minutes", "seconds")
        terms = [term for term in zip(iso.groups(), units, strict=True) if term[0]]
    else:
        text = re.sub(r"(?<=h)( ?[0-5]\d)$", r"\1m", text)
        terms = [] if _TERM.sub("", text) else _TERM.findall(text)
    total = 0
    for amount, word in terms:
        number = numbers.read(amount) if word in UNITS else None
        if number is None:
            return None
        microseconds, rest = in_microseconds(*number, UNITS[word])
        numbers.rounded |= rest
        total += microseconds
    if total >= MAX_AMOUNT:
        raise BadCell(TOO_LARGE)
    return sign * total if terms else None


def in_microseconds(amount: int, places: int, unit: str) -> tuple[int, bool]:
    """The nearest whole number of microseconds, and whether that rounds."""
    scaled, divisor = amount * MICROSECONDS[unit], 10**places
    return (2 * scaled + divisor) // (2 * divisor), scaled % divisor != 0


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
class DateReader:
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
            reason = f"{quoted(text)} is not a date and time that exists, as {EXAMPLE} is"
            raise BadCell(reason) from None

    def time_of_day(self, field: str) -> int:
        """That of a date without one: a job may start as its day begins, and is due as it ends."""
        self.timeless.add(field)
        return MICROSECONDS["days"] if field in END_LIMITS else 0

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
