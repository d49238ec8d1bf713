"""Workbooks: xlsx, and also xls and ods.

A workbook of a few kilobytes can make the reading library ask for gigabytes, with one cell in a
far corner, and then abort the process. So the library runs in `workbook_process`, under limits.
"""

import io
import math
import re
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, LimitError, printable, quoted
from ...model.instance import Instance
from ...options import Limits
from ...processes import ChildEndedError, PythonChild
from ..matrix import Matrix
from ..names import choose_section, listed, same
from ..options import ReadOptions
from ..tables.headings import family_places, header_score
from ..tables.matrix_table import MatrixLayout, find_layout, no_layout, read_matrix
from ..tables.table import HEADER_ROWS, Batch, Row, Table, no_durations, skipped_figures

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LEAST_BYTES_A_ROW = 20
_MEMORY_FLOOR = 256 * 2**20
_MATRIX_SHEET = re.compile(
    r"(change.?overs?|set.?ups?|r(ü|ue?)st)[ _-]*(times?|matrix|table|zeit(en)?)? *(\(.*\))?",
    re.IGNORECASE,
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MARKS)


class Workbook:
    """`heads` has the first rows of each sheet. Sheets can then be read, one after another."""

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

    def matrix_layout(self, sheet: str) -> MatrixLayout | None:
        return find_layout(list(enumerate(self.heads[sheet], 1)))

    def matrix(self, sheet: str, limits: Limits) -> Matrix:
        if (layout := self.matrix_layout(sheet)) is None:
            raise no_layout()
        return read_matrix(layout, self.batches(sheet, layout.row), limits, sheet)

    def matrix_sheets(self) -> list[str]:
        """Those that are named for changeovers. One named for set-ups must look like them too."""
        return [
            sheet
            for sheet, head in self.heads.items()
            if head
            and _MATRIX_SHEET.fullmatch(name := sheet.strip().lower())
            and (name.startswith("change") or ((by := self.matrix_layout(sheet)) and by.certainty))
        ]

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
        wanted, found = _wanted_sheet(sheets, options), book.matrix_sheets()
        if options.section is None:
            shown = [s for s in sheets if s not in book.hidden and book.heads[s] and s != wanted]
            if any(headers[sheet][0] for sheet in shown if sheet not in found):
                shown = [sheet for sheet in shown if sheet not in found]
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
        warnings = skipped_figures(book.heads[sheet][: max(row - 1, 0)])
        if "changeovers" not in options.rules:
            others = [s for s in found if s != sheet and s not in book.hidden]
            wanted = _found_sheet(book, others, headings, options, warnings)
        if wanted is not None:
            options = options.with_rules(changeovers=book.matrix(wanted, limits))
        table = Table(headings, row or None, options, limits)
        return table.read(book.batches(sheet, row), warnings)


def read_workbook_matrix(data: bytes, limits: Limits) -> Matrix:
    """From the sheet that is named for changeovers, or else the only one that looks like them."""
    with open_workbook(data, limits) as book:
        shown = [sheet for sheet in book.heads if sheet not in book.hidden]
        sheets = [sheet for sheet in book.matrix_sheets() if sheet in shown]
        sheets = sheets or [sheet for sheet in shown if book.matrix_layout(sheet)]
        if len(sheets) > 1:
            reason = f"the sheets {listed(sheets)} could each hold them: name only one Changeovers"
            raise InputError(reason)
        if not sheets:
            raise no_layout()
        return book.matrix(sheets[0], limits)


def _wanted_sheet(sheets: list[str], options: ReadOptions) -> str | None:
    """The sheet that the option changeovers names."""
    name = options.rules.get("changeovers")
    if not isinstance(name, str):
        return None
    for sheet in sheets:
        if same(sheet, name):
            return sheet
    raise InputError(
        f"changeovers: {quoted(name)} is no file that can be read here, and the workbook's sheets "
        f"are {listed(sheets)}",
        field="changeovers",
        option="changeovers",
        choices=sheets,
    )


def _found_sheet(
    book: Workbook,
    sheets: list[str],
    headings: list[str],
    options: ReadOptions,
    warnings: list[str],
) -> str | None:
    """The sheet of changeovers that counts without being asked for."""
    sheets = [sheet for sheet in sheets if not any(same(sheet, name) for name in options.ignore)]
    if not sheets:
        return None
    if not ("family" in options.columns or family_places(headings, options)):
        warnings.append(
            f"The sheet {quoted(sheets[0])} was ignored, as no column is known to hold the jobs' "
            "families. If one does, set the option columns to family=N."
        )
        return None
    if len(sheets) > 1:
        raise InputError(
            f"the sheets {listed(sheets)} could each hold the changeovers: set the option "
            "changeovers to one of them",
            field="changeovers",
            option="changeovers",
            choices=sheets,
        )
    if book.matrix_layout(sheets[0]) is None:
        warnings.append(
            f"The sheet {quoted(sheets[0])} was ignored, as it is neither a grid of families nor "
            "the three columns from, to and time."
        )
        return None
    warnings.append(
        f"The sheet {quoted(sheets[0])} counts as the machine's changeovers. If it is not meant "
        "so, leave it out with the option ignore."
    )
    return sheets[0]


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
