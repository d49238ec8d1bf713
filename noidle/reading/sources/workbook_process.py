"""The process that reads a workbook for `workbook`. It runs as a script and imports no noidle.

Messages are pickles on its standard streams. It takes (data, memory, head rows) and gives the head
of each sheet and the hidden sheets' names. For each (sheet, rows to skip) it then gives batches,
and None. A string in place of any message is an error.
"""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_CPU_SECONDS = 120
_MAX_COLUMNS = 1001
_BATCH_CELLS = 2**15
_HEAD_CHARACTERS = 2**22
# The library reads an error such as #N/A, and a formula that was never calculated, as empty.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?:[^<>]* t="e"|(?![^<>]* t="str")[^<>]*>'
    rb"<f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)"
)
# It also gives a date for a date-time at 00:00. Only the cell's format tells the two apart.
_WHOLE_NUMBER = (
    rb'<c r="([A-Z]{1,3})(\d+)"[^<>]* s="(?:%b)"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>\d+(?:\.0+)?<'
)
_DATE_TIME_FORMAT = "22"
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^][]*\]')


@dataclass
class _Lost:
    """What the library does not tell: columns without a value by row, and cells that show 00:00."""

    faults: dict[int, list[int]] = field(default_factory=dict)
    midnights: set[int] = field(default_factory=set)


def main() -> None:
    data, memory, head_rows = pickle.load(sys.stdin.buffer)
    _limit(memory)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    loaded: dict[str, CalamineSheet] = {}
    heads, size = {}, 0
    for sheet in sheets:
        loaded.clear()
        loaded[sheet.name] = book.get_sheet_by_name(sheet.name)
        heads[sheet.name] = list(islice(_rows(loaded[sheet.name], _Lost()), head_rows))
        size += sum(len(row) + _characters(row) for row in heads[sheet.name])
        if size > _HEAD_CHARACTERS:
            raise ValueError("its sheets hold too much text in their first rows")
    _send((heads, [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]))

    while True:
        name, skip = pickle.load(sys.stdin.buffer)
        if name not in loaded:
            loaded.clear()
            loaded[name] = book.get_sheet_by_name(name)
        _send_rows(loaded[name], _lost_in(data, name), skip)


def _send_rows(sheet: CalamineSheet, lost: _Lost, skip: int) -> None:
    numbers, rows, size = [], [], 0
    for number, row in enumerate(_rows(sheet, lost), 1):
        if number > skip and row.count(None) < len(row):
            numbers.append(number)
            rows.append(row)
            size += len(row) + _characters(row) // 16
        if size > _BATCH_CELLS:
            _send((numbers, rows))
            numbers, rows, size = [], [], 0
    _send((numbers, rows))
    _send(None)


def _rows(sheet: CalamineSheet, lost: _Lost) -> Iterator[list[Any]]:
    """From row 1 and column A, with None for an empty cell and ints for whole numbers."""
    if sheet.start is None or sheet.end is None:
        return
    width = sheet.end[1] + 1
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = [None] * (width - len(cells)) + [_plain(cell) for cell in cells]
        for column, cell in enumerate(row[:_MAX_COLUMNS] if lost.midnights else ()):
            if type(cell) is date and _cell_key(number, column) in lost.midnights:
                row[column] = datetime(cell.year, cell.month, cell.day)
        for column in lost.faults.get(number, ()):
            row += [None] * (column + 1 - len(row))
            row[column] = "#ERROR (a formula without a value)"
        yield row[:_MAX_COLUMNS]


def _plain(cell: object) -> Any:
    if type(cell) is float and cell.is_integer():
        return int(cell)
    return None if cell == "" else cell


def _characters(row: list[Any]) -> int:
    return sum(len(cell) for cell in row if type(cell) is str)


def _lost_in(data: bytes, name: str) -> _Lost:
    """For an xlsx file of the usual layout."""
    lost = _Lost()
    with suppress(zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        archive = zipfile.ZipFile(io.BytesIO(data))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
        styles = "|".join(_styles_with_hours(archive)).encode()
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as part:
            text = b""
            while piece := part.read(2**20):
                text = text[-(2**14) :] + piece
                for letters, row in _NO_VALUE.findall(text):
                    lost.faults.setdefault(int(row), []).append(_column(letters))
                for letters, row in re.findall(_WHOLE_NUMBER % styles, text) if styles else ():
                    lost.midnights.add(_cell_key(int(row), _column(letters)))
    return lost


def _styles_with_hours(archive: zipfile.ZipFile) -> list[str]:
    try:
        sheet = ElementTree.fromstring(archive.read("xl/styles.xml"))
    except (KeyError, ElementTree.ParseError):
        return []
    formats = {_DATE_TIME_FORMAT} | {
        entry.get("numFmtId")
        for entry in sheet.iterfind("{*}numFmts/{*}numFmt")
        if "h" in _LITERALS.sub("", entry.get("formatCode", "")).lower()
    }
    styles = enumerate(sheet.iterfind("{*}cellXfs/{*}xf"))
    return [str(place) for place, style in styles if style.get("numFmtId") in formats]


def _column(letters: bytes) -> int:
    return int(sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))) - 1


def _cell_key(row: int, column: int) -> int:
    """One int takes far less memory than a pair."""
    return row << 15 | column


def _limit(memory: int) -> None:
    if sys.platform != "win32":
        import resource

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
