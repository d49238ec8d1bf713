"""What a user may ask of a run, how large its input may be, and the words for where it stands."""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, get_args

from .declarations import Option, declared, option
from .errors import InputError, LimitError, quoted

Algorithm = Literal["ptas", "potts", "schrage", "nowicki-smutnicki", "hall-shmoys"]
TieBreak = Literal["late_jobs", "tardiness", "changeover", "none"]
StopReason = Literal["optimal", "guarantee", "heuristic", "time_limit", "cancelled", "infeasible"]
Status = Literal["queued", "running", "finished", "cancelled", "failed"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

NAME_LENGTH = 200
NOT_IN_A_NAME = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


@dataclass(frozen=True)
class Options:
    """The options of a run, checked on construction."""

    algorithm: Algorithm = option("ptas", "NAME", ", ".join(get_args(Algorithm)) + ".")
    epsilon: float = option(
        0.01,
        "E",
        "The gap to accept; 0 proves the optimum.",
        refinable=True,
        expects="a number, such as 0.01 for 1%",
        schema={"ge": 0},
    )
    allow_idle: bool = option(False, "", "Let the machine pause.")
    exhaustive: bool = option(
        False, "", "Run the paper's scheme to the letter, with no early stop."
    )
    time_limit: float = option(
        600.0,
        "SECONDS",
        "Stop with the best schedule so many seconds after the first work.",
        refinable=True,
        expects="a number of seconds",
        schema={"gt": 0},
    )
    tie_break: TieBreak = option(
        "late_jobs",
        "NAME",
        "What to lessen among schedules of the same objective: late_jobs, tardiness, changeover "
        "or none.",
        refinable=True,
    )
    name: str | None = option(
        None,
        "TEXT",
        "What to call the run. A service names it after its file by default.",
        refinable=True,
        schema={"max_length": NAME_LENGTH},
    )

    def __post_init__(self) -> None:
        for name, declaration in RUN_OPTIONS.items():
            value, choices = getattr(self, name), get_args(declaration.type)
            if name == "name":
                object.__setattr__(self, name, _checked_name(value))
            elif declaration.type is float:
                object.__setattr__(self, name, _finite(declaration, value))
            elif declaration.type is bool and not isinstance(value, bool):
                raise InputError(f"{name} must be true or false", field=name)
            elif choices and value not in choices:
                known = ", ".join(choices)
                raise InputError(f"{name} must be one of {known}, not {value!r}", field=name)
        if self.epsilon < 0:
            raise InputError(f"epsilon must be 0 or more, not {self.epsilon:g}", field="epsilon")
        if self.time_limit <= 0:
            raise InputError(
                f"time_limit must be above 0 seconds, not {self.time_limit:g}", field="time_limit"
            )
        if self.exhaustive and self.algorithm != "ptas":
            raise InputError(
                f"exhaustive applies to the algorithm ptas, not to {self.algorithm}",
                field="exhaustive",
            )

    def of_the_search(self) -> dict[str, Any]:
        """The options by name, but for the run's `name`, which changes nothing in its result."""
        return {key: getattr(self, key) for key in RUN_OPTIONS if key != "name"}


RUN_OPTIONS = declared(Options)
REFINE_OPTIONS = {
    name: replace(declaration, default=None)
    for name, declaration in RUN_OPTIONS.items()
    if declaration.refinable
}
"""Those that a refine may change. What it leaves out stays as it was."""
REPLAN_OPTIONS = REFINE_OPTIONS | {"allow_idle": replace(RUN_OPTIONS["allow_idle"], default=None)}


def _checked_name(name: object) -> str | None:
    """A blank name is none."""
    if name is None:
        return None
    if not isinstance(name, str):
        raise InputError("name must be text", field="name")
    if len(name := name.strip()) > NAME_LENGTH:
        raise InputError(f"name may have {NAME_LENGTH} characters at most", field="name")
    if NOT_IN_A_NAME.search(name):
        reason = f"name must be one line without control characters, not {quoted(name)}"
        raise InputError(reason, field="name")
    return name or None


def _finite(declaration: Option, value: object) -> float:
    name = declaration.name
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        shown = f"the text {quoted(value)}" if isinstance(value, str) else type(value).__name__
        raise InputError(f"{name} must be {declaration.expects}, not {shown}", field=name)
    try:
        number = float(value)
    except (OverflowError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number", field=name)
    return number


@dataclass(frozen=True)
class Limits:
    """`digits` and `exponent` limit a number as written, `workbook_bytes` a workbook unpacked."""

    jobs: int = 1_000_000
    id_length: int = 200
    digits: int = 40
    exponent: int = 40
    json_depth: int = 16
    workbook_bytes: int = 256 * 2**20
    closed_periods: int = 100_000
    precedences: int = 1_000_000
    families: int = 2_000
    changeovers: int = 1_000_000

    def check_jobs(self, count: int, field: str = "jobs") -> None:
        if count > self.jobs:
            raise LimitError(f"{field}: the limit is {self.jobs:,} jobs", field=field)

    def check_closed(self, count: int) -> None:
        if count > self.closed_periods:
            raise LimitError(
                f"closed: the limit is {self.closed_periods:,} periods", field="closed"
            )

    def check_precedences(self, count: int) -> None:
        if count > self.precedences:
            reason = f"after: the limit is {self.precedences:,} predecessors of all jobs together"
            raise LimitError(reason, field="after")

    def check_families(self, count: int, field: str) -> None:
        if count > self.families:
            reason = f"{field}: with changeovers, the limit is {self.families:,} families"
            raise LimitError(reason, field=field)

    def check_changeovers(self, count: int) -> None:
        if count > self.changeovers:
            reason = f"changeovers: the limit is {self.changeovers:,} pairs of families"
            raise LimitError(reason, field="changeovers")


DEFAULT_LIMITS = Limits()
