"""Reading a received body, as JSON or as a form with files. It may run in a child process."""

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
from noidle.reading.workbooks.book import is_workbook

_MAX_FIELDS = 64
_BYTES_A_CHANGEOVER = 4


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
    """What a body holds: JSON, or else a file with its name and the other `fields` of its form.

    A form may have a second file, of `changeovers`.
    """

    data: bytes
    name: str = ""
    fields: dict[str, str] | None = None
    changeovers: bytes | None = None

    def most_jobs(self) -> float:
        """A changeover takes about as long to read as a job, and counts as one."""
        fields, matrix = self.fields or {}, self.changeovers or b""
        size = len(matrix) + sum(len(fields.get(name, "")) for name in ("changeovers", "machine"))
        pairs = size / _BYTES_A_CHANGEOVER + (most_jobs(matrix) if is_workbook(matrix) else 0)
        if b'"changeovers"' in self.data:
            pairs += self.data.count(b",")
        if self.fields is None:
            return self.data.count(b"{") + pairs
        return most_jobs(self.data, fields.get("encoding")) + pairs

    def has_workbook(self) -> bool:
        return is_workbook(self.data) or is_workbook(self.changeovers or b"")

    def parse(self, limits: Limits) -> RunRequest:
        if self.fields is None:
            return parse_request(self.data, limits)
        return parse_upload(self.data, self.name, self.fields, limits, self.changeovers)


def content_of(body: Body) -> Content:
    if body.boundary is None:
        return Content(body.read(0, body.size))
    files, fields = _parts(body)
    name = (files[b"file"].file_name or b"").decode(errors="replace")
    matrix = files.get(b"changeovers")
    # For a file that was not chosen, a browser sends one with no name and no content.
    chosen = matrix is not None and (matrix.file_name or matrix.size)
    return Content(
        _data(files[b"file"]), name, fields, _data(matrix) if matrix and chosen else None
    )


def _data(file: File) -> bytes:
    assert isinstance(file.file_object, io.BytesIO)
    return file.file_object.getvalue()


def _parts(body: Body) -> tuple[dict[bytes | None, File], dict[str, str]]:
    files: dict[bytes | None, File] = {}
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
        if file.field_name in files or len({*files, file.field_name} - {b"changeovers"}) > 1:
            reason = "the form has more than one file, apart from one named `changeovers`"
            raise InputError(reason, field="file")
        files[file.field_name] = file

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
    if b"file" not in files:
        hint = ", and not as text: with curl, write -F file=@PATH" * ("file" in fields)
        raise InputError(f"the form needs the instance as a file named `file`{hint}", field="file")
    return files, fields
