"""What a user may ask of a run, and the words for where it stands."""

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Literal, get_args

from .errors import InputError, quoted

Algorithm = Literal["ptas", "potts", "schrage", "nowicki-smutnicki", "hall-shmoys"]
StopReason = Literal["optimal", "guarantee", "heuristic", "time_limit", "cancelled"]
Status = Literal["queued", "running", "finished", "cancelled", "failed"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

_NUMBERS = {"epsilon": "a number, such as 0.01 for 1%", "time_limit": "a number of seconds"}


@dataclass(frozen=True)
class Options:
    """The options of a run, checked on construction. `time_limit` is in seconds."""

    algorithm: Algorithm = "ptas"
    epsilon: float = 0.01
    allow_idle: bool = False
    exhaustive: bool = False
    time_limit: float = 600.0

    def __post_init__(self) -> None:
        if self.algorithm not in get_args(Algorithm):
            known = ", ".join(get_args(Algorithm))
            raise InputError(
                f"algorithm must be one of {known}, not {self.algorithm!r}", field="algorithm"
            )
        for name in ("allow_idle", "exhaustive"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false", field=name)
        for name in _NUMBERS:
            object.__setattr__(self, name, _finite(name, getattr(self, name)))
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


def _finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        shown = f"the text {quoted(value)}" if isinstance(value, str) else type(value).__name__
        raise InputError(f"{name} must be {_NUMBERS[name]}, not {shown}", field=name)
    try:
        number = float(value)
    except (OverflowError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number", field=name)
    return number
