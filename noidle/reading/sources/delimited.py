"""CSV and its kin: cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, chain, islice

from ...errors import InputError, LimitError
from ...model.instance import Instance
from ...options import Limits
from ..options import ReadOptions
from ..tables import header
from ..tables.rows import HEADER_ROWS, Batch, Row, is_figure, texts_of
from ..tables.sheet_facts import MAX_COLUMNS, SheetFacts
from ..tables.table import read_table, skipped_figures
from ..tables.turned import is_turned, may_be_names, read_turned, refuse_if_turned, turned_score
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
            score = header.header_score(layout.headings, options) if layout else 0
            if score > best_score or (score == best_score and _parts_better(lines, layout, best)):
                best, best_score = layout, score
    return _over_two_rows(text, best, best_score, options)


def turned_separator(text: Text, layout: Layout | None, options: ReadOptions) -> str | None:
    """The separator of a table that has its jobs in columns, or None for any other."""
    headings = texts_of(layout.headings) if layout else []
    plain = headings and not any(map(is_figure, headings)) and not may_be_names(headings)
    if options.jobs_in is None and plain:
        return None
    tables = {each: _head_cells(text, each) for each in SEPARATORS if each in text.head}
    if not tables:
        return None
    best = max(tables, key=lambda each: turned_score(tables[each], options))
    if not turned_score(tables[best], options):
        best = first_row(text).separator
    return best if is_turned(tables.get(best, []), headings, options) else None


def refuse_if_in_columns(text: Text, layout: Layout, options: ReadOptions) -> None:
    refuse_if_turned(_head_cells(text, layout.separator), options)


def read_in_columns(text: Text, separator: str, options: ReadOptions, limits: Limits) -> Instance:
    found = batches(text, Layout(separator, [], None, 0), limits)
    if separator == " ":
        found = ((numbers, list(map(_one_label, rows))) for numbers, rows in found)
    return read_turned(found, options, limits, SheetFacts(), text.warnings, _usual_mark(separator))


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
    if text.data.count(b"\n") > limits.jobs + _OTHER_ROWS:
        # Counting rows is far quicker than reading their cells, and so is the refusal.
        for count in accumulate(len(rows) for _, rows in batches(text, layout, limits)):
            limits.check_jobs(count - _OTHER_ROWS)
    lines = text.head.split("\n", layout.skip)[: (layout.header_row or 1) - 1]
    above = [re.split("[;,|\t]" if not spaced else r"\s+", line) for line in lines]
    return read_table(
        layout.headings,
        layout.header_row,
        batches(text, layout, limits),
        options,
        limits,
        full_rows=spaced,
        usual_mark=_usual_mark(layout.separator),
        warnings=[*text.warnings, *skipped_figures(above)],
    )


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


def _parts_better(lines: list[str], layout: Layout | None, best: Layout | None) -> bool:
    """Whether what passes for one heading, such as Length,Hours, stands above as many cells."""
    if not (layout and best and best.header_row == layout.header_row) or best.headings[1:]:
        return False
    if layout.separator in _SPACES or layout.skip >= len(lines):
        return False
    below = _layout_at(lines, layout.skip, layout.separator)
    return below is not None and len(below.headings) == len(layout.headings)


def _usual_mark(separator: str) -> str | None:
    return "." if separator in (*_SPACES, ",") else None


def _over_two_rows(
    text: Text, layout: Layout | None, score: int, options: ReadOptions
) -> Layout | None:
    """The header with its second row, if it has one. Between spaces, rows cannot be lined up."""
    separator = (layout or first_row(text)).separator
    if separator in _SPACES:
        return layout
    head = _head(text, separator)
    ends, rows = [end for end, _ in head], [cells for _, cells in head]
    if layout is None:
        found = header.find_header(rows, options)
    elif layout.skip in ends:
        place = ends.index(layout.skip)
        single = header.Header(score, place, rows[place])
        if (found := header.with_second_row(rows, single, options)) == single:
            return layout
    else:
        return layout
    end = ends[found.last] if found.score else 0
    return Layout(separator, found.headings, end, end) if end else None


def _head(text: Text, separator: str) -> list[tuple[int, list[str]]]:
    """The first rows, each after the number of its last line."""
    lines = text.head.split("\n", HEADER_ROWS + 1)[: HEADER_ROWS + 1]
    head: list[tuple[int, list[str]]] = []
    with suppress(csv.Error):
        for end, cells in _rows((line + "\n" for line in lines), separator):
            head.append((end, texts_of(cells)))
    return head


def _head_cells(text: Text, separator: str) -> list[list[str]]:
    rows = [cells for _, cells in _head(text, separator)]
    return list(map(_one_label, rows)) if separator == " " else rows


def _one_label(cells: Row) -> Row:
    """Between spaces, the words before a row's first figure are one heading."""
    words = next((place for place, cell in enumerate(cells) if is_figure(cell)), 0)
    return [" ".join(cells[:words]), *cells[words:]] if words else cells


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
