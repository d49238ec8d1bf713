"""A run on a service, as its client sees it."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, NamedTuple

from ..model.objective import Measure
from ..model.scale import Time
from ..model.units import MICROSECOND
from ..options import UNFINISHED, Options, Status, StopReason
from ..reading.cells.times import read_clock
from ..results.changes import Changes, Move
from ..results.conflict import NamedConflict, NamedRule
from ..results.explanation import Explanation
from ..results.late_start import LateStart, Without, WithPauses
from ..results.schedule import ScheduledJob
from ..results.summary import Progress


class Workers(NamedTuple):
    """A service's worker processes, and those of them that hold a chunk of any run."""

    alive: int
    busy: int


@dataclass(frozen=True)
class Run:
    """The fields of a `Result`, with the run's `id` and `status`.

    `schedule` and `explanation` are None where the service left them out. `error` says why a run
    failed, and `notice` why it waits. `document` is the service's JSON, with any newer fields.
    """

    id: str
    status: Status
    stop_reason: StopReason | None
    objective: Time | None
    lower_bound: Time | None
    gap: float | None
    progress: Progress
    job_count: int
    measure: Measure = field(repr=False)
    unit: str | None = field(repr=False)
    options: Options = field(repr=False)
    created_at: datetime = field(repr=False)
    error: str | None = field(repr=False)
    notice: str | None = field(repr=False)
    reduced_jobs: int | None = field(repr=False)
    initial_objective: Time | None = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    explanation: Explanation | None = field(repr=False)
    schedule: list[ScheduledJob] | None = field(repr=False)
    document: dict[str, Any] = field(repr=False, compare=False)

    @property
    def name(self) -> str | None:
        return self.options.name

    @property
    def done(self) -> bool:
        """Whether the run has ended, in any way."""
        return self.status not in UNFINISHED

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The proof of the bound, if the run has one. It comes with the schedule."""
        return self.document.get("certificate")

    @property
    def parent_id(self) -> str | None:
        """The run that this one refines, compares or re-plans."""
        return self.document.get("parent_id")

    @property
    def changes(self) -> Changes | None:
        """How a re-plan differs from the earlier plan. None for any other run, and in a list."""
        if (found := self.document.get("changes")) is None:
            return None
        moved = [
            Move(move["id"], read_time(move["old_start"]), read_time(move["start"]))
            for move in found["moved"]
        ]
        return Changes(**_known(Changes, found | {"now": read_time(found["now"]), "moved": moved}))

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Run":
        explanation = schedule = None
        if (facts := document.get("explanation")) is not None:
            times = {name: read_time(facts[name]) for name in ("start", "end")}
            lists = {name: tuple(facts[name]) for name in ("bottleneck", "summary")}
            parts = {
                "conflict": _conflict(facts.get("conflict")),
                "late_start": _late_start(facts.get("late_start")),
            }
            explanation = Explanation(**_known(Explanation, facts | times | lists | parts))
        if (jobs := document.get("schedule")) is not None:
            schedule = list(map(_scheduled, jobs))
        return cls(
            document["id"],
            document["status"],
            document["stop_reason"],
            read_time(document["objective"]),
            read_time(document["lower_bound"]),
            None if document["gap"] is None else float(document["gap"]),
            _progress(document["progress"], document["stop_reason"]),
            document["job_count"],
            document["measure"],
            document["unit"],
            Options(**_known(Options, document["options"]), name=document.get("name")),
            datetime.fromisoformat(document["created_at"]),
            document.get("error"),
            document.get("notice"),
            document.get("reduced_jobs"),
            read_time(document.get("initial_objective")),
            tuple(document.get("warnings", ())),
            explanation,
            schedule,
            document,
        )


def read_time(value: Time | str | None) -> Any:
    """The inverse of `written`, for a value of a JSON answer."""
    if not isinstance(value, str):
        return value
    clock = read_clock(value)
    return datetime.fromisoformat(value) if clock is None else MICROSECOND * clock


def _progress(found: dict[str, Any], stop_reason: StopReason | None) -> Progress:
    if "fraction" not in found:  # from an older service
        return Progress(**_known(Progress, found)).given(stop_reason)
    return Progress(**_known(Progress, found | {"fraction": float(found["fraction"])}))


def _scheduled(entry: dict[str, Any]) -> ScheduledJob:
    others = map(entry.get, ("lateness", "family", "changeover", "other"))
    return ScheduledJob(entry["id"], read_time(entry["start"]), read_time(entry["end"]), *others)


def _conflict(found: dict[str, Any] | None) -> NamedConflict | None:
    if found is None:
        return None
    rules = tuple(NamedRule(**_known(NamedRule, rule)) for rule in found["rules"])
    return NamedConflict(tuple(found["jobs"]), rules, tuple(found["remedies"]))


def _late_start(found: dict[str, Any] | None) -> LateStart | None:
    if found is None:
        return None
    without, paused = (
        _known(kind, found[key] | {"objective": read_time(found[key]["objective"])})
        for kind, key in ((Without, "without"), (WithPauses, "with_pauses"))
    )
    return LateStart(tuple(found["jobs"]), Without(**without), WithPauses(**paused))


def _known(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    return {known.name: values[known.name] for known in fields(kind) if known.name in values}
