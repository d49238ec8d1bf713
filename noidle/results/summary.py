"""The figures of a run that need no schedule: what a list of runs shows."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

from ..model.objective import Measure, Objective
from ..model.scale import Time
from ..options import Options, StopReason

_COMPLETE: tuple[StopReason, ...] = ("optimal", "guarantee", "infeasible", "heuristic")
_NEARLY_COMPLETE = 0.999


@dataclass(frozen=True)
class Progress:
    """`chunks_total` grows as chunks are split for idle workers.

    `fraction` is an estimate of the share of the search that is done, from 0 to 1. It never falls,
    and it is 1 only when the run has finished with its search complete.
    """

    chunks_done: int = 0
    chunks_total: int = 0
    nodes: int = 0
    fraction: float = 0.0

    def given(self, stop_reason: StopReason | None) -> Self:
        """What a run shows: only its stop reason, and no estimate, can call the search complete.

        A proof also covers the chunks that were still open.
        """
        if stop_reason in _COMPLETE:
            return replace(self, chunks_done=self.chunks_total, fraction=1.0)
        return replace(self, fraction=min(self.fraction, _NEARLY_COMPLETE))


@dataclass(frozen=True, eq=False)
class Summary:
    """Where a run stands.

    Until a schedule keeps the hard rules, it has no objective and no gap. Once it is proven that
    none can, it has no lower bound either.
    """

    stop_reason: StopReason | None
    objective: Time | None
    lower_bound: Time | None
    gap: float | None
    progress: Progress
    job_count: int
    measure: Measure
    unit: str | None
    options: Options

    @classmethod
    def of(
        cls,
        objective: Objective,
        job_count: int,
        options: Options,
        value: int,
        bound: int,
        stop_reason: StopReason | None,
        progress: Progress,
        **details: Any,
    ) -> Self:
        """From the solver's terms. `details` are the further fields of a subclass."""
        if stop_reason == "optimal" and value != bound:
            raise AssertionError(f"{value} is called optimal above {bound}")
        return cls(
            stop_reason,
            objective.of(value),
            objective.of(bound),
            objective.gap(value, bound),
            progress.given(stop_reason),
            job_count,
            objective.measure,
            objective.scale.unit,
            options,
            **details,
        )

    @property
    def name(self) -> str | None:
        return self.options.name

    def document(self) -> dict[str, Any]:
        """The fields by name, as in JSON."""
        values = {each.name: getattr(self, each.name) for each in fields(Summary)}
        values |= {"progress": {**vars(self.progress)}, "options": self.options.of_the_search()}
        return {"name": self.name, **values}
