"""`noidle.read`, and which reader a source needs. Content decides, as names are often wrong."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

from ..declarations import with_options
from ..errors import InputError
from ..model.instance import Instance
from ..options import DEFAULT_LIMITS, Limits
from .names import choose_section
from .options import DEFAULT_READING, READ_OPTIONS, ReadOptions
from .sources.delimited import (
    find_header,
    first_row,
    read_delimited,
    read_in_columns,
    refuse_if_in_columns,
    turned_separator,
)
from .sources.json_jobs import Document, is_json, read_json
from .sources.lekin import is_lekin, read_lekin
from .sources.matrix_file import load_matrix_file, with_matrix
from .sources.objects import on_machine, read_objects
from .sources.rpq import is_rpq, is_wide, read_rpq, starts_with_count
from .sources.text import Text, decode
from .sources.workbook import read_workbook
from .tables.header import is_numbered
from .tables.no_durations import no_durations
from .tables.turned import perhaps_turned
from .workbooks.book import is_workbook, most_rows

Source: TypeAlias = (
    Instance | str | os.PathLike[str] | bytes | IO[Any] | Mapping[str, Any] | Iterable[Any]
)

_NOT_READ = {b"\x1f\x8b": "compressed with gzip", b"%PDF": "a PDF", b"\x89PNG": "a picture"}
_READ = "noidle reads CSV, xlsx, JSON and plain text"
_MARKUP = re.compile(
    r"\s*+<(?:(?P<html>!doctype html|html|table|meta)|(?P<xml>\?xml|!--)|[a-z])", re.I
)
_YAML = re.compile(r"(---\s++)?(\w++:\s++)?- \w++: .*\n ++\w++: ")


@with_options(READ_OPTIONS)
def read(source: Source, *, limits: Limits = DEFAULT_LIMITS, **options: Any) -> Instance:
    """Read and check jobs.

    `source` is a file (its path, its bytes, or open), a list of Jobs, dicts or (release, duration,
    tail) tuples, a dict of columns, a numpy array or a DataFrame. The options settle what it leaves
    open. Raises InputError for bad input, and OSError for a file that cannot be opened.
    """
    options["machine"] = load_matrix_file(options.get("machine"))
    if isinstance(source, Instance):
        machine = options.pop("machine")
        date_order = options.pop("date_order", None) if machine else None
        if options and ReadOptions(**options) != DEFAULT_READING:
            name = next(name for name, value in options.items() if value is not None)
            raise InputError(f"{name} cannot apply to jobs that are already read", field=name)
        return on_machine(source, machine, date_order, limits) if machine else source
    if file := file_of(source, options):
        return read_document(*file, ReadOptions(**options), limits).jobs_alone()
    return read_objects(source, with_matrix(ReadOptions(**options), limits), limits)


def file_of(source: Any, options: dict[str, Any]) -> tuple[bytes, str] | None:
    """The bytes and name of a source that is a file. One open as text settles the encoding."""
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes(), os.fspath(source)
    if isinstance(source, bytes | bytearray):
        return bytes(source), ""
    if not callable(getattr(source, "read", None)):
        return None
    data = source.read()
    if isinstance(data, str):
        data, options["encoding"] = data.encode(errors="surrogatepass"), "utf-8"
    return data, str(getattr(source, "name", ""))


def read_document(data: bytes, name: str, options: ReadOptions, limits: Limits) -> Document:
    options = with_matrix(options, limits)
    if is_workbook(data):
        return Document(read_workbook(data, options, limits))
    for mark, kind in _NOT_READ.items():
        if data.startswith(mark):
            raise InputError(f"the file is {kind}: {_READ}")
    text = decode(data, options.encoding)
    if not text.head.strip() and len(data) <= 4 * len(text.head) + 4:
        raise InputError("there are no jobs: the file is empty", field="jobs")
    if is_json(text) or (name.lower().endswith(".json") and text.head.lstrip()[:1] in "{[/"):
        _refuse_section(options)
        document = read_json(text.open(), options, limits, is_file=True)
        warnings = (*text.warnings, *document.instance.warnings)
        return replace(document, instance=replace(document.instance, warnings=warnings))
    return Document(_read_text(text, options, limits))


def most_jobs(data: bytes, encoding: str | None = None) -> float:
    """About the most jobs that a file can hold, found far sooner than by reading it."""
    if is_workbook(data):
        return most_rows(data)
    if encoding:  # in which lines may end with any byte
        return len(data) // 2
    return max(data.count(b"{"), data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")) + 1


def _read_text(text: Text, options: ReadOptions, limits: Limits) -> Instance:
    if is_lekin(text):
        _refuse_section(options)
        return read_lekin(text, options, limits)
    layout = find_header(text, options)
    if (tag := _MARKUP.match(text.head)) and (tag.lastgroup or layout is None):
        kind = "HTML" if tag["html"] else "XML"
        raise InputError(f"the file is {kind}, which is not read: {_READ}")
    if _YAML.match(text.head):
        raise InputError(f"the file is YAML, which is not read: {_READ}")
    if separator := turned_separator(text, layout, options):
        _refuse_section(options)
        return read_in_columns(text, separator, options, limits)
    if layout is None:
        return _read_without_header(_asked_if_wide(text, options), options, limits)
    _refuse_section(options)
    return read_delimited(text, layout, options, limits)


def _read_without_header(text: Text, options: ReadOptions, limits: Limits) -> Instance:
    numbered = is_numbered(options.columns.get("duration"))
    if starts_with_count(text) if numbered and options.section is None else is_rpq(text):
        return read_rpq(text, options, limits)
    layout = first_row(text)
    if not numbered:
        refuse_if_in_columns(text, layout, options)
        raise no_durations(layout.headings, layout.header_row)
    if any(cell.strip()[:1].isdigit() for cell in layout.headings):
        blank = [""] * len(layout.headings)
        layout = replace(layout, headings=blank, header_row=None, skip=0)
    _refuse_section(options)
    return read_delimited(text, layout, options, limits)


def _asked_if_wide(text: Text, options: ReadOptions) -> Text:
    """Numbers that may have their jobs in columns are refused, or else read with a warning."""
    if options.jobs_in or not is_wide(text):
        return text
    if not options.columns:
        raise perhaps_turned("the file has a few lines of many numbers and no headings")
    warning = (
        "Each line was read as a job. If each column is one, set the option jobs_in to columns."
    )
    return replace(text, warnings=(*text.warnings, warning))


def _refuse_section(options: ReadOptions) -> None:
    if options.section is not None:
        choose_section([], options.section, "section")
