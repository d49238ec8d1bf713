"""Lengths of time that carry their unit: 90 min, 1h30, 1:30 or PT1H30M."""

import re

from ..model.scale import MICROSECONDS
from .numerals import TOO_LARGE, Numerals
from .values import MAX_AMOUNT, BadCell

_SPELLINGS = {
    "milliseconds": "ms msec millisecond",
    "seconds": "s sec secs second sek sekunden",
    "minutes": "m min mins minute minuten minutos",
    "hours": "h hr hrs hour std stunden heures horas",
    "days": "d day tage jours",
    "weeks": "wk week wochen",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}

_CLOCK = re.compile(
    r"(-?)(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?"
    r"(?: ?([ap])\.?m\.?| ?h| uhr)?",
    re.ASCII,
)
_SPOKEN_CLOCK = re.compile(r"(\d\d?)(?:\.?([0-5]\d))? ?([ap]\.?m\.?|uhr)", re.ASCII)
_TIME_OF_DAY = re.compile(r"([ap]\.?m\.?|uhr|noon|midday)$")
_TERM = re.compile(r"(\d[\d.,]*|[.,]\d+) ?([a-z]+)\.?,? ?", re.ASCII)
_ISO = re.compile(r"p(?:([\d.]+)w)?(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")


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


def read_span(text: str, numerals: Numerals) -> int | None:
    """The microseconds of numbers with units in lower case, or None."""
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if iso := _ISO.fullmatch(text):
        units = ("weeks", "days", "hours", "minutes", "seconds")
        terms = [term for term in zip(iso.groups(), units, strict=True) if term[0]]
    else:
        text = re.sub(r"(?<=h)( ?[0-5]\d)$", r"\1m", text)
        terms = [] if _TERM.sub("", text) else _TERM.findall(text)
    total = 0
    for amount, word in terms:
        number = numerals.read(amount) if word in UNITS else None
        if number is None:
            return None
        microseconds, rest = in_microseconds(*number, UNITS[word])
        numerals.rounded |= rest
        total += microseconds
    if total >= MAX_AMOUNT:
        raise BadCell(TOO_LARGE)
    return sign * total if terms else None


def in_microseconds(amount: int, places: int, unit: str) -> tuple[int, bool]:
    """The nearest whole number of microseconds, and whether that rounds."""
    scaled, divisor = amount * MICROSECONDS[unit], 10**places
    return (2 * scaled + divisor) // (2 * divisor), scaled % divisor != 0
