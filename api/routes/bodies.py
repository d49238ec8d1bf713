"""Receiving a request's body, and reading a submit's where its size calls for."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from fastapi import HTTPException, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool

from noidle.reading.request import RunRequest
from noidle.replanning.revise import EarlierRun

from .. import names
from ..context import Context
from ..large import child_process, forms
from ..large.admission import SMALL_BYTES, SMALL_JOBS, TINY_BYTES
from ..large.forms import BrokenFormError
from ..replans import Replanned, apply_replan

T = TypeVar("T")

# `curl -d` labels any body as a form.
_JSON_TYPES = (b"application/json", b"application/x-www-form-urlencoded", b"")


async def answer_submission(
    request: Request,
    service: Context,
    answer: Callable[[RunRequest], T],
    admit: Callable[[], None] | None = None,
) -> T:
    """Read the body and `answer` it. `admit` may refuse a large body before it is read."""
    admission, limits, boundary = service.admission, service.limits, _boundary(request)
    async with service.spool.hold(request.stream()) as (source, size):
        body = forms.Body(source, size, boundary)
        parse = partial(names.parse_body, body, limits)
        if size <= SMALL_BYTES:
            content, jobs = await _unpack(body)
            parse = partial(names.parse_content, content, limits)
            if size <= TINY_BYTES and boundary is None:
                return await service.warm_thread.run(lambda: answer(parse()))
            if jobs <= SMALL_JOBS:
                # A workbook's reader starts a process, however small the workbook is.
                limiter = admission.medium if content.has_workbook() else admission.small
                return await limiter.run(request, lambda: answer(parse()))
        if admit is not None:
            await admission.small.run(request, admit)
        descriptors = [source] if isinstance(source, int) else []
        return await admission.large.run(
            request, lambda: answer(child_process.call(parse, descriptors))
        )


async def answer_replan(
    request: Request,
    service: Context,
    jobs: int,
    earlier: Callable[[], EarlierRun],
    answer: Callable[[Replanned], T],
    admit: Callable[[], None],
) -> T:
    """The same for a re-plan of a run with so many jobs. Its body is JSON whatever its label."""
    admission = service.admission
    async with service.spool.hold(request.stream()) as (source, size):
        body = forms.Body(source, size, None)
        apply = partial(apply_replan, body, limits=service.limits)
        if size <= SMALL_BYTES and jobs + forms.content_of(body).most_jobs() <= SMALL_JOBS:
            return await admission.small.run(request, lambda: answer(apply(earlier())))
        await admission.small.run(request, admit)
        descriptors = [source] if isinstance(source, int) else []
        return await admission.large.run(
            request, lambda: answer(child_process.call(partial(apply, earlier()), descriptors))
        )


async def _unpack(body: forms.Body) -> tuple[forms.Content, float]:
    """A short body's content, and the most jobs that it can hold. JSON needs no thread for that."""

    def unpack() -> tuple[forms.Content, float]:
        content = forms.content_of(body)
        return content, content.most_jobs()

    return unpack() if body.boundary is None else await run_in_threadpool(unpack)


async def read_options(request: Request, model: type[BaseModel]) -> dict[str, Any]:
    """The options that a new run changes. The body is JSON whatever its label, as a submit's is."""
    try:
        body = model.model_validate_json((await request.body()).strip() or b"{}", strict=True)
    except ValidationError as error:
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
    return body.model_dump(exclude_none=True)


def _boundary(request: Request) -> bytes | None:
    """Of a form; None for JSON."""
    media_type, parameters = parse_options_header(request.headers.get("content-type"))
    if media_type.lower() in _JSON_TYPES:
        return None
    if media_type.lower() != b"multipart/form-data":
        raise HTTPException(
            415, "send application/json, or multipart/form-data with the instance as `file`"
        )
    if not parameters.get(b"boundary"):
        raise BrokenFormError("the form's Content-Type names no boundary")
    return parameters[b"boundary"]
