"""The process that reads a workbook for `book`. To start quickly, it imports no numpy.

Messages are pickles on its standard streams. It takes (data, memory, seconds, head rows) and gives
the head of each sheet and the hidden sheets' names. For each (sheet, rows to skip) it then gives
the sheet's facts, batches, and None. A string in place of any message is an error.
"""

import io
import math
import pickle
import signal
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..tables.sheet_facts import MAX_COLUMNS, Merge, SheetFacts
from .markup import Markup
from .ods_markup import ods_markup
from .plain_xml import with_plain_xml
from .xlsx_markup import xlsx_markup

_CPU_SECONDS = 120
_BATCH_CELLS = 2**15
_HEAD_CHARACTERS = 2**22
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_AFTER_THE_LEAP_DAY = timedelta(days=60)


def main() -> None:
    data, memory, seconds, head_rows = pickle.load(sys.stdin.buffer)
    _limit(memory, seconds)
    data = with_plain_xml(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    loaded: dict[str, CalamineSheet] = {}
    heads, size = {}, 0
    for sheet in sheets:
        loaded.clear()
        loaded[sheet.name] = book.get_sheet_by_name(sheet.name)
        heads[sheet.name] = list(islice(_rows(loaded[sheet.name], Markup()), head_rows))
        size += sum(len(row) + _characters(row) for row in heads[sheet.name])
        if size > _HEAD_CHARACTERS:
            raise ValueError("its sheets hold too much text in their first rows")
    _send((heads, [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]))

    while True:
        name, skip = pickle.load(sys.stdin.buffer)
        if name not in loaded:
            loaded.clear()
            loaded[name] = book.get_sheet_by_name(name)
        markup = _markup(data, loaded[name])
        _send(markup.facts)
        _send_rows(loaded[name], markup, skip)


def _markup(data: bytes, sheet: CalamineSheet) -> Markup:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "content.xml" in archive.namelist():
            return ods_markup(archive, sheet.name, sheet.end[0] + 1 if sheet.end else 0)
        markup = xlsx_markup(archive, sheet.name)
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError, expat.ExpatError):
        markup = Markup(SheetFacts(complete=False))
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        markup.facts.merges.append(Merge(top + 1, left, bottom + 1, right))
    return markup


def _send_rows(sheet: CalamineSheet, markup: Markup, skip: int) -> None:
    numbers, rows, size = [], [], 0
    for number, row in enumerate(_rows(sheet, markup), 1):
        if number > skip and row.count(None) < len(row):
            numbers.append(number)
            rows.append(row)
            size += len(row) + _characters(row) // 16
        if size > _BATCH_CELLS:
            _send((numbers, rows))
            numbers, rows, size = [], [], 0
    _send((numbers, rows))
    _send(None)


def _rows(sheet: CalamineSheet, markup: Markup) -> Iterator[list[Any]]:
    """From row 1 and column A, with None for an empty cell and ints for whole numbers."""
    if sheet.start is None or sheet.end is None:
        return
    width, given = sheet.end[1] + 1, sheet.iter_rows()
    for number in range(1, max(sheet.end[0] + 1, *markup.faults, 0) + 1):
        cells = next(given, [])
        row = [None] * (width - len(cells)) + [_plain(cell) for cell in cells]
        del row[MAX_COLUMNS + 1 :]
        if date in map(type, row):
            _restore_midnights(row, number, markup)
        if number in markup.faults:
            for column, fault in markup.faults[number].items():
                row += [None] * (column + 1 - len(row))
                row[column] = fault
        yield row


def _restore_midnights(row: list[Any], number: int, markup: Markup) -> None:
    """The library gives a date for a date-time at 00:00. Only the format tells the two apart."""
    for column, cell in enumerate(row):
        if type(cell) is date and markup.shows_hours(number, column):
            row[column] = datetime.combine(cell, time())


def _plain(cell: object) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() else cell
    if type(cell) is str:
        return cell or None
    return _length(cell) if isinstance(cell, date) and cell.year in _DAY_ZERO else cell


def _length(cell: date) -> timedelta:
    """24 hours or more in a cell formatted h:mm come as one of the calendar's first days.

    Spreadsheets count a 29 February 1900 that never was.
    """
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    length = moment - _DAY_ZERO[cell.year]
    return length + timedelta(days=cell.year == 1900 and length >= _AFTER_THE_LEAP_DAY)


def _characters(row: list[Any]) -> int:
    return sum(len(cell) for cell in row if type(cell) is str)


def _limit(memory: int, seconds: float) -> None:
    if sys.platform != "win32":
        import resource

        signal.alarm(math.ceil(2 * seconds))  # in case the caller, who keeps the time, is gone
        limits = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: _CPU_SECONDS}
        for kind, most in (limits | {resource.RLIMIT_CORE: 0}).items():
            with suppress(ValueError, OSError):  # macOS has no limit on memory
                resource.setrlimit(kind, (most, most))


def _send(message: object) -> None:
    sys.stdout.buffer.write(pickle.dumps(message))
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        main()
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # a panic of the library is no Exception
        _send(str(error) or type(error).__name__)
