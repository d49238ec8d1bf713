"""Reading a received body, as JSON or as a form with a file. It may run in a child process."""

import io
import math
import os
from dataclasses import dataclass

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser

from noidle.errors import InputError, quoted
from noidle.options import Limits
from noidle.reading.detect import most_jobs
from noidle.reading.request import RunRequest, parse_request, parse_upload

_MAX_FIELDS = 64


class BrokenFormError(InputError):
    """A body that is not the multipart form that it claims to be."""


@dataclass(frozen=True)
class Body:
    """`source` is the bytes, or the descriptor of their file. A form has a `boundary`."""

    source: bytes | int
    size: int
    boundary: bytes | None

    def read(self, start: int, count: int) -> bytes:
        if isinstance(self.source, bytes):
            return self.source[start : start + count]
        return os.pread(self.source, min(count, self.size - start), start)


@dataclass(frozen=True)
class Content:
    """What a body holds: JSON, or else a file with its name and the other `fields` of its form."""

    data: bytes
    name: str = ""
    fields: dict[str, str] | None = None

    def most_jobs(self) -> float:
        if self.fields is None:
            return self.data.count(b"{")
        return most_jobs(self.data, self.fields.get("encoding"))

    def parse(self, limits: Limits) -> RunRequest:
        if self.fields is None:
            return parse_request(self.data, limits)
        return parse_upload(self.data, self.name, self.fields, limits)


def content_of(body: Body) -> Content:
    if body.boundary is None:
        return Content(body.read(0, body.size))
    file, fields = _parts(body)
    assert isinstance(file.file_object, io.BytesIO)
    name = (file.file_name or b"").decode(errors="replace")
    return Content(file.file_object.getvalue(), name, fields)


def parse(body: Body, limits: Limits) -> RunRequest:
    return content_of(body).parse(limits)


def _parts(body: Body) -> tuple[File, dict[str, str]]:
    files: list[File] = []
    fields: dict[str, str] = {}
    ended: list[bool] = []

    def on_field(field: Field) -> None:
        name = (field.field_name or b"").decode(errors="replace")
        if name in fields:
            raise InputError(f"the form has the field {quoted(name)} twice", field=name)
        try:
            fields[name] = (field.value or b"").decode()
        except UnicodeError:
            raise InputError(f"the field {quoted(name)} is not UTF-8 text", field=name) from None

    def on_file(file: File) -> None:
        if files:
            raise InputError("the form has more than one file", field="file")
        files.append(file)

    sizes = dict.fromkeys(("MAX_MEMORY_FILE_SIZE", "MAX_FIELD_SIZE"), math.inf)
    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            lambda: ended.append(True),
            body.boundary,
            config={"MAX_FIELDS": _MAX_FIELDS, **sizes},
        )
        for start in range(0, body.size, 2**20):
            parser.write(body.read(start, 2**20))
        parser.finalize()
    except FormParserError as error:
        raise BrokenFormError(f"the form cannot be read: {error}") from None
    if not ended:
        raise BrokenFormError("the form is cut off before its last boundary")
    if not files or files[0].field_name != b"file":
        hint = ", and not as text: with curl, write -F file=@PATH" * ("file" in fields)
        raise InputError(f"the form needs the instance as a file named `file`{hint}", field="file")
    return files[0], fields
