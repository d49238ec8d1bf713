"""The shapes in the OpenAPI document.

They describe and do not check: `noidle.reading.request` reads a submit exactly and far faster, and
answers are written straight from results. Only `Refinement` and `Comparison` validate a body.
"""

import inspect
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model
from pydantic.json_schema import models_json_schema

from noidle.declarations import Declared
from noidle.model import instance
from noidle.model.job import FIELDS, Instant
from noidle.model.machine import MACHINE_OPTIONS
from noidle.model.objective import Measure
from noidle.options import REFINE_OPTIONS, REPLAN_OPTIONS, RUN_OPTIONS, Status
from noidle.reading.options import READ_OPTIONS
from noidle.reading.request import UPLOAD_FIELDS
from noidle.replanning.revision import REVISION_FIELDS
from noidle.results import changes, conflict, explanation, late_start, result, summary

from .documents import CLOSED_PERIODS
from .problems import MEDIA_TYPE

Time = float | str
"""A number, or text such as 2027-03-15T07:30:00 or 7:30."""

_REFERENCE = "#/components/schemas/{model}"


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


_MODELS: dict[Any, Any] = {}
"""What stands in the document for a type of the library's."""


def _model(record: Any, name: str = "", **overrides: Any) -> Any:
    """The schema of a dataclass's JSON. Its docstring describes it."""
    kinds = {key: _json_type(kind) for key, kind in get_type_hints(record).items()} | overrides
    return create_model(name or record.__name__, __doc__=inspect.cleandoc(record.__doc__), **kinds)


def _json_type(kind: Any) -> Any:
    if kind in _MODELS:
        return _MODELS[kind]
    if kind == Sequence[Sequence[Instant]]:
        return list[tuple[Time, Time] | str] | str
    members = set(get_args(kind)) if isinstance(kind, UnionType) else set()
    if Decimal not in members:
        return kind
    written = Time if timedelta in members else float
    return written | None if NoneType in members else written


def _job_fields(*, required: bool) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name, field in FIELDS.items():
        if required and field.required:
            described[name] = Time, Field(description=field.help)
        else:
            default = field.default if required else None
            kind: Any = Time if required or field.kind != "length" else float
            if field.kind == "names":
                kind = list[Time] | Time
            described[name] = kind | None, Field(default, description=field.help)
    texts = dict[str, Time | bool | None] if required else dict[str, str]
    described["other"] = texts | None, Field(None, description="Your other columns, by heading.")
    return described


def _option_fields(options: Declared, *, nullable: bool = False) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name, option in options.items():
        kind = _json_type(option.type)
        if nullable or option.default is None:
            kind |= None
        if option.in_json:
            details = Field(option.default, description=option.help, **option.schema)
            described[name] = kind, details
    return described


Job = create_model("Job", __base__=_Closed, **_job_fields(required=True))
_MODELS[MACHINE_OPTIONS["family"].type] = str | float
_MODELS[MACHINE_OPTIONS["changeovers"].type] = (
    dict[str, dict[str, Time | None]] | list[tuple[Time, Time, Time]]
)
Machine = create_model(
    "Machine", __base__=_Closed, **_option_fields(MACHINE_OPTIONS, nullable=True)
)
_MODELS[READ_OPTIONS["machine"].type] = Machine
_NAME = {"name": RUN_OPTIONS["name"]}
_SEARCH_OPTIONS = {name: option for name, option in RUN_OPTIONS.items() if name not in _NAME}
Options = create_model("Options", __base__=_Closed, **_option_fields(_SEARCH_OPTIONS))
Submission = create_model(
    "Submission",
    __base__=Options,
    jobs=(list[Job], Field(min_length=1)),
    initial_sequence=(list[str | float] | None, Field(None, description="An order to start from.")),
    **_option_fields({**_NAME, **READ_OPTIONS}),
)
Refinement = create_model(
    "Refinement",
    __base__=_Closed,
    __doc__="What is left out stays as it was in the earlier run.",
    **_option_fields(REFINE_OPTIONS),
)
Comparison = create_model(
    "Comparison",
    __base__=_Closed,
    __doc__="All other options stay as they were in the earlier run.",
    **_option_fields(_NAME),
)
_CHANGED_FIELDS: dict[str, Any] = {
    name: (kind | None, Field(None, description=field.description))
    for name, (kind, field) in _job_fields(required=True).items()
} | {"id": Time}
JobChange = create_model(
    "JobChange",
    __base__=_Closed,
    __doc__="A field that is left out stays as it was, and null clears one.",
    **_CHANGED_FIELDS,
)
_REVISION_TYPES: dict[str, Any] = {
    "add": list[Job],
    "change": list[JobChange],
    "remove": list[Time],
    "machine": Machine,
}
_REPLAN_FIELDS = {
    name: replace(option, type=_REVISION_TYPES.get(name, option.type), default=None)
    for name, option in {**REVISION_FIELDS, **REPLAN_OPTIONS}.items()
}
Replan = create_model(
    "Replan",
    __base__=_Closed,
    __doc__="What is left out stays as it was. Times are written as the jobs' are.",
    **_option_fields(_REPLAN_FIELDS),
)


Progress = _model(summary.Progress, fraction=(float, Field(ge=0, le=1)))
Rule = _model(conflict.NamedRule, "Rule")
Conflict = _model(conflict.NamedConflict, "Conflict", rules=list[Rule])
LateStart = _model(
    late_start.LateStart,
    without=_model(late_start.Without),
    with_pauses=_model(late_start.WithPauses),
)
Explanation = _model(explanation.Explanation, conflict=Conflict | None, late_start=LateStart | None)
Move = _model(changes.Move)
Changes = _model(changes.Changes, moved=list[Move])
Sample = _model(result.Sample)
Column = _model(instance.ColumnUse, "Column")
_ENTRY_FIELDS: dict[str, Any] = _job_fields(required=False) | {
    "id": str,
    "start": Time,
    "end": Time,
    "family": (str | None, None),
    "changeover": (float | None, Field(None, description="The length of the one before the job.")),
    "changeover_start": (Time | None, None),
    "lateness": (float | None, None),
    "delivery": (Time | None, None),
}
Entry = create_model(
    "Entry",
    __doc__="The job's own times, `delivery` and `changeover_start` come only with ?inputs=true.",
    **_ENTRY_FIELDS,
)


_STEP_FIELDS: dict[str, Any] = {
    **dict.fromkeys(("job", "first"), (str | int | None, None)),
    **dict.fromkeys(("time", "from", "to", "grid"), (int | None, None)),
    **dict.fromkeys(("pins", "jobs"), (list[str | int] | None, None)),
    "weights": (list[int] | None, None),
}
Step = create_model(
    "Step",
    __doc__="Each rule has some of these fields. A number for a job names a closed period.",
    rule=Literal[
        "overload", "weights", "ends_by", "starts_from", "after", "before", "no_idle", "precedence"
    ],
    **_STEP_FIELDS,
)


class Certificate(BaseModel):
    """A proof of `lower_bound`, or that no schedule exists, which `noidle check` verifies."""

    version: int
    steps: list[Step]


_Summary = _model(summary.Summary, progress=Progress, options=Options)


class RunSummary(_Summary):
    id: str
    name: str | None
    status: Status
    error: str | None = Field(description="Why the run failed.")
    notice: str | None = Field(description="Why the run is not moving.")
    parent_id: str | None = Field(
        description="The run that this one refines, compares or re-plans."
    )
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None


class _RunDetails(RunSummary):
    reduced_jobs: int | None
    initial_objective: Time | None
    explanation: Explanation
    warnings: list[str]
    changes: Changes | None = Field(
        description="Null unless the run is a re-plan. With ?schedule=false, each list has its "
        f"first {result.CHANGES_WITHOUT_A_SCHEDULE:,} entries."
    )
    certificate: Certificate | None = Field(
        None,
        description="Null until the run ends, or if none is found. Absent with ?schedule=false.",
    )
    schedule: list[Entry] = Field([], description="Absent with ?schedule=false.")
    machine: Machine | None = Field(None, description="As in a preview. Only with ?inputs=true.")
    closed_periods: list[tuple[Time, Time]] = Field(
        [],
        description=f"The first {CLOSED_PERIODS:,} within the plan, weekly hours included. "
        "Only with ?inputs=true.",
    )


RunDocument = create_model("Run", __base__=_RunDetails)


class RunPage(BaseModel):
    runs: list[RunSummary]
    next_cursor: str | None


class History(BaseModel):
    history: list[Sample]


class Preview(BaseModel):
    job_count: int
    measure: Measure
    unit: str | None
    machine: Machine = Field(description="With the first 10,000 pairs of its changeovers.")
    columns: list[Column]
    families: list[str] = Field(
        description="Up to 2,000 of the jobs' families, also if the machine has no changeovers yet."
    )
    jobs: list[Job] = Field(description="The first ten.")
    warnings: list[str]


class Workers(BaseModel):
    alive: int
    busy: int


class Example(BaseModel):
    name: str


class Examples(BaseModel):
    examples: list[Example]


class _Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    field: str | None = None
    job: int | None = Field(default=None, description="A position in `jobs`, from 0.")
    row: int | None = Field(default=None, description="A line or row of the file, from 1.")
    column: str | None = None
    option: str | None = Field(default=None, description="The option that would settle it.")
    choices: list[str] | None = Field(default=None, description="Its sections or headings.")


ProblemDocument = create_model(
    "Problem", __base__=_Problem, __doc__="An RFC 9457 problem document."
)

_FILE = {"type": "string", "format": "binary"}
_HELP = {
    name: option.help for name, option in {**RUN_OPTIONS, **READ_OPTIONS, **MACHINE_OPTIONS}.items()
} | {"initial_sequence": "Ids between commas or as a JSON list, or the word input."}
_UPLOAD = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": _FILE}
    | {name: {"type": "string", "description": _HELP[name]} for name in UPLOAD_FIELDS}
    | {"changeovers": _FILE | {"description": f"{_HELP['changeovers']} It may be sent as text."}},
    "additionalProperties": False,
}
_EXAMPLE = {
    "jobs": [
        {"id": "A", "release": 0, "duration": 1, "tail": 10},
        {"id": "B", "release": 10, "duration": 1},
    ]
}
SUBMISSION_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"$ref": _REFERENCE.format(model="Submission")},
                "example": _EXAMPLE,
            },
            "multipart/form-data": {"schema": _UPLOAD},
        },
    }
}


def json_body(model: type[BaseModel]) -> dict[str, Any]:
    schema = {"$ref": _REFERENCE.format(model=model.__name__)}
    return {"requestBody": {"content": {"application/json": {"schema": schema}}}}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    schema = {"$ref": _REFERENCE.format(model="Problem")}
    return {status: {"content": {MEDIA_TYPE: {"schema": schema}}} for status in statuses}


def file_of(media_types: Iterable[str]) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {kind.partition(";")[0]: {} for kind in media_types}}}


def unattached() -> dict[str, Any]:
    """The schemas that routes name only by reference, which FastAPI therefore leaves out."""
    _, document = models_json_schema(
        [
            (Submission, "validation"),
            (Refinement, "validation"),
            (Comparison, "validation"),
            (Replan, "validation"),
            (ProblemDocument, "serialization"),
        ],
        ref_template=_REFERENCE,
    )
    definitions: dict[str, Any] = document["$defs"]
    return definitions
