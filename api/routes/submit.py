"""The routes that make runs, and the preview of what a submit would read."""

from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from noidle.errors import InputError
from noidle.options import Options
from noidle.reading.request import RunRequest
from noidle.replanning.revise import EarlierRun
from noidle.replanning.selection import NoPlanError
from noidle.results.schedule import Schedule
from noidle.solver import steps
from noidle.store import runs

from .. import schemas
from ..access import Owner
from ..context import Context, RunId, Service
from ..instance_cache import RunInput
from ..replans import Replanned
from ..views import json_response, preview_of
from .bodies import answer_replan, answer_submission, read_options
from .new_run import Start, Taken

router = APIRouter(prefix="/v1", tags=["runs"], responses=schemas.problems(401, 403, 422, 503))

post_run = partial(router.post, status_code=202, response_model=schemas.RunDocument)


@post_run(
    "/runs",
    responses=schemas.problems(400, 408, 413, 415, 429),
    openapi_extra=schemas.SUBMISSION_BODY,
)
async def submit(start: Start) -> Response:
    """Store a run. The answer already has a schedule and a bound, and may be the final one."""
    service = start.service

    def accept(sent: RunRequest) -> Taken:
        options = _capped(service, sent.options, asked="time_limit" in sent.stated)
        standing = steps.first_standing(sent.instance.problem, options, sent.initial)
        return start.accept(RunInput(sent.instance, sent.initial), options, standing)

    taken = await answer_submission(start.request, service, accept, start.check_quota)
    return await start.answer(taken)


@post_run(
    "/runs/{id}/refine",
    responses=schemas.problems(400, 404, 408, 413, 429),
    openapi_extra=schemas.json_body(schemas.Refinement),
)
async def refine(run_id: RunId, start: Start) -> Response:
    """Start a `ptas` run from this run's schedule and bound, with a new ε or time limit."""
    changes = await read_options(start.request, schemas.Refinement)
    return await _derive(start, run_id, algorithm="ptas", **changes)


@post_run(
    "/runs/{id}/compare",
    responses=schemas.problems(400, 404, 408, 409, 413, 429),
    openapi_extra=schemas.json_body(schemas.Comparison),
)
async def compare(run_id: RunId, start: Start) -> Response:
    """Solve the same instance with idle time allowed, to learn the price of never idling."""
    changes = await read_options(start.request, schemas.Comparison)
    return await _derive(start, run_id, allow_idle=True, **changes)


@post_run(
    "/runs/{id}/replan",
    responses=schemas.problems(400, 404, 408, 409, 413, 429),
    openapi_extra=schemas.json_body(schemas.Replan),
)
async def replan(run_id: RunId, start: Start) -> Response:
    """Start a run from this run's plan as it stands at `now`, with changed jobs or rules."""
    service = start.service

    def earlier() -> EarlierRun:
        parent, known = service.views.find(run_id, start.owner)
        sent = service.instances.input(run_id)
        schedule = Schedule(sent.instance, known.sequence, parent.options.allow_idle)
        return EarlierRun(schedule, parent.options, known.bound, sent.baseline)

    def accept(new: Replanned) -> Taken:
        options = _capped(service, new.options, asked="time_limit" in new.stated)
        sent = RunInput(new.revised.instance, None, new.revised.baseline)
        standing = new.revised.first_standing(options)
        return start.accept(sent, options, standing, run_id, new.digest)

    jobs = await run_in_threadpool(runs.count_jobs, service.database, run_id)
    try:
        taken = await answer_replan(
            start.request, service, jobs, earlier, accept, start.check_quota
        )
    except NoPlanError as error:
        raise HTTPException(409, str(error)) from None
    return await start.answer(taken)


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


async def _derive(start: Start, parent_id: str, **changes: Any) -> Response:
    """Start a run from another's instance and best sequence, with changed options."""
    service, relaxes = start.service, "allow_idle" in changes

    def accept() -> Taken:
        parent, known = service.views.find(parent_id, start.owner)
        if relaxes and parent.options.allow_idle:
            raise HTTPException(409, "this run already allows idle time")
        sent = service.instances.input(parent_id)
        if sent.baseline is not None:
            sent = replace(sent, baseline=sent.baseline.inherit())
        options = _capped(
            service, replace(parent.options, **changes), asked="time_limit" in changes
        )
        # The old sequence is no worse with idle time allowed, but the old bound no longer holds.
        bound = 0 if relaxes else known.bound
        standing = steps.first_standing(sent.instance.problem, options, known.sequence, bound)
        return start.accept(sent, options, standing, parent_id)

    limiter = await service.limiter_for(parent_id, "json" if start.schedule else None)
    return await start.answer(await limiter.run(start.request, accept))


def _capped(service: Context, options: Options, *, asked: bool) -> Options:
    """A time limit above the cap is refused if it was asked for, and otherwise lowered."""
    cap, limit = service.settings.max_time_limit, options.time_limit
    if asked and limit > cap:
        raise InputError(
            f"time_limit may be {cap:,.10g} seconds at most on this service, not {limit:,.10g}",
            field="time_limit",
        )
    return options if limit <= cap else replace(options, time_limit=cap)
