"""The jobs of a workbook, and its sheet of changeovers."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError, quoted
from ...model.instance import Instance
from ...options import Limits
from ..matrix import Matrix
from ..names import listed, same
from ..options import ReadOptions
from ..tables.header import is_numbered
from ..tables.headings import family_places, split_entries
from ..tables.matrix_table import MatrixLayout, find_layout, no_layout, read_matrix
from ..tables.no_durations import no_durations
from ..tables.rows import is_figure, texts_of
from ..tables.table import read_table, skipped_figures
from ..tables.turned import read_turned, refuse_if_turned, side_headings
from ..workbooks.book import Workbook, open_workbook
from .sheet_choice import SheetHead, choose_sheet

_MATRIX_SHEET = re.compile(
    r"(change.?overs?|set.?ups?|r(ü|ue?)st)[ _-]*(times?|matrix|table|zeit(en)?)? *(\(.*\))?",
    re.IGNORECASE,
)


def read_workbook(data: bytes, options: ReadOptions, limits: Limits) -> Instance:
    with open_workbook(data, limits) as book:
        heads = {sheet: SheetHead.of(rows, options) for sheet, rows in book.heads.items()}
        wanted, found = _wanted_sheet(list(heads), options), _matrix_sheets(book)
        shown = [s for s in heads if s not in book.hidden and book.heads[s] and s != wanted]
        if any(heads[sheet].score for sheet in shown if sheet not in found):
            shown = [sheet for sheet in shown if sheet not in found]
        sheet = choose_sheet(heads, shown, book.hidden, options)
        head, warnings = heads[sheet], list[str]()
        headings = (
            side_headings(list(map(texts_of, head.rows))) if head.turned else head.header.headings
        )
        options, left_out = _without_sheets(options, headings, list(heads))
        if "changeovers" not in options.rules:
            others = [s for s in found if s not in (sheet, *book.hidden, *left_out)]
            wanted = _found_sheet(book, others, headings, options, warnings)
        if wanted is not None:
            options = options.with_rules(changeovers=_matrix(book, wanted, limits))
        try:
            instance = _read_sheet(book, sheet, head, options, limits, warnings)
        except InputError as error:
            if sum(map(bool, book.heads.values())) > 1 and error.field != "changeovers":
                error.args = (f"sheet {quoted(sheet)}: {error}",)
            raise
    which = _which_sheet(sheet, book, heads, shown)
    return replace(instance, warnings=(*instance.warnings, which))


def read_workbook_matrix(data: bytes, limits: Limits) -> Matrix:
    """From the sheet that is named for changeovers, or else the only one that looks like them."""
    with open_workbook(data, limits) as book:
        shown = [sheet for sheet in book.heads if sheet not in book.hidden]
        sheets = [sheet for sheet in _matrix_sheets(book) if sheet in shown]
        sheets = sheets or [sheet for sheet in shown if _matrix_layout(book, sheet)]
        if len(sheets) > 1:
            reason = f"the sheets {listed(sheets)} could each hold them: name only one Changeovers"
            raise InputError(reason)
        if not sheets:
            raise no_layout()
        return _matrix(book, sheets[0], limits)


def _read_sheet(
    book: Workbook,
    sheet: str,
    head: SheetHead,
    options: ReadOptions,
    limits: Limits,
    warnings: list[str],
) -> Instance:
    if head.turned:
        facts, batches = book.sheet(sheet, 0)
        return read_turned(batches, options, limits, facts, warnings)
    row, headings = head.header.last + 1, head.header.headings
    if not head.score:
        if not is_numbered(options.columns.get("duration")):
            refuse_if_turned(list(map(texts_of, head.rows)), options)
            raise no_durations(headings, row or None)
        if any(map(is_figure, headings)):
            row, headings = row - 1, [""] * len(headings)
    facts, batches = book.sheet(sheet, row)
    warnings = [*warnings, *skipped_figures(head.rows[: max(row - 1, 0)])]
    return read_table(
        headings, row or None, batches, options, limits, facts=facts, warnings=warnings
    )


def _which_sheet(
    sheet: str, book: Workbook, heads: dict[str, SheetHead], shown: Sequence[str]
) -> str:
    noun = "hidden sheet" if sheet in book.hidden else "sheet"
    text = f"The jobs were read from the {noun} {quoted(sheet)}"
    others = [
        s for s in heads if s != sheet and (s in shown or (s in book.hidden and heads[s].score))
    ]
    return f"{text}, and not from {listed(others)}." if others else f"{text}."


def _without_sheets(
    options: ReadOptions, headings: Sequence[str], sheets: list[str]
) -> tuple[ReadOptions, list[str]]:
    """The options without the sheets that `ignore` names, and those sheets."""
    names = split_entries(options.ignore, [*headings, *sheets])
    left_out = [sheet for sheet in sheets if any(same(sheet, name) for name in names)]
    columns = [
        name
        for name in names
        if any(same(h, name) for h in headings) or not any(same(s, name) for s in left_out)
    ]
    return replace(options, ignore=columns), left_out


def _matrix_layout(book: Workbook, sheet: str) -> MatrixLayout | None:
    return find_layout(list(enumerate(book.heads[sheet], 1)))


def _matrix(book: Workbook, sheet: str, limits: Limits) -> Matrix:
    if (layout := _matrix_layout(book, sheet)) is None:
        raise no_layout()
    return read_matrix(layout, book.sheet(sheet, layout.row)[1], limits, sheet)


def _matrix_sheets(book: Workbook) -> list[str]:
    """Those that are named for changeovers. One named for set-ups must look like them too."""
    return [
        sheet
        for sheet, head in book.heads.items()
        if head
        and _MATRIX_SHEET.fullmatch(name := sheet.strip().lower())
        and (name.startswith("change") or ((by := _matrix_layout(book, sheet)) and by.certainty))
    ]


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
    if _matrix_layout(book, sheets[0]) is None:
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
