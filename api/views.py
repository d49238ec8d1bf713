"""Runs as clients see them: from the store's ticks to documents in the user's terms."""

from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Any

import numpy as np
from fastapi import Response

from noidle.cache import SizedCache
from noidle.formats.jsontext import dumps
from noidle.lazy import lazy
from noidle.model import Instance
from noidle.model.ids import Ids
from noidle.result import Progress, Result
from noidle.solver import steps
from noidle.solver.plan import Plan
from noidle.solver.problem import Ints
from noidle.solver.standing import Standing
from noidle.store import runs, workers
from noidle.store.database import Database
from noidle.store.records import Run

from .documents import run_text
from .lanes import is_long
from .problems import no_such_run
from .spool import SpooledResponse

CACHE_BYTES = 128 * 2**20
OUTLINES = 10_000
PREVIEW_JOBS = 10
NO_WORKER = "no worker is alive: the run goes on when one starts"


@dataclass(eq=False)
class Given:
    """What the user sent, which never changes, and the jobs found to prove each final bound."""

    instance: Instance
    initial: Ints | None
    _bottlenecks: dict[int, Ints | None] = field(default_factory=dict)

    def bottleneck(self, bound: int) -> Ints | None:
        if bound not in self._bottlenecks:
            self._bottlenecks[bound] = steps.bottleneck(self.instance.problem, bound)
        return self._bottlenecks[bound]

    @lazy
    def size(self) -> int:
        return 5 * self.instance.problem.duration.nbytes + len(self.instance.ids.packed)


@dataclass(frozen=True)
class _Outline:
    """All that a row of the list needs of an instance. `stub` has its scale, and one job."""

    kind: dict[str, Any]
    stub: Instance

    @classmethod
    def of(cls, instance: Instance) -> "_Outline":
        problem = instance.problem.take(np.zeros(1, np.int64))
        stub = replace(instance, problem=problem, ids=Ids(1), warnings=(), columns=())
        return cls(_kind(instance), stub)


class Views:
    """Builds answers, keeping recent instances so that a poll does not load its own each time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._given = SizedCache[Given](CACHE_BYTES, attrgetter("size"), max_entries=1024)
        self._outlines: OrderedDict[str, _Outline] = OrderedDict()

    def known_jobs(self, run_id: str) -> int | None:
        outline = self._outlines.get(run_id)
        return None if outline is None else int(outline.kind["job_count"])

    def find(self, run_id: str, owner: str) -> tuple[Run, Standing]:
        found = runs.get_with_standing(self._database, run_id, owner)
        if found is None:
            raise no_such_run()
        return found

    def given(self, run_id: str) -> Given:
        """Only for a run that the asker is known to own."""
        try:
            return self._given.get(run_id, lambda: self._load(run_id))
        except _DeletedError:
            raise no_such_run() from None

    def _load(self, run_id: str) -> Given:
        stored = runs.get_instance(self._database, run_id)
        if stored is None:
            raise _DeletedError
        given = Given(Instance.from_bytes(stored[0]), stored[1])
        self._outline(run_id, lambda: given)
        return given

    def _outline(self, run_id: str, given: Callable[[], Given]) -> _Outline:
        outline = self._outlines.get(run_id)
        if outline is None:
            outline = self._outlines[run_id] = _Outline.of(given().instance)
            if len(self._outlines) > OUTLINES:
                self._outlines.popitem(last=False)
        return outline

    def remember(self, run_id: str, given: Given) -> None:
        self._outline(run_id, lambda: given)
        self._given.get(run_id, lambda: given)

    def forget(self, run_id: str) -> None:
        self._given.drop(run_id)
        self._outlines.pop(run_id, None)

    def result(self, run: Run, standing: Standing) -> Result:
        given = self.given(run.id)
        return Result.build(
            given.instance,
            run.options,
            standing,
            stop_reason=run.stop_reason,
            progress=_progress(run),
            reduced_jobs=None if run.plan is None else Plan.decode(run.plan).jobs,
            initial=given.initial,
            bottleneck=given.bottleneck(run.bound) if run.ended else None,
        )

    def notice(self, run: Run) -> str | None:
        return None if run.ended or workers.load(self._database).workers else NO_WORKER

    def show(self, run_id: str, owner: str, *, schedule: bool, inputs: bool = False) -> Response:
        run, standing = self.find(run_id, owner)
        return self.respond(run, standing, self.notice(run), schedule=schedule, inputs=inputs)

    def respond(
        self,
        run: Run,
        standing: Standing,
        notice: str | None,
        *,
        schedule: bool,
        inputs: bool = False,
        status: int = 200,
    ) -> Response:
        result = self.result(run, standing)
        make = partial(run_text, _state(run, notice), result, schedule, inputs)
        headers = cache_headers(etag(run, notice, schedule))
        long = is_long(result.job_count, "json" if schedule else None)
        return written(make, long, status, headers, "application/json")

    def summaries(self, found: Sequence[Run]) -> list[dict[str, Any]]:
        """The fields that need no sequence. A run deleted meanwhile is left out."""
        documents = []
        notice = next((self.notice(run) for run in found if not run.ended), None)
        for run in found:
            try:
                outline = self._outline(run.id, partial(self._load, run.id))
            except _DeletedError:
                continue
            instance = outline.stub
            figures = {
                "stop_reason": run.stop_reason,
                "objective": instance.objective(run.value),
                "lower_bound": instance.objective(run.bound),
                "gap": instance.problem.gap(run.value, run.bound),
                "progress": _progress(run),
                "options": run.options,
            }
            documents.append(_state(run, None if run.ended else notice) | figures | outline.kind)
        return documents


class _DeletedError(Exception):
    """The run was deleted between two reads."""


def etag(run: Run, notice: str | None, schedule: bool) -> str:
    return f'"{run.version}{"-s" if schedule else ""}{"-n" if notice else ""}"'


def cache_headers(tag: str) -> dict[str, str]:
    return {"ETag": tag, "Cache-Control": "private, no-cache"}


def preview_of(instance: Instance) -> dict[str, Any]:
    return _kind(instance) | {
        "columns": instance.columns,
        "jobs": list(islice(instance, PREVIEW_JOBS)),
        "warnings": instance.warnings,
    }


def json_response(
    document: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(dumps(document), status, headers, "application/json")


def written(
    make: Callable[[], bytes], long: bool, status: int, headers: Mapping[str, str], media_type: str
) -> Response:
    """An answer that, if it is long, another process writes. `make` must survive pickling."""
    if long:
        return SpooledResponse(make, status, headers, media_type)
    return Response(make(), status, headers, media_type)


def _kind(instance: Instance) -> dict[str, Any]:
    return {"job_count": len(instance), "measure": instance.measure, "unit": instance.scale.unit}


def _progress(run: Run) -> Progress:
    return Progress(run.chunks_done, run.chunks_total, run.nodes)


def _state(run: Run, notice: str | None) -> dict[str, Any]:
    return {
        "id": run.id,
        "status": run.status,
        "error": run.error,
        "notice": notice,
        "parent_id": run.parent_id,
        "created_at": _moment(run.created_at),
        "started_at": _moment(run.started_at),
        "ended_at": _moment(run.ended_at),
    }


def _moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
