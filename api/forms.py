"""Reading a received body, as JSON or as a form with a file. It may run in a process of `aside`."""

import io
import math
import os
from dataclasses import dataclass

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser

from noidle.errors import InputError, quoted
from noidle.formats.request import RunRequest, parse_request, parse_upload
from noidle.limits import Limits

from .errors import BrokenFormError

_MAX_FIELDS = 64


@dataclass(frozen=True)
class Body:
    """`content` is the bytes, or the descriptor of their file. A form has a `boundary`."""

    content: bytes | int
    size: int
    boundary: bytes | None

    def read(self, start: int, count: int) -> bytes:
        if isinstance(self.content, bytes):
            return self.content[start : start + count]
        return os.pread(self.content, min(count, self.size - start), start)


def parse(body: Body, limits: Limits) -> RunRequest:
    if body.boundary is None:
        return parse_request(body.read(0, body.size), limits)
    file, fields = _parts(body)
    assert isinstance(file.file_object, io.BytesIO)
    name = (file.file_name or b"").decode(errors="replace")
    return parse_upload(file.file_object.getvalue(), name, fields, limits)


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
