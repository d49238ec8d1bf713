"""What a cell holds once it is read, and the two ways in which reading one can stop."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...solver.problem import Ints

EMPTY, NUMBER, SPAN, CLOCK, LOCAL, ZONED = range(6)
"""The kinds of value. A SPAN is written with a unit, and a CLOCK as 1:30."""

Value: TypeAlias = tuple[int, int, int]
"""(kind, amount, places). A NUMBER is amount / 10**places. All others count microseconds: a LOCAL
date-time since 1970 on the wall clock, and a ZONED one since 1970 in UTC."""

MAX_AMOUNT = 2**62


class NumberText(str):
    """A number of JSON that has a point or an exponent. It is kept as written, and so exactly."""

    __slots__ = ()


@dataclass(frozen=True)
class Values:
    """A column of values."""

    kinds: NDArray[np.int8]
    amounts: Ints
    places: NDArray[np.int16]

    @classmethod
    def empty(cls, count: int) -> "Values":
        return cls(np.zeros(count, np.int8), np.zeros(count, np.int64), np.zeros(count, np.int16))

    @classmethod
    def whole(cls, amounts: Ints, kind: int = NUMBER) -> "Values":
        return cls(np.full(len(amounts), kind, np.int8), amounts, np.zeros(len(amounts), np.int16))

    def put(self, where: int | NDArray[np.bool_], value: Value) -> None:
        self.kinds[where], self.amounts[where], self.places[where] = value


class BadCell(Exception):
    """A cell that cannot be used. The message goes on from the field's name: "must be ..."."""

    def __init__(self, reason: str, option: str | None = None, past_limit: bool = False) -> None:
        super().__init__(reason)
        self.option = option
        self.past_limit = past_limit


class Undecided(BadCell):
    """A cell with two meanings, between which a later cell may decide."""
