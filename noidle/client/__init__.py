"""`noidle.Client`: runs on a service."""

import math
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Self

import httpx

from ..declarations import take, with_options
from ..errors import InputError, ServiceError, quoted
from ..options import REFINE_OPTIONS, REPLAN_OPTIONS, RUN_OPTIONS, Status
from ..reading.detect import Source, file_of, read
from ..reading.options import READ_OPTIONS
from ..replanning.arguments import ADDING_OPTIONS, PlanTerms, revision_of
from ..replanning.revision import REVISION_FIELDS
from ..results.result import ExportFormat, Sample
from .encoding import file_name, request_body, split_machine, upload_fields
from .run import Run, Workers, read_time
from .transport import Transport, document

DEFAULT_URL = "http://127.0.0.1:8000"

_POLL_SECONDS = 20.0
_LEAST_INTERVAL = 0.1
_PAGE = 100


class Client:
    """`url` and `api_key` default to NOIDLE_URL and NOIDLE_API_KEY.

    A request that gets no answer, or a 502, 503 or 504, is repeated for up to `retry_for` seconds.
    A repeat never makes a second run. Bad input raises InputError; other failures, ServiceError.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = 120.0,
        retry_for: float = 60.0,
    ) -> None:
        url = url or os.environ.get("NOIDLE_URL") or DEFAULT_URL
        api_key = api_key or os.environ.get("NOIDLE_API_KEY")
        self._transport = Transport(url, api_key, timeout, retry_for)
        self._submit_can_wait = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    @with_options(RUN_OPTIONS, READ_OPTIONS)
    def submit(
        self,
        jobs: Source,
        *,
        initial_sequence: Iterable[str | int] | Literal["input"] | None = None,
        schedule: bool = True,
        idempotency_key: str | None = None,
        wait: float = 0,
        **options: Any,
    ) -> Run:
        """Start a run, with the arguments of `solve`. It already has a schedule and a bound.

        Give an `idempotency_key` of your own to stay safe across restarts of your program too.
        With `wait`, it returns once the run has ended, or as it stands after so many seconds.
        """
        reading = options
        options = _stated(take(reading, RUN_OPTIONS))
        if file := file_of(jobs, reading):
            reading["machine"], matrix = split_machine(reading)
            fields = upload_fields(options | reading, initial_sequence)
            files = {"file": (file_name(file[1]), file[0], "application/octet-stream")}
            if matrix is not None:
                files["changeovers"] = ("changeovers", matrix, "application/octet-stream")
            return self._start("", schedule, idempotency_key, wait, data=fields, files=files)
        instance = read(jobs, **reading)
        body = request_body(instance, options, initial_sequence)
        run = self._start("", schedule, idempotency_key, wait, content=body)
        return replace(run, warnings=tuple(dict.fromkeys(instance.warnings + run.warnings)))

    def get(self, run: Run | str, *, schedule: bool = True) -> Run:
        return _run(self._transport.request("GET", _path(run), params={"schedule": schedule}))

    def wait(
        self,
        run: Run | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Run], object] | None = None,
        schedule: bool = True,
    ) -> Run:
        """The run once it has ended, also if it failed. On TimeoutError it goes on.

        `on_progress` gets each state on the way, without a schedule.
        """
        if isinstance(run, Run) and run.done:
            return run if _is_whole(run, schedule) else self.get(run, schedule=schedule)
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        headers: dict[str, str] = {}
        while True:
            asked = time.monotonic()
            seconds = round(max(0, min(_POLL_SECONDS, deadline - asked)), 3) if headers else 0
            response = self._transport.request(
                "GET",
                _path(run),
                deadline=deadline,
                params={"schedule": False, "wait": seconds},
                headers=headers,
                timeout=self._transport.timeout + seconds,
            )
            if response.status_code != 304:
                state = _run(response)
                if state.done:
                    return self.get(state) if schedule else state
                if on_progress is not None:
                    on_progress(state)
                headers = {"If-None-Match": response.headers.get("ETag", '""')}
            if time.monotonic() >= deadline:
                raise TimeoutError(f"the run has not ended after {timeout:g} seconds")
            time.sleep(max(0, asked + _LEAST_INTERVAL - time.monotonic()))

    def cancel(self, run: Run | str, *, schedule: bool = True) -> Run:
        """Stop a run, which keeps its best schedule."""
        path = f"{_path(run)}/cancel"
        return _run(self._transport.request("POST", path, params={"schedule": schedule}))

    @with_options(REFINE_OPTIONS)
    def refine(
        self,
        run: Run | str,
        *,
        schedule: bool = True,
        idempotency_key: str | None = None,
        wait: float = 0,
        **options: Any,
    ) -> Run:
        """Start a new run from this one's schedule and bound."""
        changes = _stated(take(options, REFINE_OPTIONS))
        if options:
            raise TypeError(f"refine() takes no argument {min(options)!r}")
        body = request_body(None, changes, None)
        return self._start(f"/{_id(run)}/refine", schedule, idempotency_key, wait, content=body)

    def compare(
        self,
        run: Run | str,
        *,
        name: str | None = None,
        schedule: bool = True,
        idempotency_key: str | None = None,
        wait: float = 0,
    ) -> Run:
        """Start a new run of the same jobs with idle time allowed."""
        body = request_body(None, _stated({"name": name}), None)
        return self._start(f"/{_id(run)}/compare", schedule, idempotency_key, wait, content=body)

    @with_options(REVISION_FIELDS, REPLAN_OPTIONS, ADDING_OPTIONS)
    def replan(
        self,
        run: Run | str,
        *,
        schedule: bool = True,
        idempotency_key: str | None = None,
        wait: float = 0,
        **options: Any,
    ) -> Run:
        """Start a new run from this one's plan as it stands at `now`, with changed jobs or rules.

        `add` takes what `read` takes, with its options. The new run's `changes` say what moved.
        """
        changes = _stated(take(options, REPLAN_OPTIONS))
        revision, warnings = revision_of(options, partial(self._terms, run))
        body = request_body(None, changes | vars(revision), None)
        new = self._start(f"/{_id(run)}/replan", schedule, idempotency_key, wait, content=body)
        return replace(new, warnings=tuple(dict.fromkeys(warnings + new.warnings)))

    def runs(self, *, status: Status | None = None, name: str | None = None) -> Iterator[Run]:
        """Your runs, newest first, without schedules and explanations.

        `name` keeps those with this text in their names, in any letter case.
        """
        wanted = {"status": status, "name": name and name.encode(errors="replace").decode()}
        params: dict[str, Any] = {"limit": _PAGE} | {k: v for k, v in wanted.items() if v}
        while True:
            page = document(self._transport.request("GET", "/v1/runs", params=params))
            yield from map(_checked, page.get("runs", [{}]))
            if not page.get("next_cursor"):
                return
            params["cursor"] = page["next_cursor"]

    def history(self, run: Run | str) -> list[Sample]:
        points = document(self._transport.request("GET", f"{_path(run)}/history"))["history"]
        return [
            Sample(float(p["seconds"]), read_time(p["objective"]), read_time(p["lower_bound"]))
            for p in points
        ]

    def export(self, run: Run | str, format: ExportFormat) -> bytes:
        path = f"{_path(run)}/export"
        return self._transport.request("GET", path, params={"format": format}).content

    def delete(self, run: Run | str) -> None:
        self._transport.request("DELETE", _path(run))

    def workers(self) -> Workers:
        found = document(self._transport.request("GET", "/v1/workers"))
        return Workers(found["alive"], found["busy"])

    def _terms(self, run: Run | str) -> PlanTerms:
        params = {"schedule": False, "inputs": True}
        found = _run(self._transport.request("GET", _path(run), params=params))
        return PlanTerms(found.unit, found.document.get("machine", {}))

    def _start(self, route: str, schedule: bool, key: str | None, wait: float, **body: Any) -> Run:
        if isinstance(wait, bool) or not isinstance(wait, int | float) or not wait >= 0:
            raise InputError(f"wait must be 0 or more seconds, not {wait!r}", field="wait")
        if key is not None and not re.fullmatch(r"[!-~]+( +[!-~]+)*", key):
            raise InputError("idempotency_key must be printable ASCII", field="idempotency_key")
        headers = {"Idempotency-Key": key or str(uuid.uuid4())}
        if "content" in body:
            headers["Content-Type"] = "application/json"
        deadline = time.monotonic() + wait
        run = self._post(route, schedule, min(wait, _POLL_SECONDS), headers=headers, **body)
        if run.done or (seconds_left := deadline - time.monotonic()) <= 0:
            return run
        try:
            return self.wait(run, timeout=seconds_left, schedule=schedule)
        except TimeoutError:
            return self.get(run, schedule=schedule)

    def _post(self, route: str, schedule: bool, wait: float, **request: Any) -> Run:
        """An older service refuses `wait`, and stores nothing. It is then asked without."""
        timeout = self._transport.timeout + wait
        send = partial(self._transport.request, "POST", f"/v1/runs{route}", timeout=timeout)
        if wait and self._submit_can_wait:
            try:
                return _run(send(params={"schedule": schedule, "wait": wait}, **request))
            except InputError as error:
                if error.field != "wait":
                    raise
                self._submit_can_wait = False
        return _run(send(params={"schedule": schedule}, **request))


def _is_whole(run: Run, schedule: bool) -> bool:
    """Whether asking again would bring the same. A row of a list has no explanation."""
    return run.explanation is not None and (run.schedule is not None) == schedule


def _stated(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _id(run: Run | str) -> str:
    name = run.id if isinstance(run, Run) else str(run)
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,200}", name):
        raise InputError(f"{quoted(name)} is not the id of a run", field="id")
    return name


def _path(run: Run | str) -> str:
    return f"/v1/runs/{_id(run)}"


def _run(response: httpx.Response) -> Run:
    return _checked(document(response))


def _checked(found: dict[str, Any]) -> Run:
    try:
        return Run.from_document(found)
    except (KeyError, TypeError, ValueError) as error:
        raise ServiceError(f"the answer is not a noidle run: {error!r}") from error
