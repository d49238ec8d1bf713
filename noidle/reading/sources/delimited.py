"""CSV and its kin: cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, islice

from ...errors import InputError, LimitError
from ...model.instance import Instance
from ...options import Limits
from ..options import ReadOptions
from ..tables.headings import header_score
from ..tables.table import HEADER_ROWS, MAX_COLUMNS, Batch, Row, Table, skipped_figures
from .text import Text

_SPACES = {" ": re.compile(r"\s+"), "  ": re.compile(r"\s\s+")}
SEPARATORS = (";", ",", "\t", "|", "  ", " ")
_OTHER_ROWS = 1000
_HEADER_LINES = 20
"""A header goes over several lines if its cells have line breaks."""


@dataclass(frozen=True)
class Layout:
    """`skip` counts the lines before the first job. Without a header, `headings` are empty."""

    separator: str
    headings: list[str]
    header_row: int | None
    skip: int


def find_header(text: Text, options: ReadOptions) -> Layout | None:
    """The row near the top, and the separator, that name the most fields."""
    lines = text.head.split("\n", HEADER_ROWS + _HEADER_LINES)[: HEADER_ROWS + _HEADER_LINES]
    best, best_score = None, 0
    for place, line in enumerate(lines[:HEADER_ROWS]):
        if not re.search(r"[^\W\d]", line):
            continue
        for separator in SEPARATORS:
            if separator not in line and separator != SEPARATORS[0]:
                continue
            layout = _layout_at(lines, place, separator)
            score = header_score(layout.headings, options) if layout else 0
            if score > best_score:
                best, best_score = layout, score
    return best


def first_lines(text: Text) -> Iterator[Layout]:
    """The first line, as each separator in it parts it."""
    lines = text.head.split("\n", _HEADER_LINES + 1)[: _HEADER_LINES + 1]
    layouts = (_layout_at(lines, 0, separator) for separator in SEPARATORS if separator in lines[0])
    return filter(None, layouts)


def first_row(text: Text) -> Layout:
    """The first line with the most cells, for a table whose header is unknown or absent."""
    lines = text.head.split("\n", HEADER_ROWS)[:HEADER_ROWS]
    layouts = [
        layout
        for separator in SEPARATORS
        for place, line in enumerate(lines)
        if separator in line and (layout := _layout_at(lines, place, separator))
    ]
    if not layouts:
        place = next((place for place, line in enumerate(lines) if line.strip()), 0)
        return Layout(";", [lines[place]], place + 1, place + 1)
    same = [layout for layout in layouts if layout.separator == layouts[0].separator]
    return max(same, key=lambda layout: sum(map(bool, layout.headings)))


def read_delimited(text: Text, layout: Layout, options: ReadOptions, limits: Limits) -> Instance:
    spaced = layout.separator in _SPACES
    table = Table(layout.headings, layout.header_row, options, limits, full_rows=spaced)
    if text.data.count(b"\n") > limits.jobs + _OTHER_ROWS:
        # Counting rows is far quicker than reading their cells, and so is the refusal.
        for count in accumulate(len(rows) for _, rows in batches(text, layout, limits)):
            limits.check_jobs(count - _OTHER_ROWS)
    usual_mark = "." if spaced or layout.separator == "," else None
    lines = text.head.split("\n", layout.skip)[: (layout.header_row or 1) - 1]
    above = [re.split("[;,|\t]" if not spaced else r"\s+", line) for line in lines]
    warnings = [*text.warnings, *skipped_figures(above)]
    return table.read(batches(text, layout, limits), warnings, usual_mark)


def batches(text: Text, layout: Layout, limits: Limits) -> Iterator[Batch]:
    """The rows below the header. A batch is about one block of text, whatever its rows are like."""
    pulled = 0
    done = layout.skip

    def blocks() -> Iterator[Iterable[str]]:
        nonlocal pulled
        for block in text.blocks(2 * limits.jobs):
            pulled += 1
            if pulled > 3:
                raise LimitError(f"row {done + 1} never ends: is a quote left open?", row=done + 1)
            yield io.StringIO(block, newline="\n")

    lines = islice(chain.from_iterable(blocks()), layout.skip, None)
    numbers: list[int] = []
    rows: list[Row] = []
    try:
        for read, row in _rows(lines, layout.separator):
            if any(row):
                numbers.append(done + 1)
                rows.append(row)
            done = layout.skip + read
            if pulled:
                yield numbers, rows
                pulled, numbers, rows = 0, [], []
    except csv.Error as error:
        reason = "a cell that is too long" if "limit" in str(error) else "a quote out of place"
        raise InputError(f"row {done + 1} has {reason}", row=done + 1) from None
    yield numbers, rows


def _rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, after the number of lines read so far."""
    if separator == " ":
        return enumerate(map(str.split, lines), 1)
    if separator in _SPACES:
        return enumerate(map(_SPACES[separator].split, map(str.strip, lines)), 1)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    return ((reader.line_num, row) for row in reader)


def _layout_at(lines: list[str], place: int, separator: str) -> Layout | None:
    first = lines[place].lstrip("# ") if separator in _SPACES else lines[place]
    rest = (line + "\n" for line in (first, *lines[place + 1 : place + _HEADER_LINES]))
    rows = _rows(rest, separator)
    try:
        read, cells = next(rows)
    except csv.Error:
        return None
    if separator in _SPACES:
        # Any sentence has spaces. It is a header only above a row of as many cells.
        below = next((row for _, row in rows if "".join(row).strip("-=")), cells)
        if len(below) != len(cells):
            return None
    while len(cells) > MAX_COLUMNS and not cells[-1]:
        cells.pop()
    return Layout(separator, cells, place + 1, place + read)
