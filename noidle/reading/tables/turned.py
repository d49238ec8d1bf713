"""Tables that have a job in each column, and their headings down the side."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

from ...errors import InputError, LimitError
from ...model.instance import Instance
from ...options import Limits
from ..options import ReadOptions
from .header import header_score, is_numbered, named_fields
from .rows import Batch, Row, is_code, is_figure, mostly, texts_of
from .sheet_facts import MAX_COLUMNS, SheetFacts
from .table import read_table

_MOST_LINES = 8
_PLACE = re.compile(r"'[^']*'(?!\w)|(?<!option )\b([Rr]ow|[Cc]olumn)(?=s? [\d'])")
_OPPOSITE = {"row": "column", "Row": "Column", "column": "row", "Column": "Row"}


def turned_score(rows: Sequence[list[str]], options: ReadOptions) -> int:
    """How many fields the table's first column names, or 0 if it cannot hold the headings."""
    labels = side_headings(rows)
    return 0 if mostly(map(is_figure, filter(None, labels))) else header_score(labels, options)


def is_turned(rows: Sequence[list[str]], headings: Sequence[str], options: ReadOptions) -> bool:
    """`headings` are those of the row that would be the header, if any names the duration."""
    if options.jobs_in is not None:
        return options.jobs_in == "columns"
    rest = [cell for cell in headings if cell][1:]
    if headings and (not rest or mostly(not is_figure(cell) for cell in rest)):
        words = [[row[0] if len(row[0]) > 2 else "", *row[1:]] for row in rows if row]
        return may_be_names(headings) and turned_score(words, options) > 1
    return turned_score(rows, options) >= (1 if headings else 2)


def may_be_names(headings: Sequence[str]) -> bool:
    """Whether all but the first are single letters, as P, Q and R may be jobs as well as fields."""
    return {len(heading) for heading in headings[1:] if heading} == {1}


def refuse_if_turned(rows: Sequence[list[str]], options: ReadOptions) -> None:
    """For a table with no known headings: it may be wide, with names such as A or J1 on top."""
    lines = [cells for row in rows if len(cells := [cell for cell in row if cell]) > 1]
    if options.jobs_in or not 0 < len(lines) <= _MOST_LINES or len(lines[0]) <= max(len(lines), 3):
        return
    figures = all(is_figure(cell) for line in lines[1:] for cell in line[1:])
    alike = len({is_figure(line[0]) for line in lines}) == 1
    if figures and alike and all(map(is_code, lines[0][1:])):
        raise perhaps_turned("no column of durations was found")


def perhaps_turned(fault: str) -> InputError:
    return InputError(
        f"{fault}, and the jobs may be in columns: set the option jobs_in to columns if they are, "
        "or else to rows, and number the rows or columns of the fields with the option columns, "
        "as in duration=N,due=M, counting from the first line of the file",
        field="jobs_in",
        option="jobs_in",
        choices=("columns", "rows"),
    )


def read_turned(
    batches: Iterable[Batch],
    options: ReadOptions,
    limits: Limits,
    facts: SheetFacts,
    warnings: Sequence[str],
    usual_mark: str | None = None,
) -> Instance:
    """Read the table as if its columns were rows. What is said of it names them as they are."""
    rows = _all_rows(batches)
    texts = list(map(texts_of, rows))
    headings, first = side_headings(texts), _first_column(texts) + 1
    if not any(headings) or mostly(map(is_figure, filter(None, headings))):
        options, more = _without_headings(headings, options)
        headings, first, warnings = [""] * len(rows), first - 1, [*warnings, *more]
    elif not headings[top := next(n for n, cells in enumerate(texts) if any(cells))]:
        headings[top] = "" if "id" in named_fields(headings, options) else "id"
    rows = [row if any(cells[first:]) else [] for row, cells in zip(rows, texts, strict=True)]
    jobs = {
        number: list(cells)
        for number, cells in enumerate(zip_longest(*rows), 1)
        if number > first and any(texts_of(cells))
    }
    if options.jobs_in is None:
        warnings = [*warnings, "The jobs were read from columns, as the headings go down the side."]
    try:
        batch = list(jobs), list(jobs.values())
        instance = read_table(
            headings, None, [batch], options, limits, facts=facts.turned(), usual_mark=usual_mark
        )
    except InputError as error:
        error.args, error.row = (_as_they_are(str(error)),), None
        raise
    return replace(instance, warnings=(*warnings, *map(_as_they_are, instance.warnings)))


def _all_rows(batches: Iterable[Batch]) -> list[Row]:
    """Each at the place of its number. Titles, comments and a count of the jobs are empty."""
    rows: list[Row] = []
    for numbers, batch in batches:
        for number, row in zip(numbers, batch, strict=True):
            if number > MAX_COLUMNS or len(row) > MAX_COLUMNS:
                raise LimitError(
                    f"a table with its jobs in columns may have {MAX_COLUMNS:,} rows and columns: "
                    "put a job in each row"
                )
            filled = list(filter(None, texts_of(row)))
            is_data = len(filled) > 1 and filled[0] != "#" and not filled[0].startswith("# ")
            rows += [[] for _ in range(number - 1 - len(rows))] + [row if is_data else []]
    return rows


def _first_column(rows: Sequence[list[str]]) -> int:
    lines = (row for row in rows if sum(map(bool, row)) > 1)
    return min((next(p for p, cell in enumerate(row) if cell) for row in lines), default=0)


def side_headings(rows: Sequence[list[str]]) -> list[str]:
    first = _first_column(rows)
    return [row[first] if sum(map(bool, row)) > 1 else "" for row in rows]


def _without_headings(cells: Sequence[str], options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """The user must number the rows, and those that get no field are left out."""
    filled = [str(number) for number, cell in enumerate(cells, 1) if cell]
    mapped = set(re.findall(r"\d+", str(list(options.columns.values()))))
    if not is_numbered(options.columns.get("duration")) or not mapped <= set(filled):
        raise InputError(
            "the rows have no headings: set the option columns to duration=N, and likewise "
            "release, tail or due, where N is the number of that row, such as "
            + ", ".join(filled[:_MOST_LINES]),
            field="duration",
            option="columns",
            choices=[""] * len(cells),
        )
    rest = [number for number in filled if number not in {*mapped, *options.no_fields}]
    warnings = [f"Rows that have no field were ignored: {', '.join(rest)}."] if rest else []
    return replace(options, ignore=(*options.ignore, *rest)), warnings


def _as_they_are(message: str) -> str:
    return _PLACE.sub(lambda found: _OPPOSITE.get(found[1], found[0]), message)
