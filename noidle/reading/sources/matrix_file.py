"""Changeovers in a file of their own, or in a DataFrame."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...options import Limits
from ..machine import stated_rules
from ..matrix import Matrix, MatrixFile
from ..options import ReadOptions
from ..tables.matrix_table import MatrixLayout, find_layout, no_layout, read_matrix
from ..tables.rows import HEADER_ROWS, Batch
from ..workbooks.book import is_workbook
from .delimited import SEPARATORS, Layout, batches
from .json_jobs import is_json, read_json_matrix
from .json_stream import JsonStream
from .text import Text, decode
from .workbook import read_workbook_matrix


def load_matrix_file(machine: Any) -> dict[str, Any]:
    """The machine's fields, with the bytes of a file that `changeovers` names or is.

    It opens paths, so it is for a caller's own arguments and never for what a file or request says.
    """
    rules = stated_rules(machine)
    given = rules.get("changeovers")
    if isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.exists(given)):
        given = Path(given).read_bytes()
    elif callable(read := getattr(given, "read", None)):
        given = read()
    if isinstance(given, bytes | bytearray):
        rules["changeovers"] = MatrixFile(bytes(given))
    elif isinstance(given, str):
        rules["changeovers"] = matrix_text(given)
    return rules


def matrix_text(text: str) -> MatrixFile | str:
    """JSON and text of several lines are a file's content. Any other text names a sheet."""
    if text.lstrip().startswith(("{", "[")) or "\n" in text.strip():
        return MatrixFile(text.encode(errors="surrogatepass"))
    return text


def with_matrix(options: ReadOptions, limits: Limits) -> ReadOptions:
    """The same, with changeovers that are a file or a DataFrame read."""
    given = options.rules.get("changeovers")
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        return options.with_rules(changeovers=_from_frame(given, limits))
    if not isinstance(given, MatrixFile):
        return options
    try:
        return options.with_rules(changeovers=_from_file(given.data, options.encoding, limits))
    except InputError as error:
        if error.field == "changeovers":
            raise
        message = f"changeovers: {error}"
        raise type(error)(
            message, field="changeovers", row=error.row, option=error.option
        ) from None


def _from_file(data: bytes, encoding: str | None, limits: Limits) -> Matrix:
    if is_workbook(data):
        return read_workbook_matrix(data, limits)
    text = decode(data, None if _is_utf8(data) else encoding)
    if not text.head.strip():
        raise InputError("the file is empty")
    if is_json(text) or text.head.lstrip().startswith(("{", "[")):
        stream = JsonStream(text.open(), limits)
        matrix = read_json_matrix(stream, limits)
        stream.finish()
    else:
        matrix = _from_text(text, limits)
    matrix.warnings += [w.replace("The file", "The file of changeovers") for w in text.warnings]
    return matrix


def _is_utf8(data: bytes) -> bool:
    """Then the option encoding is meant for the jobs' file alone."""
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _from_text(text: Text, limits: Limits) -> Matrix:
    found: dict[str, MatrixLayout] = {}
    merits: dict[str, tuple[bool, int]] = {}
    for separator in SEPARATORS:
        head: list[tuple[int, list[str]]] = []
        with suppress(InputError):  # it is met again if this is the separator
            rows = (zip(*batch, strict=True) for batch in _batches(text, separator, limits))
            head += islice(chain.from_iterable(rows), HEADER_ROWS)
        if separator.strip(" ") or len(head) < 2:
            layout = find_layout(head)
        else:
            layout = _between_spaces(head)
        if layout is not None:
            # Split at its spaces, a grid's corner "From / to (min)" looks like three headings.
            too_wide = not separator.strip(" ") and len(layout.headings) > len(head[-1][1])
            found[separator] = layout
            merits[separator] = layout.certainty > 0 and not too_wide, layout.certainty
    if not found:
        raise no_layout()
    separator = max(found, key=merits.__getitem__)
    layout, rows_read = found[separator], _batches(text, separator, limits)
    if not separator.strip(" "):
        rows_read = _full_rows(rows_read, layout)
    matrix = read_matrix(layout, rows_read, limits)
    matrix.usual_mark = "." if separator.strip(" ") in ("", ",") else None
    return matrix


def _batches(text: Text, separator: str, limits: Limits) -> Iterator[Batch]:
    return batches(text, Layout(separator, [], None, 0), replace(limits, jobs=limits.changeovers))


def _between_spaces(head: list[tuple[int, list[str]]]) -> MatrixLayout | None:
    """A grid's empty corner leaves no cell there."""
    width = len(head[-1][1])
    return find_layout([(n, ["", *row] if len(row) == width - 1 else row) for n, row in head])


def _full_rows(rows_read: Iterator[Batch], layout: MatrixLayout) -> Iterator[Batch]:
    """Between spaces, nothing shows which cell a row lacks."""
    for numbers, rows in rows_read:
        for number, row in zip(numbers, rows, strict=True):
            if number > layout.row and row[0] != "#" and 1 < len(row) < len(layout.headings):
                width = len(layout.headings)
                reason = f"row {number} has {len(row)} cells, but there are {width} columns"
                raise InputError(reason, row=number)
        yield numbers, rows


def _from_frame(frame: Any, limits: Limits) -> Matrix | Mapping[Any, Any]:
    """A grid has the families in its index, or like three columns in a column of their own."""
    limits.check_changeovers(len(frame))
    rows = [
        list(frame.columns),
        *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
    ]
    layout = find_layout(list(enumerate(rows[:HEADER_ROWS], 1)))
    numbered = type(frame.index).__name__ == "RangeIndex" and set(frame.columns) != set(frame.index)
    if layout is not None and (numbered or layout.target is not None):
        return read_matrix(layout, [(list(range(1, len(rows) + 1)), rows)], limits)
    return {
        family: dict(zip(rows[0], row, strict=True))
        for family, row in zip(frame.index, rows[1:], strict=True)
    }
