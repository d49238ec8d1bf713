"""A run's answer, in the user's terms."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, TypeAlias

from ..errors import InputError, quoted
from ..lazy import lazy
from ..model.instance import Instance
from ..model.scale import Time
from ..options import Options, StopReason
from ..solver.problem import Ints
from ..solver.state import Standing
from ..verifier.steps import Certificate
from .changes import Changes, EarlierPlan
from .csv_table import csv_table
from .explanation import Explanation, explain, explain_no_schedule
from .gantt import gantt
from .json_text import dumps
from .late_start import LateStart, late_start_sentence
from .schedule import Schedule
from .summary import Progress, Summary

ExportFormat: TypeAlias = Literal["csv", "xlsx", "svg", "json"]
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "json": "application/json",
}
CHANGES_WITHOUT_A_SCHEDULE = 10_000


@dataclass(frozen=True)
class Sample:
    """The objective and the bound at one moment of a run."""

    seconds: float
    objective: Time | None
    lower_bound: Time | None


@dataclass(frozen=True, eq=False, repr=False)
class Result(Summary):
    """The best schedule found, with a proven bound on the best there is.

    Whatever takes time for each job is worked out when it is first read.
    """

    instance: Instance
    reduced_jobs: int | None
    with_idle: "Result | None"
    _standing: Standing
    _initial: Ints | None
    _bottleneck: Ints | Callable[[], Ints | None] | None
    _certificate: Certificate | Callable[[], Certificate | None] | None
    _history: Sequence[tuple[float, int, int]]
    _late_start: LateStart | Callable[[], LateStart | None] | None
    earlier: EarlierPlan | None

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
        certificate: Certificate | Callable[[], Certificate | None] | None = None,
        history: Sequence[tuple[float, int, int]] = (),
        with_idle: "Result | None" = None,
        late_start: LateStart | Callable[[], LateStart | None] | None = None,
        earlier: EarlierPlan | None = None,
    ) -> "Result":
        """From the solver's terms. `history` holds (seconds, value, bound)."""
        figures = standing.value, standing.bound, stop_reason, progress
        return cls.of(
            instance.objective,
            len(instance),
            options,
            *figures,
            instance=instance,
            reduced_jobs=reduced_jobs,
            with_idle=with_idle,
            _standing=standing,
            _initial=initial,
            _bottleneck=bottleneck,
            _certificate=certificate,
            _history=history,
            _late_start=late_start,
            earlier=earlier,
        )

    def __repr__(self) -> str:
        gap = None if self.gap is None else f"{self.gap:.3g}"
        return (
            f"Result(objective={self.objective!r}, lower_bound={self.lower_bound!r}, "
            f"gap={gap}, stop_reason={self.stop_reason!r}, jobs={len(self.instance)})"
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.instance.warnings

    @property
    def sequence(self) -> list[str]:
        """The ids in running order, as `initial_sequence` takes them."""
        return [] if self.objective is None else self.instance.ids.take(self._standing.sequence)

    @property
    def bound_in_ticks(self) -> int:
        return self._standing.bound

    @lazy
    def schedule(self) -> Schedule:
        schedule = Schedule(self.instance, self._standing.sequence, self.options.allow_idle)
        if schedule.value != self._standing.value:
            raise AssertionError(f"a value of {schedule.value} is given as {self._standing.value}")
        return schedule

    @lazy
    def explanation(self) -> Explanation:
        """It begins with a costly late start, if there is one, and ends with any changes."""
        plain = self._plain_explanation()
        late_start = self._late_start() if callable(self._late_start) else self._late_start
        summary = [*plain.summary, *(self.earlier.sentences(self.schedule) if self.earlier else ())]
        if late_start is not None:
            summary.insert(0, late_start_sentence(late_start, self.schedule, plain.late_jobs))
        return replace(plain, summary=tuple(summary), late_start=late_start)

    @lazy
    def changes(self) -> Changes | None:
        """How a re-plan differs from the earlier plan. None for any other run."""
        return None if self.earlier is None else self.earlier.changes(self.schedule)

    def _plain_explanation(self) -> Explanation:
        if self.objective is None:
            return explain_no_schedule(self.instance, self.stop_reason, self._standing.conflict)
        jobs = self._bottleneck() if callable(self._bottleneck) else self._bottleneck
        relaxed = None if self.with_idle is None else self.with_idle.schedule
        return explain(self.schedule, self._standing.bound, jobs, self._own_schedule, relaxed)

    @lazy
    def certificate(self) -> Certificate | None:
        """A proof of the bound that `check` can verify, if the run has ended and one is found."""
        return self._certificate() if callable(self._certificate) else self._certificate

    @lazy
    def initial_objective(self) -> Time | None:
        """What the user's own order is worth, if the run was given one."""
        own = self._own_schedule
        return None if own is None else self.instance.objective.of(own.value)

    @lazy
    def _own_schedule(self) -> Schedule | None:
        if self._initial is None:
            return None
        return Schedule(self.instance, self._initial, self.options.allow_idle)

    @property
    def history(self) -> list[Sample]:
        objective = self.instance.objective.of
        return [
            Sample(at, objective(value), objective(bound)) for at, value, bound in self._history
        ]

    def export(self, format: ExportFormat) -> bytes:
        """The result as the content of a file."""
        if format == "csv":
            return csv_table(self.schedule)
        if format == "json":
            return dumps(self.document(schedule=True)) + b"\n"
        if format == "svg":
            return gantt(self, self.schedule, self.explanation).encode()
        if format == "xlsx":
            from .xlsx import workbook

            return workbook(self, self.schedule, self.explanation)
        known = ", ".join(MEDIA_TYPES)
        raise InputError(f"format must be one of {known}, not {quoted(format)}", field="format")

    def to_dict(self, schedule: bool = True) -> dict[str, Any]:
        """The fields of a run. `history` and `with_idle` are there only if the result has them."""
        fields = self.document(schedule)
        if schedule:
            fields["schedule"] = [
                dict(zip(columns, row, strict=True))
                for columns in fields["schedule"]
                for row in zip(*columns.values(), strict=True)
            ]
        return fields

    def _changes(self, most: int | None) -> dict[str, Any] | None:
        if self.earlier is None or (changes := self.earlier.changes(self.schedule, most)) is None:
            return None
        return vars(changes) | {"moved": [vars(move) for move in changes.moved]}

    def document(self, schedule: bool = False, inputs: bool = False) -> dict[str, Any]:
        """`to_dict` for `json_text`, whose schedule is made in batches as it is read."""
        fields = super().document() | {
            "reduced_jobs": self.reduced_jobs,
            "initial_objective": self.initial_objective,
            "explanation": self.explanation.document(),
            "warnings": list(self.warnings),
            "changes": self._changes(None if schedule else CHANGES_WITHOUT_A_SCHEDULE),
        }
        if self._history:
            fields["history"] = [asdict(sample) for sample in self.history]
        if self.with_idle is not None:
            fields["with_idle"] = self.with_idle.document()
        if schedule:
            fields["certificate"] = self.certificate
            fields["schedule"] = self.schedule.batches(inputs)
        return fields
