"""A weekly pattern of opening hours, and the periods that it gives on local clocks."""

import re
from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np

from ..errors import InputError, LimitError, quoted
from ..solver.problem import Ints
from .units import EPOCH, MICROSECOND, MICROSECONDS, time_zone

MAX_PERIODS = 1_000_000
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MINUTE, _DAY, _WEEK = (MICROSECONDS[unit] for unit in ("minutes", "days", "weeks"))
_A_MONDAY = 4 * _DAY
_LAST = (datetime(9998, 1, 1) - EPOCH) // MICROSECOND
_SPELLINGS = {
    r" ?(?:[-–—]|\b(?:to|until|through)\b) ?": "-",
    r"\b24 ?[/x] ?7\b": "mon-sun 0:00-24:00",
    r"\b(?:24 ?(?:h|hours)|all day)\b": "0:00-24:00",
    r"\b(?:daily|every day)\b": "mon-sun",
    r"\bweekdays\b": "mon-fri",
    r"\bweekends\b": "sat-sun",
    r"\band\b|/": ",",
}
_NAME = r"(?:mo|tu|we|th|fr|sa|su)[a-z]*+\.?"
_TIME = r"\d\d?(?:[:.]\d\d(?::00)?)?(?: ?[ap]m)?"
_PART = re.compile(
    rf"[ ,;:&]*+(?:(?P<from_day>{_NAME}) (?P<from>{_TIME})-(?P<to_day>{_NAME}) (?P<to>{_TIME})"
    rf"|(?P<first>{_NAME})(?:-(?P<last>{_NAME}))?|(?P<opens>{_TIME})-(?P<closes>{_TIME})"
    r"|(?P<shut>closed|off)|$)",
    re.ASCII,
)


def weekly_pattern(hours: str) -> Ints:
    """Rows of opening and closing, in microseconds since a Monday began. They may overlap."""
    if len(hours) > 2000:
        raise _bad("hours", "is too long")
    text = " ".join(hours.lower().replace("\n", ",").split())
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    pattern = np.array(list(_periods(text)), np.int64).reshape(-1, 2)
    if not len(pattern):
        raise _bad(hours, "never opens")
    return pattern


def _periods(text: str) -> Iterator[tuple[int, int]]:
    """Times hold for the days named last, or else for all. Days with no times are open all day."""
    days: list[int] = []
    opened: set[int] = set()
    shut: set[int] = set()
    timed, every_day, at = True, False, 0
    while (part := _PART.match(text, at)) and part.lastgroup:
        at = part.end()
        if part["first"]:
            first = _day(part["first"])
            count = (_day(part["last"] or part["first"]) - first) % 7 + 1
            days, timed = (
                [*([] if timed else days), *((first + k) % 7 for k in range(count))],
                False,
            )
            continue
        if part["shut"]:
            if timed:
                raise _bad(part["shut"], "follows no day")
            shut.update(days)
            days, timed = [], True
            continue
        if part["from_day"]:
            opens = _day(part["from_day"]) * _DAY + _time(part["from"])
            length = (_day(part["to_day"]) * _DAY + _time(part["to"]) - opens) % _WEEK
            starts = [opens]
        else:
            opens, length = _daily(part["opens"], part["closes"])
            starts, timed = [day * _DAY + opens for day in days or range(7)], True
            every_day |= not days
        if not length:
            reason = "never opens, as it ends when it starts (a whole day is 00:00-24:00)"
            raise _bad(part[0].strip(" ,;:&"), reason)
        opened.update(start // _DAY for start in starts)
        yield from ((start, start + length) for start in starts)
    if part is None:
        raise _bad(text[at:].strip(" ,;"), "cannot be read")
    if every_day and not timed:
        raise _bad(text, "has days after their times")
    whole_days = [] if timed else days
    if both := shut & {*opened, *whole_days}:
        raise _bad(text, f"has {_DAYS[min(both)].title()} both open and closed")
    yield from ((day * _DAY, (day + 1) * _DAY) for day in whole_days)


def _daily(since: str, until: str) -> tuple[int, int]:
    """An opening and its length. It runs overnight, unless it may as well end in the afternoon."""
    opens, closes = _time(since), _time(until)
    noon = _DAY // 2
    unmarked = since[0] != "0" and not since.endswith("m")
    if unmarked and until.endswith("pm") and opens + noon < closes:
        raise _bad(f"{since}-{until}", "may open in the morning or in the afternoon")
    if closes < opens < noon and until[0] != "0" and not until.endswith("m"):
        raise _bad(f"{since}-{until}", "may close in the afternoon or on the next morning")
    return opens, closes - opens if closes >= opens else closes - opens + _DAY


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if day.startswith(name.rstrip(".")):
            return number
    raise _bad(name, "is no day of the week")


def _time(text: str) -> int:
    hour, minute, half = re.findall(r"(\d+)[:.]?(\d*)(?::00)? ?(\w*)", text)[0]
    minutes = (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute or 0)
    if minutes > 24 * 60 or int(minute or 0) > 59 or (half and not 1 <= int(hour) <= 12):
        raise _bad(text, "is no time of day")
    return int(minutes * _MINUTE)


def _bad(text: str, reason: str) -> InputError:
    advice = "write them like Mon-Fri 06:00-22:00, Sat 06:00-12:00"
    return InputError(f"hours: {quoted(text)} {reason}: {advice}", field="hours")


def weekly_periods(
    pattern: Ints, zone: str | None, first: int, last: int, most: int = MAX_PERIODS
) -> Ints:
    """The pattern's periods around two moments, in microseconds since 1970 as in a `Scale`.

    A time that the clocks skip or repeat counts as on the clock before the change.
    """
    mondays = range((first - _A_MONDAY) // _WEEK - 2, (last - _A_MONDAY) // _WEEK + 2)
    if last > _LAST or len(mondays) * len(pattern) > most:
        raise LimitError(
            f"hours: these jobs could need more than the limit of {most:,} open periods, or "
            "go on past the year 9997",
            field="hours",
        )
    walls = np.array(mondays)[:, None, None] * _WEEK + _A_MONDAY + pattern
    clocks = time_zone(zone or "UTC")
    if isinstance(clocks, timezone):
        periods: Ints = walls - clocks.utcoffset(None) // MICROSECOND
    else:
        moments = walls.ravel().astype("datetime64[us]").tolist()
        offsets = np.array(list(map(clocks.utcoffset, moments)), "timedelta64[us]")
        periods = walls.ravel() - offsets.astype(np.int64)
    return periods.reshape(-1, 2)
