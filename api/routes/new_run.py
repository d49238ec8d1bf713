"""What all routes that make a run do alike: store it, perhaps wait for its end, and answer."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, NamedTuple

from fastapi import Depends, Header, Query, Request, Response
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from noidle.options import Options
from noidle.solver.state import Standing
from noidle.store import runs
from noidle.store.database import UnavailableError
from noidle.store.records import RunRecord

from ..access import Owner
from ..brief_opening import MOST_JOBS, end_without_worker
from ..context import MAX_WAIT_SECONDS, Context, context_of
from ..instance_cache import RunInput
from ..large.admission import TINY_BYTES
from ..large.child_process import OverloadError

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Repeating a request with the same key returns the run that it first made.",
    ),
]
Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the run's end; 60 at most."),
]


class Accepted(NamedTuple):
    """A run that is on disk, and the answer that says so."""

    run: RunRecord
    response: Response


class Unstored(NamedTuple):
    """A tiny run, whose transaction the warm thread must not wait for."""

    sent: RunInput
    submission: runs.Submission


Taken = Accepted | Unstored


@dataclass(frozen=True)
class NewRun:
    """What every route that makes a run is given."""

    request: Request
    service: Context
    owner: str
    key: str | None
    schedule: bool
    wait: float

    def check_quota(self) -> None:
        quota = self.service.settings.max_unfinished_runs
        runs.check_quota(self.service.database, self.owner, self.key, quota)

    def accept(
        self,
        sent: RunInput,
        options: Options,
        first: Standing,
        parent_id: str | None = None,
        revision: str | None = None,
    ) -> Taken:
        """End the run if it needs no worker, and store it unless it is tiny. This blocks."""
        baseline = sent.baseline
        submission = runs.Submission(
            owner=self.owner,
            instance=sent.instance,
            options=options,
            standing=first,
            initial=sent.initial,
            parent_id=parent_id,
            idempotency_key=self.key,
            baseline=None if baseline is None else baseline.to_bytes(),
            revision=revision,
        )
        anchor = None if baseline is None else baseline.anchor
        if ending := end_without_worker(sent.instance.problem, options, first, anchor):
            submission = replace(submission, first=first, **ending._asdict())
        is_tiny = len(sent.instance) <= MOST_JOBS and len(submission.data) <= TINY_BYTES
        if is_tiny and baseline is None:
            return Unstored(sent, submission)
        return self._store(sent, submission)

    async def answer(self, taken: Taken) -> Response:
        """The hint to the workers is sent on the side, so a broker that hangs delays nothing."""
        run, response = await self._store_tiny(*taken) if isinstance(taken, Unstored) else taken
        wake_workers = self.service.broker.wake_workers
        if self._waits_for(run):
            if run.status == "queued":
                asyncio.get_running_loop().run_in_executor(None, wake_workers)
            # The run is stored, so the first answer is better than an error.
            with suppress(UnavailableError, OverloadError, MemoryError):
                await self._wait_for_end(run.id)
                response = await self._latest_response(run.id)
        elif run.status == "queued":
            response.background = BackgroundTask(wake_workers)
        response.status_code = 202
        response.headers["Location"] = f"/v1/runs/{run.id}"
        return response

    async def _store_tiny(self, sent: RunInput, submission: runs.Submission) -> Accepted:
        """Only a run that has ended needs no quota, and no query for its answer."""
        if submission.stop_reason and (run := await self.service.group_commit.create(submission)):
            accepted = partial(self._accepted, sent, run, submission.standing)
            return await self.service.warm_thread.run(accepted)
        return await run_in_threadpool(self._store, sent, submission)

    def _store(self, sent: RunInput, submission: runs.Submission) -> Accepted:
        quota = self.service.settings.max_unfinished_runs
        run, standing = runs.create(self.service.database, submission, quota)
        if standing is not submission.standing:  # The run of an earlier request has its own input.
            sent = self.service.instances.input(run.id)
            return Accepted(run, self._first_response(run, standing, sent))
        return self._accepted(sent, run, standing)

    def _accepted(self, sent: RunInput, run: RunRecord, standing: Standing) -> Accepted:
        instances = self.service.instances
        if run.ended and len(sent.instance) <= MOST_JOBS:
            instances.note(run.id, sent)  # No one will poll it, and it loads quickly.
        else:
            instances.remember(run.id, sent)
        return Accepted(run, self._first_response(run, standing, sent))

    def _waits_for(self, run: RunRecord) -> bool:
        return self.wait > 0 and not run.ended

    def _first_response(self, run: RunRecord, standing: Standing, sent: RunInput) -> Response:
        views = self.service.views
        respond = partial(views.respond, run, standing, views.notice(run), sent=sent)
        try:
            return respond(schedule=self.schedule and not self._waits_for(run))
        except (OverloadError, MemoryError):
            # The run is stored, and its id matters more to the client than its first schedule.
            return respond(schedule=False)

    async def _wait_for_end(self, run_id: str) -> None:
        database, polls = self.service.database, self.service.long_polls
        deadline = time.monotonic() + min(self.wait, MAX_WAIT_SECONDS)
        with polls.watch(run_id) as news:
            while time.monotonic() < deadline and not polls.closing:
                unfinished = await run_in_threadpool(runs.unfinished, database, [run_id])
                if not unfinished:
                    return
                await polls.pause(news, deadline - time.monotonic())

    async def _latest_response(self, run_id: str) -> Response:
        service = self.service
        limiter = await service.limiter_for(run_id, "json" if self.schedule else None)
        show = partial(service.views.show, run_id, self.owner, schedule=self.schedule)
        return await limiter.run(self.request, show)


async def _new_run(
    request: Request,
    owner: Owner,
    key: IdempotencyKey = None,
    schedule: bool = True,
    wait: Wait = 0,
) -> NewRun:
    return NewRun(request, context_of(request), owner, key, schedule, wait)


Start = Annotated[NewRun, Depends(_new_run)]
