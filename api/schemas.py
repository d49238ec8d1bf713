"""The shapes in the OpenAPI document.

They describe and do not check: `noidle.formats.request` reads a submit exactly and far faster, and
answers are written straight from results. Only `Refinement` validates a body.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import models_json_schema

from noidle.formats.request import UPLOAD_FIELDS
from noidle.model.instance import Measure
from noidle.options import Algorithm, Status, StopReason
from noidle.options import Options as Defaults

from .problems import MEDIA_TYPE

Time = float | str
"""A number, or text such as 2027-03-15T07:30:00 or 7:30."""

_REFERENCE = "#/components/schemas/{model}"


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Job(_Closed):
    id: str | float | None = Field(default=None, description='By default "1", "2", …')
    release: Time | None = 0
    duration: Time
    tail: Time | None = Field(default=None, description="Time from its end until it is delivered.")
    due: Time | None = Field(default=None, description="An instance has tails or due dates.")


class Options(_Closed):
    algorithm: Algorithm = Defaults.algorithm
    epsilon: float = Field(Defaults.epsilon, ge=0, description="The gap to prove; 0 is exact.")
    allow_idle: bool = Defaults.allow_idle
    exhaustive: bool = Defaults.exhaustive
    time_limit: float = Field(Defaults.time_limit, gt=0, description="Seconds from the first work.")


class Submission(Options):
    jobs: list[Job] = Field(min_length=1)
    initial_sequence: list[str | float] | None = Field(None, description="An order to start from.")
    unit: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    default_release: Time | None = None


class Refinement(_Closed):
    """What is left out stays as it was in the earlier run."""

    epsilon: float | None = Field(default=None, ge=0, strict=True)
    time_limit: float | None = Field(default=None, gt=0, strict=True)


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


class Entry(BaseModel):
    id: str
    start: Time
    end: Time
    lateness: float | None = None
    release: Time | None = Field(default=None, description="With ?inputs=true, as are the rest.")
    duration: float | None = None
    due: Time | None = None
    tail: float | None = None
    delivery: Time | None = None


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
    options: Options
    parent_id: str | None = Field(description="The run that this one refines or compares.")
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None


class Run(RunSummary):
    reduced_jobs: int | None
    initial_objective: Time | None
    explanation: Explanation
    warnings: list[str]
    schedule: list[Entry] = Field(default=[], description="Absent with ?schedule=false.")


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
    jobs: list[Job] = Field(description="The first ten.")
    warnings: list[str]


class Workers(BaseModel):
    alive: int
    busy: int


class Example(BaseModel):
    name: str


class Examples(BaseModel):
    examples: list[Example]


class Problem(BaseModel):
    """An RFC 9457 problem document."""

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


_FILE = {"type": "string", "format": "binary"}
_UPLOAD = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": _FILE} | {name: {"type": "string"} for name in UPLOAD_FIELDS},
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
        [(Submission, "validation"), (Refinement, "validation"), (Problem, "serialization")],
        ref_template=_REFERENCE,
    )
    definitions: dict[str, Any] = document["$defs"]
    return definitions
