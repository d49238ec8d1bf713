"""The shapes in the OpenAPI document.

They describe and do not check: `noidle.reading.request` reads a submit exactly and far faster, and
answers are written straight from results. Only `Refinement` validates a body.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model
from pydantic.json_schema import models_json_schema

from noidle.declarations import Declared
from noidle.model.job import FIELDS, Instant
from noidle.model.objective import Measure
from noidle.options import REFINE_OPTIONS, RUN_OPTIONS, Status, StopReason
from noidle.reading.options import READ_OPTIONS
from noidle.reading.request import UPLOAD_FIELDS

from .problems import MEDIA_TYPE

Time = float | str
"""A number, or text such as 2027-03-15T07:30:00 or 7:30."""

_REFERENCE = "#/components/schemas/{model}"


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _job_fields(*, required: bool) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name, field in FIELDS.items():
        if required and field.required:
            described[name] = Time, Field(description=field.help)
        else:
            default = field.default if required else None
            kind = Time if required or field.kind != "length" else float
            described[name] = kind | None, Field(default, description=field.help)
    return described


def _option_fields(options: Declared, **traits: Any) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name, option in options.items():
        kind = Time | None if option.type == Instant | None else option.type
        if option.default is None:
            kind |= None
        if option.in_json:
            details = Field(option.default, description=option.help, **option.schema, **traits)
            described[name] = kind, details
    return described


Job = create_model("Job", __base__=_Closed, **_job_fields(required=True))
Options = create_model("Options", __base__=_Closed, **_option_fields(RUN_OPTIONS))
Submission = create_model(
    "Submission",
    __base__=Options,
    jobs=(list[Job], Field(min_length=1)),  # type: ignore[valid-type]
    initial_sequence=(list[str | float] | None, Field(None, description="An order to start from.")),
    **_option_fields(READ_OPTIONS),
)
Refinement = create_model(
    "Refinement",
    __base__=_Closed,
    __doc__="What is left out stays as it was in the earlier run.",
    **_option_fields(REFINE_OPTIONS, strict=True),
)


class Progress(BaseModel):
    chunks_done: int
    chunks_total: int = Field(description="Grows as chunks are split for idle workers.")
    nodes: int


class Explanation(BaseModel):
    start: Time
    end: Time
    critical_job: str
    forcing_job: str
    late_jobs: int | None
    restarts: int
    idle_time: float
    bottleneck: list[str]
    summary: list[str]


_ENTRY_FIELDS: dict[str, Any] = _job_fields(required=False) | {
    "id": str,
    "start": Time,
    "end": Time,
    "lateness": (float | None, None),
    "delivery": (Time | None, None),
}
Entry = create_model(
    "Entry",
    __doc__="The job's own fields and its `delivery` come only with ?inputs=true.",
    **_ENTRY_FIELDS,
)


class _Kind(BaseModel):
    job_count: int
    measure: Measure
    unit: str | None


class RunSummary(_Kind):
    id: str
    status: Status
    stop_reason: StopReason | None
    error: str | None = Field(description="Why the run failed.")
    notice: str | None = Field(description="Why the run is not moving.")
    objective: Time
    lower_bound: Time
    gap: float
    progress: Progress
    options: Options  # type: ignore[valid-type]
    parent_id: str | None = Field(description="The run that this one refines or compares.")
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None


class _RunDetails(RunSummary):
    reduced_jobs: int | None
    initial_objective: Time | None
    explanation: Explanation
    warnings: list[str]
    schedule: list[Entry] = Field([], description="Absent with ?schedule=false.")  # type: ignore[valid-type]


RunDocument = create_model("Run", __base__=_RunDetails)


class RunPage(BaseModel):
    runs: list[RunSummary]
    next_cursor: str | None


class Sample(BaseModel):
    seconds: float
    objective: Time
    lower_bound: Time


class History(BaseModel):
    history: list[Sample]


class Column(BaseModel):
    heading: str
    field: str | None = Field(description="Null for a column that was ignored.")
    unit: str | None


class Preview(_Kind):
    columns: list[Column]
    jobs: list[Job] = Field(description="The first ten.")  # type: ignore[valid-type]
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
_HELP = {name: option.help for name, option in {**RUN_OPTIONS, **READ_OPTIONS}.items()} | {
    "initial_sequence": "Ids between commas or as a JSON list, or the word input."
}
_UPLOAD = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": _FILE}
    | {name: {"type": "string", "description": _HELP[name]} for name in UPLOAD_FIELDS},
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
REFINEMENT_BODY = {
    "requestBody": {
        "content": {"application/json": {"schema": {"$ref": _REFERENCE.format(model="Refinement")}}}
    }
}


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
            (ProblemDocument, "serialization"),
        ],
        ref_template=_REFERENCE,
    )
    definitions: dict[str, Any] = document["$defs"]
    return definitions
