"""The markup of a sheet in ods."""

from xml.parsers import expat
from zipfile import ZipFile

from ..tables.sheet_facts import MAX_COLUMNS, Merge
from .markup import Markup, local_name

_CELLS = ("table-cell", "covered-table-cell")


def ods_markup(archive: ZipFile, sheet: str, last_row: int) -> Markup:
    """Empty rows are repeated to the sheet's very end, so those past `last_row` do not count."""
    return _SheetParser(sheet, last_row).parse(archive)


class _SheetParser:
    def __init__(self, sheet: str, last_row: int) -> None:
        self._markup = Markup()
        self._sheet = sheet
        self._last_row = last_row
        self._on_sheet = False
        self._rows, self._columns = range(1, 1), range(0)
        self._formula: dict[str, str] | None = None
        self._shown: list[str] | None = None
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def parse(self, archive: ZipFile) -> Markup:
        self._parser.ParseFile(archive.open("content.xml"))
        return self._markup

    def _start(self, name: str, given: dict[str, str]) -> None:
        name, facts = local_name(name), self._markup.facts
        if not (self._on_sheet or name == "table"):
            return
        attributes = {local_name(key): value for key, value in given.items()}
        hidden = attributes.get("visibility", "visible") != "visible"
        if name == "table":
            self._on_sheet = attributes.get("name") == self._sheet
        elif name == "table-column":
            self._columns = _following(self._columns, attributes, "columns")
            facts.hidden_columns.update(_below(self._columns, MAX_COLUMNS) if hidden else ())
        elif name == "table-row":
            self._rows, self._columns = _following(self._rows, attributes, "rows"), range(0)
            facts.hidden_rows.update(_below(self._rows, self._last_row + 1) if hidden else ())
        elif name in _CELLS:
            self._start_cell(attributes | ({"error": ""} if "error" in given.values() else {}))
        elif name == "p" and self._formula is not None:
            self._shown = []
            self._parser.CharacterDataHandler = self._shown.append

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._columns = _following(self._columns, attributes, "columns")
        row, column = self._rows.start, self._columns.start
        rows, columns = (int(attributes.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if rows * columns > 1:
            merge = Merge(row, column, row + rows - 1, column + columns - 1)
            self._markup.facts.merges.append(merge)
        if "formula" in attributes:
            self._formula, self._shown = attributes, None
            self._parser.EndElementHandler = self._end

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        if local_name(name) not in _CELLS or self._formula is None:
            return
        cell = self._rows.start, self._columns.start
        self._markup.add_formula(*cell, self._formula["formula"].partition("=")[2])
        if "error" in self._formula and self._formula.get("string-value") != "error":
            self._markup.add_fault(*cell, "".join(self._shown or ()))
        elif self._shown is None and "value-type" not in self._formula:
            self._markup.add_fault(*cell)
        self._formula = self._parser.EndElementHandler = None


def _following(before: range, attributes: dict[str, str], noun: str) -> range:
    return range(before.stop, before.stop + int(attributes.get(f"number-{noun}-repeated", 1)))


def _below(places: range, end: int) -> range:
    return range(places.start, min(places.stop, end))
