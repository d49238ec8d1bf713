"""Receiving a request's body, and having a submit's read in the lane that its size calls for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from python_multipart.multipart import parse_options_header

from noidle.errors import LimitError
from noidle.formats.request import RunRequest
from noidle.formats.workbook import WORKBOOK_MARKS
from noidle.limits import Limits

from . import aside, forms
from .context import Context
from .errors import BrokenFormError
from .lanes import SMALL_BYTES, SMALL_JOBS
from .schemas import Refinement

# `curl -d` labels any body as a form.
_JSON_TYPES = (b"application/json", b"application/x-www-form-urlencoded", b"")


class _NotSmallError(Exception):
    """A short body that turned out to hold much."""


class _SmallLimits(Limits):
    def check_jobs(self, count: int, field: str = "jobs") -> None:
        super().check_jobs(count, field)
        if count > SMALL_JOBS:
            raise _NotSmallError


async def answer_submission(
    request: Request,
    service: Context,
    answer: Callable[[RunRequest], Response],
    admit: Callable[[], None] | None = None,
) -> Response:
    """Read the body and `answer` it. `admit` may refuse a large body before it is read."""
    lanes, limits, boundary = service.lanes, service.limits, _boundary(request)
    async with service.spool.hold(request.stream()) as (content, size):
        body = forms.Body(content, size, boundary)
        if size <= SMALL_BYTES:
            data = body.read(0, size)
            workbook = boundary is not None and any(mark in data for mark in WORKBOOK_MARKS)
            del data
            lane = lanes.medium if workbook else lanes.small
            with suppress(_NotSmallError):
                return await lane.run(request, lambda: answer(_small(body, limits, workbook)))
        if admit is not None:
            await lanes.small.run(request, admit)
        parse = partial(forms.parse, body, limits)
        descriptors = [content] if isinstance(content, int) else []
        return await lanes.large.run(request, lambda: answer(aside.call(parse, descriptors)))


async def read_refinement(request: Request) -> dict[str, Any]:
    """The options that a refine changes. The body is JSON whatever its label, as a submit's is."""
    try:
        body = Refinement.model_validate_json((await request.body()).strip() or b"{}")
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


def _small(body: forms.Body, limits: Limits, workbook: bool) -> RunRequest:
    unpacked = min(limits.workbook_bytes, 4 * SMALL_BYTES)
    try:
        return forms.parse(body, _SmallLimits(**asdict(replace(limits, workbook_bytes=unpacked))))
    except LimitError:
        if workbook:
            raise _NotSmallError from None
        raise
