"""The link between the value that the solver minimises and the objective that the user sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from ..solver.problem import MAX_HORIZON, Ints, Problem
from .scale import ABSENT, Scale, Time

Measure: TypeAlias = Literal["lateness", "delivery", "makespan"]


@dataclass(frozen=True)
class Objective:
    """The largest lateness, the last end + tail, or the last end.

    The solver knows tails alone. A due date becomes the tail `offset` − due, so that a value is the
    lateness plus the offset. A job without a due date gets the tail 0, and the offset is then so
    large that no such job can set a value. `gap_base` is as in a `Problem`.
    """

    measure: Measure
    scale: Scale
    offset: int = 0
    gap_base: int | None = None

    @classmethod
    def for_jobs(cls, ticks: Mapping[str, Ints], scale: Scale) -> "Objective | None":
        """The objective of these columns, or None if they reach past the solver's horizon."""
        if ticks["duration"].sum(dtype=np.float64) > 2 * MAX_HORIZON:
            return None
        total = int(ticks["duration"].sum())
        last_end = int(ticks["release"].max()) + total
        if "due" not in ticks:
            longest_tail = int(ticks["tail"].max())
            gap_base = total if scale.style == "calendar" else None
            objective = cls("delivery" if longest_tail else "makespan", scale, 0, gap_base)
        else:
            due = ticks["due"][ticks["due"] != ABSENT]
            # No job ends after `last_end`, with idle time or without.
            margin = last_end + 1 if len(due) < len(ticks["due"]) else 0
            objective = cls("lateness", scale, int(due.max()) + margin, total)
            longest_tail = objective.offset - int(due.min())
        return objective if last_end + longest_tail <= MAX_HORIZON else None

    def problem(self, ticks: Mapping[str, Ints]) -> Problem:
        """What the solver is given for these columns."""
        if self.measure == "lateness":
            tail = np.where(ticks["due"] == ABSENT, 0, self.offset - ticks["due"])
        else:
            tail = ticks["tail"]
        return Problem(ticks["release"], ticks["duration"], tail, self.gap_base)

    def of(self, value: int) -> Time:
        """A value or a bound of the solver, in the user's terms."""
        if self.measure == "lateness":
            return self.scale.length(int(value) - self.offset)
        return self.scale.time(int(value))

    def gap(self, value: int, bound: int) -> float:
        """How far a value may be from the optimum, as the fraction that ε limits."""
        base = bound if self.gap_base is None else self.gap_base
        return float(Fraction(int(value - bound), max(int(base), 1)))
