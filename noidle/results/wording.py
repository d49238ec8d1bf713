"""Values as they stand in a sentence."""

from datetime import datetime

from ..model.scale import Number, Time, written


def spoken(value: Time | None, unit: str | None = None) -> str:
    """Such as 2027-03-15 07:30, or 30 minutes."""
    if value is None:
        return "none"
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if unit is None or not isinstance(value, Number):
        return written(value)
    return f"{written(value)} {unit[:-1] if value in (1, -1) else unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
