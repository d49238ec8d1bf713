"""Runs as clients see them: from the store's ticks to documents in the user's terms."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from fastapi import Response

from noidle.model.instance import Instance
from noidle.results.json_text import dumps
from noidle.results.result import Result
from noidle.results.summary import Progress, Summary
from noidle.solver.state import SearchSpace, Standing
from noidle.store import runs
from noidle.store.database import Database
from noidle.store.records import RunRecord

from .documents import run_document, run_text, shown_machine
from .instance_cache import InstanceCache, RunInput
from .large.admission import is_long
from .large.spool import SpooledResponse
from .notices import Notices, etag_part
from .problems import NoSuchRunError

PREVIEW_JOBS = 10
PREVIEW_FAMILIES = 2000


class Views:
    def __init__(self, database: Database, instances: InstanceCache) -> None:
        self._database = database
        self._instances = instances
        self._notices = Notices(database)

    def find(self, run_id: str, owner: str) -> tuple[RunRecord, Standing]:
        found = runs.get_with_standing(self._database, run_id, owner)
        if found is None:
            raise NoSuchRunError
        return found

    def result(
        self, run: RunRecord, standing: Standing, sent: RunInput, *, certified: bool
    ) -> Result:
        """A run that has ended is `certified` here, so that no child process needs the solver."""
        certificate = self._instances.certificate(run, sent) if certified and run.ended else None
        result = Result.build(
            sent.instance,
            run.options,
            standing,
            stop_reason=run.stop_reason,
            progress=_progress(run),
            reduced_jobs=None if run.space is None else SearchSpace.decode(run.space).jobs,
            initial=sent.initial,
            bottleneck=sent.bottleneck(run.bound) if run.ended else None,
            certificate=certificate,
            earlier=sent.baseline,
            late_start=sent.late_start(run, standing) if run.ended else None,
        )
        if sent.instance.problem.plant is not None:
            _ = result.explanation  # here, or a child process would have to load the solver for it
        return result

    def notice(self, run: RunRecord) -> str | None:
        return self._notices.of([run]).get(run.id)

    def show(self, run_id: str, owner: str, *, schedule: bool, inputs: bool = False) -> Response:
        run, standing = self.find(run_id, owner)
        return self.respond(run, standing, self.notice(run), schedule=schedule, inputs=inputs)

    def respond(
        self,
        run: RunRecord,
        standing: Standing,
        notice: str | None,
        *,
        schedule: bool,
        inputs: bool = False,
        sent: RunInput | None = None,
    ) -> Response:
        sent = sent or self._instances.input(run.id)
        result = self.result(run, standing, sent, certified=schedule)
        make = partial(run_text, run, notice, result, schedule=schedule, inputs=inputs)
        headers = cache_headers(etag(run, notice, schedule))
        baseline = sent.baseline
        gone = 0 if baseline is None else len(baseline.done) + len(baseline.removed)
        long = is_long(result.job_count + gone, "json" if schedule else None)
        return file_response(make, long, headers, "application/json")

    def summaries(self, found: Sequence[RunRecord]) -> list[dict[str, Any]]:
        """The fields that need no sequence. A run deleted meanwhile is left out."""
        documents = []
        notices = self._notices.of(found)
        for run in found:
            try:
                outline = self._instances.outline(run.id)
            except NoSuchRunError:
                continue
            figures = run.value, run.bound, run.stop_reason, _progress(run)
            summary = Summary.of(outline.objective, outline.job_count, run.options, *figures)
            documents.append(run_document(run, notices.get(run.id), summary))
        return documents


def etag(run: RunRecord, notice: str | None, schedule: bool) -> str:
    return f'"{run.version}{"-s" if schedule else ""}{etag_part(notice)}"'


def cache_headers(tag: str) -> dict[str, str]:
    return {"ETag": tag, "Cache-Control": "private, no-cache"}


def preview_of(instance: Instance) -> dict[str, Any]:
    return {
        "job_count": len(instance),
        "measure": instance.measure,
        "unit": instance.scale.unit,
        "machine": shown_machine(instance),
        "columns": instance.columns,
        "families": sorted(_families(instance)[:PREVIEW_FAMILIES]),
        "jobs": list(islice(instance, PREVIEW_JOBS)),
        "warnings": instance.warnings,
    }


def _families(instance: Instance) -> tuple[str, ...]:
    if instance.families is not None:
        return instance.families.names
    return () if instance.unused_families is None else instance.unused_families.families.names


def json_response(document: object) -> Response:
    return Response(dumps(document), media_type="application/json")


def file_response(
    make: Callable[[], bytes], long: bool, headers: Mapping[str, str], media_type: str
) -> Response:
    """An answer that, if it is long, another process writes. `make` must survive pickling."""
    if long:
        return SpooledResponse(make, headers, media_type)
    return Response(make(), 200, headers, media_type)


def _progress(run: RunRecord) -> Progress:
    return Progress(run.chunks_done, run.chunks_total, run.nodes, run.fraction)
