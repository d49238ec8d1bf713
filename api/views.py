"""Runs as clients see them: from the store's ticks to documents in the user's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import Any

from fastapi import Response

from noidle.cache import SizedCache
from noidle.formats.jsontext import dumps
from noidle.model import Instance
from noidle.result import Progress, Result
from noidle.solver import steps
from noidle.solver.plan import Plan
from noidle.solver.problem import Ints
from noidle.solver.standing import Standing
from noidle.store import runs, workers
from noidle.store.database import Database
from noidle.store.records import Run

from .problems import no_such_run

CACHE_BYTES = 128 * 2**20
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

    def size(self) -> int:
        return 5 * self.instance.problem.duration.nbytes + len(self.instance.ids.packed)


class Views:
    """Builds answers, keeping recent instances so that a poll does not load its own each time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._given = SizedCache(CACHE_BYTES, Given.size, max_entries=2048)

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
        return Given(Instance.from_bytes(stored[0]), stored[1])

    def remember(self, run_id: str, given: Given) -> None:
        self._given.get(run_id, lambda: given)

    def forget(self, run_id: str) -> None:
        self._given.drop(run_id)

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

    def respond(
        self,
        run: Run,
        standing: Standing,
        *,
        schedule: bool,
        inputs: bool = False,
        status: int = 200,
    ) -> Response:
        result, notice = self.result(run, standing), self.notice(run)
        document = _state(run, notice) | result.to_dict(schedule=False)
        if schedule:
            document["schedule"] = result.schedule.batches(inputs)
        return json_response(document, status, cache_headers(etag(run, notice, schedule)))

    def summaries(self, found: Sequence[Run]) -> list[dict[str, Any]]:
        """The fields that need no sequence. A run deleted meanwhile is left out."""
        documents = []
        notice = next((self.notice(run) for run in found if not run.ended), None)
        for run in found:
            try:
                instance = self._given.get(run.id, partial(self._load, run.id)).instance
            except _DeletedError:
                continue
            figures = {
                "stop_reason": run.stop_reason,
                "objective": instance.objective(run.value),
                "lower_bound": instance.objective(run.bound),
                "gap": instance.problem.gap(run.value, run.bound),
                "progress": _progress(run),
                "options": run.options,
            }
            documents.append(_state(run, None if run.ended else notice) | figures | _kind(instance))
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
