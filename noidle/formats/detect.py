"""Which reader a file needs. Its content decides, since names are often wrong."""

import re
from dataclasses import replace

from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits
from ..model import Instance
from .delimited import find_header, first_row, read_delimited
from .jsonjobs import Document, read_json
from .lekin import is_lekin, read_lekin
from .names import choose_section
from .options import DEFAULT_READING, ReadOptions
from .rpq import is_rpq, read_rpq, starts_with_count
from .table import no_durations
from .text import Text, decode
from .workbook import is_workbook, read_workbook

_JSON = re.compile(r'\s*+(?:```\w*+\s++|//.*+\s++)?(\{\s*(["\'}]|$)|\[\s*([][{"]|$))')
_NOT_READ = {b"\x1f\x8b": "compressed with gzip", b"%PDF": "a PDF", b"\x89PNG": "a picture"}


def read_bytes(
    data: bytes,
    *,
    name: str = "",
    options: ReadOptions = DEFAULT_READING,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """The jobs of a file of any kind. Raises InputError."""
    return read_document(data, name, options, limits).jobs_alone()


def read_document(data: bytes, name: str, options: ReadOptions, limits: Limits) -> Document:
    if is_workbook(data):
        return Document(read_workbook(data, options, limits))
    for mark, kind in _NOT_READ.items():
        if data.startswith(mark):
            raise InputError(f"the file is {kind}: noidle reads CSV, xlsx, JSON and plain text")
    text = decode(data, options.encoding)
    if not text.head.strip() and len(data) <= 4 * len(text.head) + 4:
        raise InputError("there are no jobs: the file is empty", field="jobs")
    if is_json(text) or (name.lower().endswith(".json") and text.head.lstrip()[:1] in "{[/"):
        _refuse_section(options)
        document = read_json(text.open(), options, limits, is_file=True)
        warnings = (*text.warnings, *document.instance.warnings)
        return replace(document, instance=replace(document.instance, warnings=warnings))
    return Document(_read_text(text, options, limits))


def is_json(text: Text) -> bool:
    return bool(_JSON.match(text.head))


def _read_text(text: Text, options: ReadOptions, limits: Limits) -> Instance:
    if is_lekin(text):
        _refuse_section(options)
        return read_lekin(text, options, limits)
    layout = find_header(text, options)
    if layout is None:
        numbered = str(options.columns.get("duration")).isdigit()
        if starts_with_count(text) if numbered and options.section is None else is_rpq(text):
            return read_rpq(text, options, limits)
        layout = first_row(text)
        if not numbered:
            raise no_durations(layout.headings, layout.header_row)
        if any(cell.strip()[:1].isdigit() for cell in layout.headings):
            blank = [""] * len(layout.headings)
            layout = replace(layout, headings=blank, header_row=None, skip=0)
    _refuse_section(options)
    return read_delimited(text, layout, options, limits)


def _refuse_section(options: ReadOptions) -> None:
    if options.section is not None:
        choose_section([], options.section, "section")
