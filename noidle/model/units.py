"""Units of time, time zones, and the precision of floats."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

FLOAT_DIGITS = 15
"""The significant digits that every binary float holds, and that spreadsheets show."""

EPOCH = datetime(1970, 1, 1)
UTC_EPOCH = EPOCH.replace(tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
MICROSECONDS = {
    "milliseconds": 10**3,
    "seconds": 10**6,
    "minutes": 60 * 10**6,
    "hours": 3600 * 10**6,
    "days": 86_400 * 10**6,
    "weeks": 7 * 86_400 * 10**6,
}

_SPELLINGS = {
    "milliseconds": "ms msec millisecond",
    "seconds": "s sec secs second sek sekunden",
    "minutes": "m min mins minute minuten minutos",
    "hours": "h hr hrs hour std stunden heures horas",
    "days": "d day tage jours",
    "weeks": "wk week wochen",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def time_zone(name: str) -> tzinfo:
    """The zone with an IANA name, or at an offset such as +01:00. Raises ValueError."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC)?([+-])([01]\d|2[0-3]):?([0-5]\d)?", name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ImportError, TypeError) as error:
        raise ValueError(name) from error
