"""One piece of work on the machine."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import TypeAlias

Length: TypeAlias = int | float | Decimal | timedelta | str
Instant: TypeAlias = Length | date | time

FIELDS = ("id", "release", "duration", "tail", "due")


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """A job may start at `release` and runs for `duration`.

    It is then delivered after `tail`, or it is `due` at some time: an instance uses one of the two.
    Without a `release` it may start at 0, or at the `default_release` that it is read with.
    Without an `id`, a job is known by its place in the list, counted from 1.
    """

    release: Instant | None = None
    duration: Length
    tail: Length | None = None
    due: Instant | None = None
    id: str | int | None = None
