"""The routes that read, cancel and delete runs."""

import time
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request, Response
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from noidle.options import NAME_LENGTH, Status
from noidle.results.result import MEDIA_TYPES, ExportFormat
from noidle.service import refutations
from noidle.store import runs

from .. import schemas
from ..access import Owner
from ..context import MAX_WAIT_SECONDS, Context, RunId, Service
from ..large.admission import is_long
from ..names import content_disposition
from ..notices import QUIET_SECONDS, without_etag_part
from ..problems import NoSuchRunError
from ..views import cache_headers, etag, file_response, json_response

router = APIRouter(prefix="/v1/runs", tags=["runs"], responses=schemas.problems(401, 403, 422, 503))

_MISSING = schemas.problems(404)


@router.get("", response_model=schemas.RunPage)
async def list_runs(
    request: Request,
    service: Service,
    owner: Owner,
    status: Status | None = None,
    name: Annotated[
        str, Query(max_length=NAME_LENGTH, description="A part of the name, in any letter case.")
    ] = "",
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$")] = None,
) -> Response:
    """Your runs, newest first, without their schedules and explanations."""
    before = None if cursor is None else int(cursor)
    found = await run_in_threadpool(
        runs.page, service.database, owner, status=status, name=name, before=before, limit=limit + 1
    )
    following = str(found[limit - 1].number) if len(found) > limit else None
    views, rows = service.views, found[:limit]
    # An instance that this process has not seen must be loaded once, and may be large.
    known = all(service.instances.known_jobs(run.id) for run in rows)
    return await (service.admission.small if known else service.admission.medium).run(
        request, lambda: json_response({"runs": views.summaries(rows), "next_cursor": following})
    )


@router.get(
    "/{id}",
    response_model=schemas.RunDocument,
    responses={304: {"description": "Unchanged since the ETag in If-None-Match"}, **_MISSING},
)
async def get_run(
    request: Request,
    run_id: RunId,
    service: Service,
    owner: Owner,
    schedule: bool = True,
    inputs: Annotated[
        bool, Query(description="Add what was sent of each job and of the machine.")
    ] = False,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description="Seconds to wait for a change; 60 at most."),
    ] = 0,
    if_none_match: Annotated[str | None, Header(alias="If-None-Match")] = None,
) -> Response:
    """A run. `wait` waits for a change since the given ETag or, with none, since now."""
    views = service.views
    began = time.monotonic()
    deadline = began + min(wait, MAX_WAIT_SECONDS)
    held = {tag.strip().removeprefix("W/") for tag in (if_none_match or "").split(",")} - {""}
    seen = set(held)
    limiter = await service.limiter_for(run_id, "json" if schedule else None)
    small = limiter is service.admission.small

    def look(last: bool) -> Response | Literal["wait", "answer"]:
        """A small run is answered from this one read. A large one must wait for its turn."""
        found = views.find(run_id, owner) if small else None
        run = found[0] if found else runs.get(service.database, run_id, owner)
        if run is None:
            raise NoSuchRunError
        may_wait = not (last or run.ended)
        is_early = time.monotonic() < began + QUIET_SECONDS
        if may_wait and is_early and etag(run, None, schedule) in map(without_etag_part, seen):
            return "wait"
        notice = views.notice(run)
        tag = etag(run, notice, schedule)
        if not seen:
            seen.add(tag)
        if may_wait and tag in seen:
            return "wait"
        if held & {tag, "*"}:
            return Response(status_code=304, headers=cache_headers(tag))
        if found is None:
            return "answer"
        return views.respond(*found, notice, schedule=schedule, inputs=inputs)

    with service.long_polls.watch(run_id) as news:
        while True:
            last = time.monotonic() >= deadline or service.long_polls.closing
            outcome = await run_in_threadpool(look, last)
            if isinstance(outcome, Response):
                return outcome
            if outcome == "answer":
                break
            await service.long_polls.pause(news, deadline - time.monotonic())
    return await limiter.run(
        request, partial(views.show, run_id, owner, schedule=schedule, inputs=inputs)
    )


@router.post("/{id}/cancel", response_model=schemas.RunDocument, responses=_MISSING)
async def cancel_run(
    request: Request, run_id: RunId, service: Service, owner: Owner, schedule: bool = True
) -> Response:
    """Stop a run and keep its best schedule. A run that has ended stays as it is."""
    await run_in_threadpool(runs.cancel, service.database, run_id, owner)
    views, limiter = service.views, await service.limiter_for(run_id, "json" if schedule else None)
    response = await limiter.run(request, partial(views.show, run_id, owner, schedule=schedule))
    response.background = BackgroundTask(_tell_of_end, service, run_id)
    return response


@router.delete("/{id}", status_code=204, responses=_MISSING)
def delete_run(run_id: RunId, service: Service, owner: Owner) -> Response:
    """Delete a run in any state, with its instance and schedule."""
    if not runs.remove(service.database, run_id, owner):
        raise NoSuchRunError
    service.instances.forget(run_id)
    return Response(status_code=204, background=BackgroundTask(_tell_of_end, service, run_id))


@router.get(
    "/{id}/export",
    response_class=Response,
    responses={**schemas.file_of(MEDIA_TYPES.values()), **schemas.problems(404, 413)},
)
async def export_run(
    request: Request,
    run_id: RunId,
    service: Service,
    owner: Owner,
    kind: Annotated[ExportFormat, Query(alias="format")] = "csv",
) -> Response:
    """The best schedule so far, as a file."""

    def answer() -> Response:
        found, sent = service.views.find(run_id, owner), service.instances.input(run_id)
        result = service.views.result(*found, sent, certified=kind == "json")
        headers = {
            "Content-Disposition": content_disposition(result.name, run_id, kind),
            "X-Content-Type-Options": "nosniff",
        }
        long = is_long(result.job_count, kind)
        return file_response(partial(result.export, kind), long, headers, MEDIA_TYPES[kind])

    return await (await service.limiter_for(run_id, kind)).run(request, answer)


@router.get("/{id}/history", response_model=schemas.History, responses=_MISSING)
async def get_history(request: Request, run_id: RunId, service: Service, owner: Owner) -> Response:
    """The objective and the bound at each improvement, in seconds since the first work."""

    def answer() -> Response:
        run = runs.get(service.database, run_id, owner)
        if run is None:
            raise NoSuchRunError
        objective = service.instances.input(run_id).instance.objective.of
        points = [
            {"seconds": round(at, 3), "objective": objective(v), "lower_bound": objective(bound)}
            for at, v, bound in runs.get_history(service.database, run)
        ]
        return json_response({"history": points})

    return await (await service.limiter_for(run_id, None)).run(request, answer)


def _tell_of_end(service: Context, run_id: str) -> None:
    service.broker.announce(run_id)
    refutations.discard(service.broker, run_id)
