"""Runs as clients see them: from the store's ticks to documents in the user's terms."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import Any

from fastapi import Response

from noidle.formats.jsontext import dumps
from noidle.model import Instance
from noidle.result import Progress, Result
from noidle.solver.plan import Plan
from noidle.solver.standing import Standing
from noidle.store import runs, workers
from noidle.store.database import Database
from noidle.store.records import Run

from .documents import run_text
from .instances import Instances, kind_of
from .lanes import is_long
from .problems import NoSuchRunError
from .spool import SpooledResponse

PREVIEW_JOBS = 10
NO_WORKER = "no worker is alive: the run goes on when one starts"


class Views:
    def __init__(self, database: Database, instances: Instances) -> None:
        self._database = database
        self._instances = instances

    def find(self, run_id: str, owner: str) -> tuple[Run, Standing]:
        found = runs.get_with_standing(self._database, run_id, owner)
        if found is None:
            raise NoSuchRunError
        return found

    def result(self, run: Run, standing: Standing) -> Result:
        given = self._instances.given(run.id)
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
                outline = self._instances.outline(run.id)
            except NoSuchRunError:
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


def etag(run: Run, notice: str | None, schedule: bool) -> str:
    return f'"{run.version}{"-s" if schedule else ""}{"-n" if notice else ""}"'


def cache_headers(tag: str) -> dict[str, str]:
    return {"ETag": tag, "Cache-Control": "private, no-cache"}


def preview_of(instance: Instance) -> dict[str, Any]:
    return kind_of(instance) | {
        "columns": instance.columns,
        "jobs": list(islice(instance, PREVIEW_JOBS)),
        "warnings": instance.warnings,
    }


def json_response(document: object) -> Response:
    return Response(dumps(document), media_type="application/json")


def written(
    make: Callable[[], bytes], long: bool, status: int, headers: Mapping[str, str], media_type: str
) -> Response:
    """An answer that, if it is long, another process writes. `make` must survive pickling."""
    if long:
        return SpooledResponse(make, status, headers, media_type)
    return Response(make(), status, headers, media_type)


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
