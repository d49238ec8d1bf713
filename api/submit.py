"""The routes that make runs, and the preview of what a submit would read."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Request, Response
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from noidle.options import Options
from noidle.solver import steps
from noidle.solver.standing import Standing
from noidle.store import runs
from noidle.store.records import Run

from . import schemas
from .access import Owner
from .bodies import read_submission
from .context import Context, RunId, Service
from .views import Given, json_response, preview_of

router = APIRouter(prefix="/v1", tags=["runs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Repeating a request with the same key returns the run that it first made.",
    ),
]

post_run = partial(router.post, status_code=202, response_model=schemas.Run)


@post_run(
    "/runs",
    responses=schemas.problems(400, 401, 413, 415, 422, 503),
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
    parse = await read_submission(request, service.limits)

    def accept() -> Response:
        sent = parse()
        given = Given(sent.instance, sent.initial)
        standing = steps.first_standing(sent.instance.problem, sent.options, sent.initial)
        return _accept(service, owner, key, given, sent.options, standing, schedule)

    return await run_in_threadpool(accept)


@post_run("/runs/{id}/refine", responses=schemas.problems(400, 401, 404, 422, 503))
def refine(
    run_id: RunId,
    service: Service,
    owner: Owner,
    body: schemas.Refinement | None = None,
    key: IdempotencyKey = None,
    schedule: bool = True,
) -> Response:
    """Start a `ptas` run from this run's schedule and bound, with a new ε or time limit."""
    parent, known = service.views.find(run_id, owner)
    given = service.views.given(run_id)
    changes = {} if body is None else body.model_dump(exclude_none=True)
    options = replace(parent.options, algorithm="ptas", **changes)
    standing = steps.first_standing(given.instance.problem, options, known.sequence, known.bound)
    return _accept(service, owner, key, given, options, standing, schedule, parent)


@post_run("/runs/{id}/compare", responses=schemas.problems(401, 404, 409, 422, 503))
def compare(
    run_id: RunId, service: Service, owner: Owner, key: IdempotencyKey = None, schedule: bool = True
) -> Response:
    """Solve the same instance with idle time allowed, to learn the price of never idling."""
    parent, known = service.views.find(run_id, owner)
    if parent.options.allow_idle:
        raise HTTPException(409, "this run already allows idle time")
    given = service.views.given(run_id)
    options = replace(parent.options, allow_idle=True)
    # The old sequence is no worse with idle time allowed, but the old bound no longer holds.
    standing = steps.first_standing(given.instance.problem, options, known.sequence)
    return _accept(service, owner, key, given, options, standing, schedule, parent)


@router.post(
    "/preview",
    response_model=schemas.Preview,
    responses=schemas.problems(400, 401, 413, 415, 422),
    openapi_extra=schemas.SUBMISSION_BODY,
)
async def preview(request: Request, service: Service, _: Owner) -> Response:
    """Read the body of a submit and say how it was understood. Nothing is stored."""
    parse = await read_submission(request, service.limits)
    return await run_in_threadpool(lambda: json_response(preview_of(parse().instance)))


def _accept(
    service: Context,
    owner: str,
    key: str | None,
    given: Given,
    options: Options,
    standing: Standing,
    schedule: bool,
    parent: Run | None = None,
) -> Response:
    submission = runs.Submission(
        owner=owner,
        instance=given.instance.to_bytes(),
        options=options,
        standing=standing,
        # A run that is merely within ε still gets its opening, which mostly proves the optimum.
        optimal=steps.settled(given.instance.problem, options, standing) == "optimal",
        initial=given.initial,
        parent_id=None if parent is None else parent.id,
        idempotency_key=key,
    )
    run, standing = runs.create(service.database, submission)
    service.views.remember(run.id, given)
    response = service.views.respond(run, standing, schedule=schedule, status=202)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    if run.status == "queued":
        # After the answer, so that a broker that hangs cannot delay it.
        response.background = BackgroundTask(service.broker.wake_workers)
    return response
