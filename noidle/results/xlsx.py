"""A result as a workbook, with the schedule on one sheet and its explanation on another."""

import io
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import xlsxwriter

from ..errors import LimitError
from ..model.scale import written
from ..model.units import FLOAT_DIGITS
from .explanation import Explanation
from .schedule import Schedule
from .summary import Summary

_SHEET_ROWS = 2**20
_DATE_WIDTH, _WIDEST = 24, 40
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)


def workbook(summary: Summary, schedule: Schedule, explanation: Explanation) -> bytes:
    if len(schedule) >= _SHEET_ROWS:
        raise LimitError(f"a sheet holds only {_SHEET_ROWS - 1:,} jobs: export CSV", field="format")
    data = io.BytesIO()
    small = len(schedule) <= 10_000
    with xlsxwriter.Workbook(data, {"in_memory" if small else "constant_memory": True}) as book:
        scale = schedule.instance.scale
        seconds = ":ss" if (scale.step % (60 * 10**6) or scale.origin % (60 * 10**6)) else ""
        styles = {
            "bold": book.add_format({"bold": True}),
            "text": book.add_format({"num_format": "@"}),
            "calendar": book.add_format({"num_format": f"ddd yyyy-mm-dd hh:mm{seconds}"}),
            "clock": book.add_format({"num_format": f"[h]:mm{seconds}"}),
        }
        _schedule(book.add_worksheet("Schedule"), schedule, styles)
        lines = (*explanation.summary, *schedule.instance.warnings)
        facts = _facts(summary, explanation, scale.zone)
        _summary(book.add_worksheet("Summary"), facts, lines, styles)
    return data.getvalue()


def _schedule(sheet: Any, schedule: Schedule, styles: dict[str, Any]) -> None:
    sheet.freeze_panes(1, 1)
    row = 0
    for columns in schedule.table():
        if not row:
            for column, (name, cells) in enumerate(columns.items()):
                sheet.set_column(column, column, _width(name, cells) if column else 24)
                _write_text(sheet, 0, column, name, styles["bold"])
        for values in zip(*columns.values(), strict=True):
            row += 1
            for column, value in enumerate(values):
                _write(sheet, row, column, value, styles)


def _width(heading: str, cells: list[Any]) -> int:
    """A date that does not fit its column is shown as ####."""
    if any(isinstance(cell, datetime) for cell in cells):
        return _DATE_WIDTH
    longest = max(len(text) for text in (heading, *cells) if isinstance(text, str))
    return min(max(12, longest + 1), _WIDEST)


def _facts(summary: Summary, explanation: Explanation, zone: str | None) -> dict[str, Any]:
    return {
        "objective": summary.objective,
        "lower bound": summary.lower_bound,
        "gap": summary.gap and round(summary.gap, 9),
        "stop reason": summary.stop_reason or "still running",
        "total changeover": explanation.total_changeover,
        "unit": summary.unit,
        "time zone": zone,
    }


def _summary(
    sheet: Any, facts: dict[str, Any], lines: tuple[str, ...], styles: dict[str, Any]
) -> None:
    sheet.set_column(0, 1, _DATE_WIDTH)
    stated = [(name, value) for name, value in facts.items() if value is not None]
    for row, (name, value) in enumerate(stated):
        sheet.write_string(row, 0, name, styles["bold"])
        _write(sheet, row, 1, value, styles)
    for row, line in enumerate(lines, len(stated) + 1):
        sheet.write_string(row, 0, line)


def _write(sheet: Any, row: int, column: int, value: Any, styles: dict[str, Any]) -> None:
    """Text is never taken for a formula. What a cell would round or cannot hold becomes text."""
    if value is None or value == "":
        return
    if type(value) is int and abs(value) < 10**FLOAT_DIGITS:
        sheet.write_number(row, column, value)
    elif isinstance(value, str):
        _write_text(sheet, row, column, value, styles["text"])
    elif isinstance(value, datetime) and _fits_a_cell(value):
        # The library's own `write_datetime` is far slower.
        wall = value.replace(tzinfo=None) if value.tzinfo else value
        sheet.write_number(row, column, (wall - _DAY_ZERO) / _DAY, styles["calendar"])
    elif isinstance(value, timedelta) and value.days >= 0 and not value.microseconds:
        sheet.write_number(row, column, value / _DAY, styles["clock"])
    elif isinstance(value, int | float | Decimal) and _digits(value) <= FLOAT_DIGITS:
        sheet.write_number(row, column, float(value))
    else:
        sheet.write_string(row, column, written(value))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # The library would copy this into the file as markup. In fragments it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _digits(number: int | float | Decimal) -> int:
    return 0 if isinstance(number, float) else len(written(number).replace(".", "").strip("-0"))


def _fits_a_cell(moment: datetime) -> bool:
    """A cell has no zone, so it cannot tell apart the two hours of a night when clocks go back."""
    if moment.tzinfo and moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset():
        return False
    return moment.year > 1900 and not moment.microsecond
