"""Receiving the body of a submit, as JSON or as an uploaded file with options."""

from collections.abc import Callable
from functools import partial

from fastapi import HTTPException, Request
from starlette.datastructures import UploadFile

from noidle.errors import InputError
from noidle.formats import request as submission
from noidle.limits import Limits

# `curl -d` labels any body as a form.
_JSON_TYPES = ("application/json", "application/x-www-form-urlencoded", "")
_FIELD_BYTES = 64 * 2**20  # An initial sequence of a million ids is one field.


async def read_submission(request: Request, limits: Limits) -> Callable[[], submission.Request]:
    """Receive the body, and return the parsing of it, which is too slow for the event loop."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type in _JSON_TYPES:
        return partial(submission.parse_request, await request.body(), limits)
    if media_type != "multipart/form-data":
        raise HTTPException(
            415, "send application/json, or multipart/form-data with the instance as `file`"
        )
    async with request.form(max_files=1, max_fields=64, max_part_size=_FIELD_BYTES) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError("the form needs the instance as a file named `file`", field="file")
        for name in form:
            if len(form.getlist(name)) > 1:
                raise InputError(f"the form has the field {name[:40]!r} twice", field=name[:40])
        fields = {name: value for name, value in form.items() if isinstance(value, str)}
        data = await file.read()
    return partial(submission.parse_upload, data, file.filename or "", fields, limits)
