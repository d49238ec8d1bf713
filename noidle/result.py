"""A run's answer, in the user's terms."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from .explanation import Explanation, explain
from .lazy import lazy
from .model import Instance
from .model.instance import Measure
from .model.scale import Time
from .options import Options, StopReason
from .schedule import Schedule
from .solver.problem import Ints
from .solver.standing import Standing


@dataclass(frozen=True)
class Progress:
    chunks_done: int = 0
    chunks_total: int = 0
    nodes: int = 0


@dataclass(frozen=True)
class Sample:
    """The objective and the bound at one moment of a run."""

    seconds: float
    objective: Time
    lower_bound: Time


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best schedule found, with a proven bound on the best there is.

    Whatever takes time for each job is worked out when it is first read.
    """

    instance: Instance
    options: Options
    stop_reason: StopReason | None
    progress: Progress
    reduced_jobs: int | None
    with_idle: "Result | None"
    _standing: Standing
    _initial: Ints | None
    _bottleneck: Ints | Callable[[], Ints | None] | None
    _history: Sequence[tuple[float, int, int]]

    @classmethod
    def build(
        cls,
        instance: Instance,
        options: Options,
        standing: Standing,
        *,
        stop_reason: StopReason | None,
        progress: Progress,
        reduced_jobs: int | None = None,
        initial: Ints | None = None,
        bottleneck: Ints | Callable[[], Ints | None] | None = None,
        history: Sequence[tuple[float, int, int]] = (),
        with_idle: "Result | None" = None,
    ) -> "Result":
        """From the solver's terms. `history` holds (seconds, value, bound)."""
        if stop_reason == "optimal" and standing.value != standing.bound:
            raise AssertionError(f"{standing.value} is called optimal above {standing.bound}")
        return cls(
            instance,
            options,
            stop_reason,
            progress,
            reduced_jobs,
            with_idle,
            standing,
            initial,
            bottleneck,
            history,
        )

    def __repr__(self) -> str:
        return (
            f"Result(objective={self.objective!r}, lower_bound={self.lower_bound!r}, "
            f"gap={self.gap:.3g}, stop_reason={self.stop_reason!r}, jobs={len(self.instance)})"
        )

    @property
    def objective(self) -> Time:
        return self.instance.objective(self._standing.value)

    @property
    def lower_bound(self) -> Time:
        return self.instance.objective(self._standing.bound)

    @property
    def gap(self) -> float:
        return self.instance.problem.gap(int(self._standing.value), int(self._standing.bound))

    @property
    def job_count(self) -> int:
        return len(self.instance)

    @property
    def measure(self) -> Measure:
        return self.instance.measure

    @property
    def unit(self) -> str | None:
        return self.instance.scale.unit

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.instance.warnings

    @property
    def sequence(self) -> list[str]:
        """The ids in running order, as `initial_sequence` takes them."""
        return self.instance.ids.take(self._standing.sequence)

    @lazy
    def schedule(self) -> Schedule:
        schedule = Schedule(self.instance, self._standing.sequence, self.options.allow_idle)
        if schedule.value != self._standing.value:
            raise AssertionError(f"a value of {schedule.value} is given as {self._standing.value}")
        return schedule

    @lazy
    def explanation(self) -> Explanation:
        jobs = self._bottleneck() if callable(self._bottleneck) else self._bottleneck
        relaxed = None if self.with_idle is None else self.with_idle.schedule
        return explain(self.schedule, self._standing.bound, jobs, self._own_schedule, relaxed)

    @lazy
    def initial_objective(self) -> Time | None:
        """What the user's own order is worth, if the run was given one."""
        own = self._own_schedule
        return None if own is None else self.instance.objective(own.value)

    @lazy
    def _own_schedule(self) -> Schedule | None:
        if self._initial is None:
            return None
        return Schedule(self.instance, self._initial, self.options.allow_idle)

    @property
    def history(self) -> list[Sample]:
        objective = self.instance.objective
        return [
            Sample(at, objective(value), objective(bound)) for at, value, bound in self._history
        ]

    def export(self, format: Literal["csv", "xlsx", "svg", "json"]) -> bytes:
        """The result as the content of a file."""
        from .formats.export import export

        return export(self, format)

    def to_dict(self, schedule: bool = True) -> dict[str, Any]:
        """The fields of a run. `history` and `with_idle` are there only if the result has them."""
        fields: dict[str, Any] = {
            "stop_reason": self.stop_reason,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "progress": asdict(self.progress),
            "job_count": self.job_count,
            "measure": self.measure,
            "unit": self.unit,
            "options": asdict(self.options),
            "reduced_jobs": self.reduced_jobs,
            "initial_objective": self.initial_objective,
            "explanation": asdict(self.explanation),
            "warnings": list(self.warnings),
        }
        if self._history:
            fields["history"] = [asdict(sample) for sample in self.history]
        if self.with_idle is not None:
            fields["with_idle"] = self.with_idle.to_dict(schedule=False)
        if schedule:
            fields["schedule"] = [
                dict(zip(columns, row, strict=True))
                for columns in self.schedule.batches()
                for row in zip(*columns.values(), strict=True)
            ]
        return fields
