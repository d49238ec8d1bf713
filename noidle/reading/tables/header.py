"""Finding a table's header, which may take two rows."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from ...model.job import LENGTHS
from ..cells.meanings import heading_key, is_unit, meaning, stated_meaning
from ..names import same
from ..options import ReadOptions
from .rows import is_figure
from .sheet_facts import MAX_COLUMNS

_LETTERS_IN_A_ROW = "lmnop"
_PAIRED_ROWS = 20


class Header(NamedTuple):
    """`last` is the place of its last row among those that were searched."""

    score: int
    last: int
    headings: list[str]


def named_fields(cells: Sequence[str], options: ReadOptions) -> set[str]:
    named = [cell for cell in cells[:MAX_COLUMNS] if cell and not is_figure(cell)]
    if _LETTERS_IN_A_ROW in "".join(cell if len(cell) == 1 else " " for cell in named).lower():
        return set()  # of jobs that are called A to Z, P is no processing time
    # Beside numbers, "hours" is a cell of a job.
    read = stated_meaning if any(map(is_figure, cells[:MAX_COLUMNS])) else meaning
    fields = {field for cell in named if (field := read(cell)[0])}
    for field, wanted in options.columns.items():
        parts = (wanted, *str(wanted).split("+")[:1])
        numbered = fields and is_numbered(wanted)
        if numbered or any(same(cell, part) for cell in named for part in parts):
            fields.add(field)
    return fields


def is_numbered(wanted: object) -> bool:
    """Whether a value of the option columns gives numbers, and so needs no headings."""
    return bool(re.fullmatch(r"\d+( ?\+ ?\d+)*", str(wanted)))


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    """How many fields a row names, or 0 if it cannot be the header."""
    return _score(named_fields(cells, options))


def _score(fields: set[str]) -> int:
    return len(fields) if "duration" in fields else 0


def find_header(rows: Sequence[list[str]], options: ReadOptions) -> Header:
    """The row, or two, that name the most fields. Failing any, the likeliest row, with score 0."""
    if not rows:
        return Header(0, -1, [])
    named = [named_fields(row, options) for row in rows]
    scores = list(map(_score, named))
    if any(scores):
        place = scores.index(max(scores))
        return with_second_row(rows, Header(scores[place], place, rows[place]), options)
    pairs = (_pair(rows, place, options) for place in range(1, _PAIRED_ROWS))
    if best := max(filter(None, pairs), key=lambda pair: pair.score, default=None):
        return best
    ranks = [(len(each) > 1, sum(map(bool, row))) for each, row in zip(named, rows, strict=True)]
    place = ranks.index(max(ranks))
    return Header(0, place, rows[place])


def with_second_row(rows: Sequence[list[str]], header: Header, options: ReadOptions) -> Header:
    """A header of one row, joined with the row below or above if that says more."""
    own = list(map(meaning, header.headings))
    if below := _pair(rows, header.last + 1, options):
        lower = rows[header.last + 1]
        cells = list(zip_longest(header.headings, lower, below.headings, fillvalue=""))
        explained = all(_is_explained(*column) for column in cells)
        only_units = all(is_unit(cell) for cell in lower if cell)
        under_duration = any(cell and meaning(top)[0] == "duration" for top, cell, _ in cells)
        # The table itself takes a row of units, and keeps the headings as they are.
        if below.score > header.score or (explained and not (only_units and under_duration)):
            return below
    above = _pair(rows, header.last, options)
    return above if above and list(map(meaning, above.headings))[: len(own)] != own else header


def _is_explained(upper: str, lower: str, heading: str) -> bool:
    """Whether the lower cell is plainly part of a heading, and so of no job."""
    if not lower or lower == upper or is_unit(lower):
        return True
    return lower in heading and heading != upper and bool(meaning(heading)[0])


def _pair(rows: Sequence[list[str]], last: int, options: ReadOptions) -> Header | None:
    """The header that a row makes with the one above it, if it names the duration."""
    if not 0 < last < len(rows):
        return None
    upper, lower = rows[last - 1][: MAX_COLUMNS + 1], rows[last][: MAX_COLUMNS + 1]
    if not (any(upper) and any(lower)) or any(map(is_figure, upper + lower)):
        return None
    first = next(place for place, cell in enumerate(lower) if cell)
    if sum(map(bool, upper)) == 1 and any(upper[: first + 1]):
        return None  # a title
    headings, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or (group if bottom else "")
        headings.append(_joined(top, bottom) if top else _in_group(group, bottom))
    score = header_score(headings, options)
    return Header(score, last, headings) if score else None


def _joined(upper: str, lower: str) -> str:
    if not lower or heading_key(upper) == heading_key(lower):
        return upper
    if is_unit(lower):
        return f"{upper} ({lower.strip('()[]')})"
    whole, (field, unit) = f"{upper} {lower}", meaning(upper)
    if meaning(whole)[0]:
        return whole
    if meaning(lower)[0]:
        return _with_unit(lower, unit)
    if unit and meaning(_with_unit(lower, unit))[0]:
        return _with_unit(lower, unit)
    return upper if field and not (unit and field == "duration") else whole


def _in_group(group: str, lower: str) -> str:
    """A heading above several columns stands only over the first."""
    if not (group and lower):
        return lower
    field, unit = meaning(lower)
    if field in LENGTHS or (field is None and unit is None):
        with_unit = _with_unit(lower, meaning(group)[1])
        if with_unit != lower and meaning(with_unit)[0] in LENGTHS:
            return with_unit
    whole = f"{group} {lower}"
    return whole if not field and not unit and meaning(whole)[0] else lower


def _with_unit(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit and not meaning(heading)[1] else heading
