"""The routes that read, cancel and delete runs."""

import time
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Response
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from noidle import exchange
from noidle.formats.export import MEDIA_TYPES, export
from noidle.store import runs
from noidle.store.records import Status

from . import schemas
from .access import Owner
from .context import Context, RunId, Service
from .problems import no_such_run
from .views import cache_headers, etag, json_response

router = APIRouter(prefix="/v1/runs", tags=["runs"], responses=schemas.problems(401, 422, 503))

MAX_WAIT_SECONDS = 60
_MISSING = schemas.problems(404)


@router.get("", response_model=schemas.RunPage)
def list_runs(
    service: Service,
    owner: Owner,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$")] = None,
) -> Response:
    """Your runs, newest first, without their schedules and explanations."""
    before = None if cursor is None else int(cursor)
    found = runs.page(service.database, owner, status=status, before=before, limit=limit + 1)
    following = str(found[limit - 1].number) if len(found) > limit else None
    return json_response({"runs": service.views.summaries(found[:limit]), "next_cursor": following})


@router.get(
    "/{id}",
    response_model=schemas.Run,
    responses={304: {"description": "Unchanged since the ETag in If-None-Match"}, **_MISSING},
)
async def get_run(
    run_id: RunId,
    service: Service,
    owner: Owner,
    schedule: bool = True,
    inputs: Annotated[bool, Query(description="Add what was sent of each job.")] = False,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description="Seconds to wait for a change; 60 at most."),
    ] = 0,
    if_none_match: Annotated[str | None, Header(alias="If-None-Match")] = None,
) -> Response:
    """A run. `wait` waits for a change since the given ETag or, with none, since now."""
    views = service.views
    deadline = time.monotonic() + min(wait, MAX_WAIT_SECONDS)
    held = {tag.strip().removeprefix("W/") for tag in (if_none_match or "").split(",")} - {""}
    seen = set(held)

    def look(last: bool) -> Response | None:
        run = runs.get(service.database, run_id, owner)
        if run is None:
            raise no_such_run()
        tag = etag(run, views.notice(run), schedule)
        if not seen:
            seen.add(tag)
        if tag in seen and not (last or run.ended):
            return None
        if held & {tag, "*"}:
            return Response(status_code=304, headers=cache_headers(tag))
        return views.respond(*views.find(run_id, owner), schedule=schedule, inputs=inputs)

    with service.changes.watch(run_id) as news:
        while True:
            last = time.monotonic() >= deadline or service.changes.closing
            if (response := await run_in_threadpool(look, last)) is not None:
                return response
            await service.changes.pause(news, deadline - time.monotonic())


@router.post("/{id}/cancel", response_model=schemas.Run, responses=_MISSING)
def cancel_run(run_id: RunId, service: Service, owner: Owner, schedule: bool = True) -> Response:
    """Stop a run and keep its best schedule. A run that has ended stays as it is."""
    runs.cancel(service.database, run_id, owner)
    response = service.views.respond(*service.views.find(run_id, owner), schedule=schedule)
    response.background = BackgroundTask(_tell_of_end, service, run_id)
    return response


@router.delete("/{id}", status_code=204, responses=_MISSING)
def delete_run(run_id: RunId, service: Service, owner: Owner) -> Response:
    """Delete a run in any state, with its instance and schedule."""
    if not runs.remove(service.database, run_id, owner):
        raise no_such_run()
    service.views.forget(run_id)
    return Response(status_code=204, background=BackgroundTask(_tell_of_end, service, run_id))


@router.get(
    "/{id}/export",
    response_class=Response,
    responses={**schemas.file_of(MEDIA_TYPES.values()), **_MISSING},
)
def export_run(
    run_id: RunId,
    service: Service,
    owner: Owner,
    kind: Annotated[Literal["csv", "xlsx", "svg", "json"], Query(alias="format")] = "csv",
) -> Response:
    """The best schedule so far, as a file."""
    result = service.views.result(*service.views.find(run_id, owner))
    headers = {
        "Content-Disposition": f'attachment; filename="schedule-{run_id[:8]}.{kind}"',
        "X-Content-Type-Options": "nosniff",
    }
    return Response(export(result, kind), headers=headers, media_type=MEDIA_TYPES[kind])


@router.get("/{id}/history", response_model=schemas.History, responses=_MISSING)
def get_history(run_id: RunId, service: Service, owner: Owner) -> Response:
    """The objective and the bound at each improvement, in seconds since the first work."""
    run = runs.get(service.database, run_id, owner)
    if run is None:
        raise no_such_run()
    objective = service.views.given(run_id).instance.objective
    points = [
        {"seconds": round(seconds, 3), "objective": objective(v), "lower_bound": objective(bound)}
        for seconds, v, bound in runs.get_history(service.database, run)
    ]
    return json_response({"history": points})


def _tell_of_end(service: Context, run_id: str) -> None:
    service.broker.announce(run_id)
    exchange.discard(service.broker, run_id)
