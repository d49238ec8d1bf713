"""The machine's times for changing over from one family to another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solver.problem import Changeovers, Ints
from .families import Families


@dataclass(frozen=True, eq=False)
class ChangeoverRules:
    """The machine's `family`, its default `changeover` and its matrix, in ticks.

    The matrix knows the families in `names`, which no job need have. Each row of `pairs` has the
    places of two of them, from and to, and the same row of `times` has that changeover.
    """

    family: str | None
    changeover: int | None
    names: tuple[str, ...]
    pairs: Ints
    times: Ints

    def between(self, families: Families | None) -> Changeovers | None:
        """The solver's table for these jobs, or None if the machine has no changeovers."""
        if families is None or (self.changeover is None and not self.names):
            return None
        count = len(families.names)
        number = {name: place for place, name in enumerate(families.names)}
        source, target = np.array([number.get(name, -1) for name in self.names], int)[self.pairs.T]
        table = np.full((count + 1, count), self.changeover or 0, np.int64)
        used = (source >= 0) & (target >= 0)
        table[source[used], target[used]] = self.times[used]
        np.fill_diagonal(table, 0)
        if self.family is None:
            table[-1] = 0
        elif self.family in number:
            table[-1] = table[number[self.family]]
        elif self.family in self.names:
            used = (self.pairs[:, 0] == self.names.index(self.family)) & (target >= 0)
            table[-1, target[used]] = self.times[used]
        return Changeovers(families.of_job, table)

    def as_given(self, lengths: Callable[[Ints], list[Any]]) -> dict[str, Any]:
        """The fields of a `Machine`. `lengths` turns ticks into the user's values."""
        matrix: dict[str, dict[str, Any]] = {name: {} for name in self.names}
        for (source, target), time in zip(self.pairs.tolist(), lengths(self.times), strict=True):
            matrix[self.names[source]][self.names[target]] = time
        default = None if self.changeover is None else lengths(np.array([self.changeover]))[0]
        return {"family": self.family, "changeover": default, "changeovers": matrix or None}
