"""Workbooks: xlsx, and also xls and ods.

A workbook of a few kilobytes can make the reading library ask for gigabytes, with one cell in a
far corner, and then abort the process. So the library runs in `workbook_process`, under limits.
"""

import io
import math
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, LimitError, printable
from ...model.instance import Instance
from ...options import Limits
from ...processes import ChildEndedError, PythonChild
from ..names import choose_section
from ..options import ReadOptions
from ..tables.headings import header_score
from ..tables.table import HEADER_ROWS, Batch, Row, Table, no_durations, skipped_figures

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LEAST_BYTES_A_ROW = 20
_MEMORY_FLOOR = 256 * 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MARKS)


class Workbook:
    """`heads` has the first rows of each sheet. The rows of one sheet can then be read, once."""

    def __init__(self, child: PythonChild, data: bytes, memory: int) -> None:
        self._child = child
        self._memory = memory
        self._child.send((data, memory, HEADER_ROWS))
        self.heads: dict[str, list[Row]]
        self.hidden: list[str]
        self.heads, self.hidden = self._receive()

    def batches(self, sheet: str, skip: int) -> Iterator[Batch]:
        self._child.send((sheet, skip))
        while batch := self._receive():
            yield batch

    def _receive(self) -> Any:
        try:
            message = self._child.receive()
        except ChildEndedError:
            message = "limit exceeded"
        if isinstance(message, str) and "limit exceeded" in message:
            raise LimitError(
                f"the workbook cannot be read within the limit of {self._memory >> 20:,} MB of "
                "memory: delete stray cells far from the table, or save it as CSV"
            )
        if isinstance(message, str):
            raise InputError(f"the file is damaged or is no workbook: {printable(message[:200])}")
        return message


@contextmanager
def open_workbook(data: bytes, limits: Limits) -> Iterator[Workbook]:
    if _unpacked_size(data) > limits.workbook_bytes:
        raise LimitError(
            f"the workbook unpacks to more than the limit of {limits.workbook_bytes:,} bytes: "
            "save the sheet as CSV"
        )
    script = str(Path(__file__).with_name("workbook_process.py"))
    with closing(PythonChild(script, stderr=subprocess.DEVNULL)) as child:
        yield Workbook(child, data, _MEMORY_FLOOR + 2 * limits.workbook_bytes)


def most_rows(data: bytes) -> float:
    """About the most rows that a workbook can hold. One in ods can repeat a row without limit."""
    return math.inf if b"content.xml" in data else _unpacked_size(data) / _LEAST_BYTES_A_ROW


def read_workbook(data: bytes, options: ReadOptions, limits: Limits) -> Instance:
    with open_workbook(data, limits) as book:
        headers = {sheet: _header(head, options) for sheet, head in book.heads.items()}
        sheets = list(headers)
        if options.section is None:
            shown = [sheet for sheet in sheets if sheet not in book.hidden and book.heads[sheet]]
            sheets = [sheet for sheet in shown if headers[sheet][0]] or shown[:1]
        if not sheets:
            raise InputError("there are no jobs: the workbook is empty", field="jobs")
        sheet = choose_section(sheets, options.section, "sheet")
        score, row, headings = headers[sheet]
        if not score:
            if not str(options.columns.get("duration")).isdigit():
                raise no_durations(headings, row or None)
            if any(heading[:1].isdigit() for heading in headings):
                row, headings = row - 1, [""] * len(headings)
        table = Table(headings, row or None, options, limits)
        return table.read(
            book.batches(sheet, row), skipped_figures(book.heads[sheet][: max(row - 1, 0)])
        )


def _header(head: list[Row], options: ReadOptions) -> tuple[int, int, list[str]]:
    """The score, number and cells of the likeliest header, or else of the first full row."""
    rows = [["" if cell is None else str(cell) for cell in row] for row in head]
    scores = [header_score(row, options) for row in rows]
    ranks = scores if any(scores) else [sum(map(bool, row)) for row in rows]
    if not rows:
        return 0, 0, []
    place = ranks.index(max(ranks))
    return scores[place], place + 1, rows[place]


def _unpacked_size(data: bytes) -> int:
    if not data.startswith(b"PK"):
        return len(data)
    if data.count(b"PK\x01\x02") > 10_000:  # `zipfile` would make an object of each
        raise LimitError("the workbook has more than 10,000 parts")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError, OverflowError):
        raise InputError("the file is damaged or is no workbook: it cannot be unzipped") from None
