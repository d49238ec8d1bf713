"""Changeovers in a table: a grid from rows to columns, or the three columns from, to and time."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ...errors import InputError, LimitError, quoted
from ...model.units import UNITS
from ...options import Limits
from ..cells.meanings import meaning
from ..cells.names import is_empty, loose_spelling, whole_as_int
from ..matrix import Matrix, matrix_error
from ..names import listed
from .notes import is_divider, is_marked
from .rows import Batch, Row, stripped
from .sheet_facts import MAX_COLUMNS
from .table import MINUTES_SECONDS
from .totals import NAMED_TOTAL

Head: TypeAlias = Sequence[tuple[int, Row]]
"""A table's first rows, each after its number."""

_FROM = re.compile(r"(from|previous|prev|before|old|von|de)( \w+)?|\w+ (from|before)")
_TO = re.compile(r"(to|next|after|new|nach|vers)( \w+)?|\w+ (to|after)|[aà]")
_TIME = re.compile(r"time|change ?over|set ?up|duration|rüst|dauer|zeit|temps|durée|tiempo")
_REMARKS = re.compile(r"(remark|note|comment)s?|bemerkung(en)?", re.IGNORECASE)
_LABEL_COLUMNS = 3


@dataclass(frozen=True)
class MatrixLayout:
    """Where the families and the times are, below row number `row`. A grid has no `target`.

    `certainty` is 0 if the table only has the right shape, and nothing in it names the layout.
    A grid whose rows end with their family is read as if that `last_column` came first.
    """

    row: int
    headings: list[str]
    source: int
    certainty: int
    target: int | None = None
    time: int = 0
    last_column: int | None = None


def find_layout(head: Head) -> MatrixLayout | None:
    rows = [(number, texts) for number, row in head if _holds_data(texts := _texts(row))]
    named = (_named_columns(number, texts) for number, texts in rows)
    if layout := next(filter(None, named), None):
        return layout
    grids = filter(None, (_grid(rows), _grid_with_labels_last(rows)))
    return max(grids, key=lambda grid: grid.certainty, default=None) or _by_shape(rows)


def no_layout() -> InputError:
    return InputError(
        "changeovers: the table must have the three columns from, to and time, or be a grid with "
        "the families down its first or last column (from) and across its first row (to)",
        field="changeovers",
    )


def read_matrix(
    layout: MatrixLayout, batches: Iterable[Batch], limits: Limits, title: str = ""
) -> Matrix:
    """The unit may be in the times' heading, a grid's corner or the `title` of the sheet."""
    headings, matrix = layout.headings, Matrix(limits, by_hand=True)
    if len(headings) > MAX_COLUMNS:
        raise LimitError(
            f"changeovers: the table has more than {MAX_COLUMNS:,} columns: "
            "list the pairs under from, to and time",
            field="changeovers",
        )
    labels = [headings[layout.time]] if layout.target is not None else headings[: layout.source + 1]
    matrix.unit = next(filter(None, (meaning(label)[1] for label in [*labels, title])), None)
    matrix.warnings += _assumptions(layout)
    columns = {
        place: None if _is_no_family(heading) else matrix.number(heading, layout.row)
        for place, heading in enumerate(headings)
        if layout.target is None and place > layout.source and heading
    }
    count, total = 0, ""
    down: set[int] = set()
    for numbers, rows in batches:
        limits.check_changeovers((count := count + len(rows)) - layout.row)
        if layout.last_column is not None:
            rows = [_moved_to_front(row, layout.last_column) for row in rows]
        for number, row in zip(numbers, rows, strict=True):
            if number <= layout.row or not _holds_data(texts := _texts(row)) or texts == headings:
                continue
            first = next(filter(None, texts))
            if NAMED_TOTAL.fullmatch(first):
                total = f"Row {number} of changeovers, {quoted(first)}, was left out as a total."
            elif not down and (unit := _units_row(texts, layout)):
                matrix.unit = unit
            else:
                down.add(_add_row(matrix, layout, columns, number, stripped(row[: len(texts)])))
    matrix.warnings += [total] if total else []
    if not matrix.cells:
        matrix.warnings.append("The table of changeovers holds no times.")
    elif layout.target is None:
        _compare_sides(matrix, down, {number for number in columns.values() if number is not None})
    if matrix.unit in ("minutes", "seconds"):
        for pair, cell in enumerate(matrix.cells):
            if type(cell) is str and MINUTES_SECONDS.fullmatch(cell):
                reason = f"is {quoted(cell)}, which could be hours or minutes: write it as h:mm:ss"
                raise matrix.error(pair, reason)
    return matrix


def _add_row(
    matrix: Matrix, layout: MatrixLayout, columns: dict[int, int | None], number: int, row: Row
) -> int:
    """Returns the number of the row's family. A grid's `columns` have theirs, if they have one."""
    if layout.target is not None:
        stray = len(row) > len(layout.headings)
        row += [None] * (max(layout.source, layout.target, layout.time) + 1 - len(row))
    else:
        places = [p for p in range(layout.source + 1, len(row)) if not is_empty(row[p])]
        stray = not columns.keys() >= set(places)
        row += [None] * (layout.source + 1 - len(row))
    if stray:
        raise InputError(
            f"changeovers: row {number} has a cell under no heading: a cell that holds the "
            "separator needs quotes",
            field="changeovers",
            row=number,
        )
    source = matrix.number(row[layout.source], number)
    if layout.target is not None:
        matrix.add(source, matrix.number(row[layout.target], number), row[layout.time], number)
        return source
    for place in places:
        if (target := columns[place]) is not None:
            matrix.add(source, target, row[place], number)
    return source


def _is_no_family(heading: str) -> bool:
    return bool(NAMED_TOTAL.fullmatch(heading) or _REMARKS.fullmatch(heading))


def _units_row(texts: list[str], layout: MatrixLayout) -> str | None:
    """The unit, if a row names no family and has just that under the times."""
    units = {UNITS.get(text.strip("()[] ").lower()) for text in texts if text}
    unnamed = not any(texts[layout.source : layout.source + 1])
    return units.pop() if unnamed and len(units) == 1 else None


def _compare_sides(matrix: Matrix, down: set[int], across: set[int]) -> None:
    """A family that is spelt in two ways would lose half of its times."""
    names = list(matrix.numbers)
    rows, columns = ([names[k] for k in sorted(side)] for side in (down - across, across - down))
    folded = {loose_spelling(name): name for name in columns}
    for name in rows:
        if other := folded.get(loose_spelling(name)):
            reason = f"has a row {quoted(name)} but a column {quoted(other)}: spell them alike"
            raise matrix_error("the grid", reason)
    if rows and columns:
        matrix.warnings.append(
            f"The grid of changeovers has only a row for {listed(rows)}, and only a column for "
            f"{listed(columns)}. If they are the same, spell them alike."
        )


def _assumptions(layout: MatrixLayout) -> list[str]:
    if layout.target is not None and not layout.certainty:
        return ["The three columns of changeovers were read as from, to and time."]
    if layout.target is None and re.match(r"to\b.*\bfrom", _words(layout.headings[layout.source])):
        return ["The grid of changeovers was read from each row's family to each column's."]
    return []


def _texts(row: Row) -> list[str]:
    """Without the empty cells at its end."""
    texts = ["" if cell is None else str(whole_as_int(cell)).strip() for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _holds_data(texts: list[str]) -> bool:
    """Whether a row is no rule, comment or note."""
    first = next(filter(None, texts), "")
    if first.startswith("# ") or is_marked(first) or not "".join(texts).strip("-=:` "):
        return False
    return not (first == texts[-1] and is_divider(first))


def _words(heading: str) -> str:
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).lower())
    )


def _named_columns(number: int, texts: list[str]) -> MatrixLayout | None:
    words = {place: _words(text) for place, text in enumerate(texts) if text}
    source, target = (
        next((place for place in words if pattern.fullmatch(words[place])), None)
        for pattern in (_FROM, _TO)
    )
    # The corner "from/to" begins a grid, whose families may well be A and B.
    if source is None or target in (None, source) or words[source] == "from to":
        return None
    if words[target or 0] == "a" and words[source].split()[0] != "de":
        return None
    others = [place for place in words if place not in (source, target)]
    if len(others) > 1:
        others = [p for p in others if _TIME.search(words[p]) or any(meaning(texts[p])[1:])]
    if len(others) != 1:
        return None
    return MatrixLayout(number, texts, source, MAX_COLUMNS, target, others[0])


def _grid(rows: Sequence[tuple[int, list[str]]]) -> MatrixLayout | None:
    """The row and the column that have the most families in common."""
    filled = sorted({place for _, texts in rows for place, text in enumerate(texts) if text})
    loose = [list(map(loose_spelling, texts)) for _, texts in rows]
    best = None
    for column in filled[:_LABEL_COLUMNS]:
        labels = ["".join(names[column : column + 1]) for names in loose]
        for place, (number, texts) in enumerate(rows):
            common = len(set(loose[place][column + 1 :]).intersection(labels[place + 1 :]) - {""})
            if common > (best.certainty if best else 0):
                best = MatrixLayout(number, texts, column, common)
        if best is not None:
            break
    return None if best is None or _is_list(rows) else best


def _grid_with_labels_last(rows: Sequence[tuple[int, list[str]]]) -> MatrixLayout | None:
    """A last column that names two or more of the families above, and cannot be one of times."""
    wide = [(number, texts) for number, texts in rows if len(texts) > 1]
    if len(wide) < 3:
        return None
    (number, headings), below = wide[0], [texts for _, texts in wide[1:]]
    last = len(below[0]) - 1
    if len(headings) > last + 1 or any(len(texts) != last + 1 for texts in below):
        return None
    across = set(map(loose_spelling, headings[:last])) - {""}
    common = len(across.intersection(loose_spelling(texts[last]) for texts in below))
    cells = {loose_spelling(text) for texts in below for text in texts[:last]}
    corner = _words("".join(headings[last:]))
    named = not corner or corner.split()[0] == "from"
    plain = corner[:1].isalpha() and not _TO.fullmatch(corner) and not across & cells
    if common < 2 or not (named or plain) or _has_labels_first(headings, below):
        return None
    moved = _texts(_moved_to_front(headings, last))
    return MatrixLayout(number, moved, 0, common, last_column=last)


def _has_labels_first(headings: list[str], below: list[list[str]]) -> bool:
    """Whether the first column that is filled has no heading, or that of a grid's corner."""
    first = min(texts.index(next(filter(None, texts))) for texts in below)
    return not any(headings[: first + 1]) or _words(headings[0]).startswith("from")


def _moved_to_front(row: Row, column: int) -> Row:
    return [row[column] if column < len(row) else None, *row[:column], *row[column + 1 :]]


def _is_list(rows: Sequence[tuple[int, list[str]]]) -> bool:
    """Whether there are three columns, of which the second holds names and so no grid's times."""
    full = [texts for _, texts in rows if len(texts) > 1]
    return (
        bool(full)
        and all(len(texts) == 3 and texts[0] for texts in full)
        and all(texts[1][:1].isalpha() and texts[2][0].isdigit() for texts in full[1:] or full)
        and not any(texts[1].lower() in ("x", "n/a") for texts in full)
    )


def _by_shape(rows: Sequence[tuple[int, list[str]]]) -> MatrixLayout | None:
    """Three columns under other headings or none, or a grid with no family on both sides."""
    number, texts = next(((n, texts) for n, texts in rows if len(texts) > 1), (0, []))
    if _is_list(rows):
        if texts[2][0].isdigit():
            return MatrixLayout(number - 1, [""] * 3, 0, 0, 1, 2)
        return MatrixLayout(number, texts, 0, 0, 1, 2)
    if texts and (not texts[0] or _words(texts[0]).startswith("from to")) and texts[1]:
        return MatrixLayout(number, texts, 0, 0)
    return None
