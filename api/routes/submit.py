"""The routes that make runs, and the preview of what a submit would read."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Request, Response
from starlette.background import BackgroundTask

from noidle.errors import InputError
from noidle.options import Options
from noidle.reading.request import RunRequest
from noidle.solver import steps
from noidle.solver.state import Standing
from noidle.store import runs
from noidle.store.records import RunRecord

from .. import schemas
from ..access import Owner
from ..context import Context, RunId, Service
from ..instance_cache import RunInput
from ..large.child_process import OverloadError
from ..views import json_response, preview_of
from .bodies import answer_submission, read_refinement

router = APIRouter(prefix="/v1", tags=["runs"], responses=schemas.problems(401, 403, 422, 503))

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Repeating a request with the same key returns the run that it first made.",
    ),
]

post_run = partial(router.post, status_code=202, response_model=schemas.RunDocument)


@post_run(
    "/runs",
    responses=schemas.problems(400, 408, 413, 415, 429),
    openapi_extra=schemas.SUBMISSION_BODY,
)
async def submit(
    request: Request,
    service: Service,
    owner: Owner,
    key: IdempotencyKey = None,
    schedule: bool = True,
) -> Response:
    """Store a run and queue it. The answer already has a schedule and a bound."""

    def accept(sent: RunRequest) -> Response:
        options = _capped(service, sent.options, asked="time_limit" in sent.stated)
        given = RunInput(sent.instance, sent.initial)
        standing = steps.first_standing(sent.instance.problem, options, sent.initial)
        return _accept(service, owner, key, given, options, standing, schedule)

    quota = service.settings.max_unfinished_runs
    admit = partial(runs.check_quota, service.database, owner, key, quota)
    return await answer_submission(request, service, accept, admit)


@post_run(
    "/runs/{id}/refine",
    responses=schemas.problems(400, 404, 408, 413, 429),
    openapi_extra=schemas.REFINEMENT_BODY,
)
async def refine(
    request: Request,
    run_id: RunId,
    service: Service,
    owner: Owner,
    key: IdempotencyKey = None,
    schedule: bool = True,
) -> Response:
    """Start a `ptas` run from this run's schedule and bound, with a new ε or time limit."""
    changes = await read_refinement(request)

    def change(options: Options) -> Options:
        options = replace(options, algorithm="ptas", **changes)
        return _capped(service, options, asked="time_limit" in changes)

    return await _derive(request, service, owner, key, schedule, run_id, change)


@post_run("/runs/{id}/compare", responses=schemas.problems(404, 408, 409, 413, 429))
async def compare(
    request: Request,
    run_id: RunId,
    service: Service,
    owner: Owner,
    key: IdempotencyKey = None,
    schedule: bool = True,
) -> Response:
    """Solve the same instance with idle time allowed, to learn the price of never idling."""
    if (await request.body()).strip() not in (b"", b"{}"):
        raise InputError("compare takes no body: it keeps the run's options")

    def change(options: Options) -> Options:
        if options.allow_idle:
            raise HTTPException(409, "this run already allows idle time")
        return _capped(service, replace(options, allow_idle=True), asked=False)

    return await _derive(request, service, owner, key, schedule, run_id, change)


@router.post(
    "/preview",
    response_model=schemas.Preview,
    responses=schemas.problems(400, 408, 413, 415),
    openapi_extra=schemas.SUBMISSION_BODY,
)
async def preview(request: Request, service: Service, _: Owner) -> Response:
    """Read the body of a submit and say how it was understood. Nothing is stored."""
    return await answer_submission(
        request, service, lambda sent: json_response(preview_of(sent.instance))
    )


async def _derive(
    request: Request,
    service: Context,
    owner: str,
    key: str | None,
    schedule: bool,
    parent_id: str,
    change: Callable[[Options], Options],
) -> Response:
    """Start a run from another's instance and best sequence, with changed options."""

    def accept() -> Response:
        parent, known = service.views.find(parent_id, owner)
        options, given = change(parent.options), service.instances.input(parent_id)
        # The old sequence is no worse with idle time allowed, but the old bound no longer holds.
        bound = known.bound if options.allow_idle == parent.options.allow_idle else 0
        standing = steps.first_standing(given.instance.problem, options, known.sequence, bound)
        return _accept(service, owner, key, given, options, standing, schedule, parent)

    limiter = await service.limiter_for(parent_id, "json" if schedule else None)
    return await limiter.run(request, accept)


def _capped(service: Context, options: Options, *, asked: bool) -> Options:
    """A time limit above the cap is refused if it was asked for, and otherwise lowered."""
    cap, limit = service.settings.max_time_limit, options.time_limit
    if asked and limit > cap:
        raise InputError(
            f"time_limit may be {cap:,.10g} seconds at most on this service, not {limit:,.10g}",
            field="time_limit",
        )
    return replace(options, time_limit=min(limit, cap))


def _accept(
    service: Context,
    owner: str,
    key: str | None,
    given: RunInput,
    options: Options,
    standing: Standing,
    schedule: bool,
    parent: RunRecord | None = None,
) -> Response:
    submission = runs.Submission(
        owner=owner,
        instance=given.instance,
        options=options,
        standing=standing,
        # A run that is merely within ε still gets its opening, which mostly proves the optimum.
        optimal=steps.settled(given.instance.problem, options, standing) == "optimal",
        initial=given.initial,
        parent_id=None if parent is None else parent.id,
        idempotency_key=key,
    )
    run, standing = runs.create(service.database, submission, service.settings.max_unfinished_runs)
    service.instances.remember(run.id, given)
    respond = partial(service.views.respond, run, standing, service.views.notice(run), status=202)
    try:
        response = respond(schedule=schedule)
    except (OverloadError, MemoryError):
        # The run is stored, and its id matters more to the client than its first schedule.
        response = respond(schedule=False)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    if run.status == "queued":
        # After the answer, so that a broker that hangs cannot delay it.
        response.background = BackgroundTask(service.broker.wake_workers)
    return response
