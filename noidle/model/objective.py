"""The link between the value that the solver minimises and the objective that the user sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from ..solver.problem import MAX_HORIZON, NEVER, Ints, PlantRules, Problem
from .scale import ABSENT, Scale, Time

Measure: TypeAlias = Literal["lateness", "delivery", "makespan"]


@dataclass(frozen=True)
class Objective:
    """The largest lateness, the last end + tail, or the last end.

    The solver knows tails alone. A due date adds `offset` − due to the tail, so that a value is the
    lateness plus the offset. A job without a due date gets the tail 0, and the offset is then so
    large that no such job can set a value. `gap_base` is as in a `Problem`.
    """

    measure: Measure
    scale: Scale
    offset: int = 0
    gap_base: int | None = None

    @classmethod
    def for_jobs(cls, ticks: Mapping[str, Ints], scale: Scale, horizon: int) -> "Objective | None":
        """The objective of jobs that end by `horizon`, or None if that is too far to count."""
        total, longest_tail = int(ticks["duration"].sum()), int(np.max(ticks.get("tail", 0)))
        if "due" not in ticks:
            gap_base = total if scale.style == "calendar" else None
            objective = cls("delivery" if longest_tail else "makespan", scale, 0, gap_base)
        else:
            due = ticks["due"][ticks["due"] != ABSENT]
            margin = horizon + 1 if len(due) < len(ticks["due"]) else 0
            objective = cls("lateness", scale, int(due.max()) + margin, total)
            longest_tail += objective.offset - int(due.min())
        return objective if horizon + longest_tail <= MAX_HORIZON else None

    def problem(
        self, ticks: Mapping[str, Ints], release: Ints, plant: PlantRules | None
    ) -> Problem:
        """What the solver is given for these columns."""
        if self.measure != "lateness":
            return Problem(release, ticks["duration"], ticks["tail"], self.gap_base, None, plant)
        tail = self.offset - ticks["due"] + ticks.get("tail", 0)
        tail[ticks["due"] == ABSENT] = 0
        return Problem(release, ticks["duration"], tail, self.gap_base, self.offset, plant)

    def of(self, value: int) -> Time | None:
        """A value or a bound of the solver in the user's terms, or None for that of no schedule."""
        if value == NEVER:
            return None
        if self.measure == "lateness":
            return self.scale.length(int(value) - self.offset)
        return self.scale.time(int(value))

    def gap(self, value: int, bound: int) -> float | None:
        """How far a value may be from the optimum, as the fraction that ε limits."""
        if value == NEVER:
            return None
        base = bound if self.gap_base is None else self.gap_base
        return float(Fraction(int(value - bound), max(int(base), 1)))
