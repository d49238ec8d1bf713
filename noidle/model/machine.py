"""The machine's own rules, as the user gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from ..declarations import declared, option
from .job import Instant, Length


@dataclass(frozen=True, kw_only=True)
class Machine:
    """When the machine can work, and its changeovers. Times are written as the jobs' are."""

    available_from: Instant | None = option(None, "TIME", "Nothing happens before this time.")
    running: bool = option(False, "", "It is on already: unless it may idle, work begins at once.")
    closed: Sequence[Sequence[Instant]] = option(
        (), "FROM..TO", "A period in which it does no work.", repeatable=True
    )
    hours: str | None = option(
        None, "PATTERN", "Its weekly hours, such as 'Mon-Fri 06:00-22:00, Sat 06:00-12:00'."
    )
    resume: bool = option(False, "", "A job may stop at a closing, and go on at the next opening.")
    family: str | int | None = option(None, "NAME", "The family that it is set up for at first.")
    changeover: Length | None = option(
        None, "LENGTH", "The time between two families that changeovers leaves out."
    )
    changeovers: Mapping[Any, Mapping[Any, Length | None]] | str | PathLike[str] | None = option(
        None, "FILE", "The times from family to family: a table, JSON, or the name of a sheet."
    )


MACHINE_OPTIONS = declared(Machine)
MACHINE_TIMES = ("available_from", "closed")
MACHINE_LENGTHS = ("changeover", "changeovers")
