"""Values as they stand in a sentence."""

from datetime import date, datetime

from ..model.scale import Number, Time, written

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def spoken(value: Time | None, unit: str | None = None) -> str:
    """Such as Mon 2027-03-15 07:30, or 30 minutes."""
    if value is None:
        return "none"
    if isinstance(value, datetime):
        exact = value.second or value.microsecond
        return f"{weekday(value)} {value.isoformat(' ', 'auto' if exact else 'minutes')}"
    if unit is None or not isinstance(value, Number):
        return written(value)
    return f"{written(value)} {unit[:-1] if value in (1, -1) else unit}"


def weekday(day: date) -> str:
    """In English, like the sentence around it, whatever the locale."""
    return _WEEKDAYS[day.weekday()]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
