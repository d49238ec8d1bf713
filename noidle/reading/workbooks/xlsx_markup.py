"""The markup of a sheet in xlsx."""

import posixpath
import re
import string
from functools import lru_cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from ..tables.sheet_facts import MAX_COLUMNS
from .markup import Markup, local_name

_TRUE = ("1", "true")
_ZERO = re.compile(r"0(\.0*)?")
_DATE_TIME_FORMAT = "22"
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^][]*\]')


def xlsx_markup(archive: ZipFile, sheet: str) -> Markup:
    """Raises KeyError or an XML parser's error if the parts are not as the standard has them."""
    path = _links(archive, "")["officeDocument"]
    book, links = ElementTree.parse(_open(archive, path)), _links(archive, path)
    entry = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in entry.items()}["id"]
    stale = any(
        each.get("fullCalcOnLoad") in _TRUE or each.get("calcCompleted") in ("0", "false")
        for each in book.iterfind("{*}calcPr")
    )
    styles = _styles_with_hours(archive, links.get("styles", "xl/styles.xml"))
    return _SheetParser(styles, stale).parse(_open(archive, links[link]))


class _SheetParser:
    """A sheet has millions of elements, so only the text of formulas and errors is asked for.

    A program that writes formulas but cannot calculate them leaves out their values. Or it gives
    each the value 0, and marks the workbook as `stale`.
    """

    def __init__(self, styles_with_hours: set[str], stale: bool) -> None:
        self._markup = Markup()
        self._styles = styles_with_hours
        self._stale = stale
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._row, self._address, self._further = 0, "", 0
        self._type, self._watching = "", False
        self._texts: dict[str, list[str]] = {}
        self._zeros: dict[int, list[int]] = {}
        self._calculated: set[int] = set()

    def parse(self, part: IO[bytes]) -> Markup:
        self._parser.ParseFile(part)
        for column in self._zeros.keys() - self._calculated:
            for row in self._zeros[column]:
                self._markup.add_fault(row, column)
        return self._markup

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = local_name(name)
        if name == "c":
            if "r" in attributes:
                self._address, self._further = attributes["r"], 0
            else:
                self._further += 1
            self._type = attributes.get("t", "n")
            if self._type == "e":
                self._watch()
            if attributes.get("s") in self._styles:
                self._markup.add_hours(*self._cell())
        elif name in ("v", "is"):
            if self._watching:
                self._collect(name)
        elif name == "f" and self._type:
            self._watch()
            self._collect(name)
        elif name == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._address, self._further = "", 0
            if _is_hidden(attributes, "ht"):
                self._markup.facts.hidden_rows.add(self._row)
        elif name == "col" and _is_hidden(attributes, "width"):
            first, last = int(attributes["min"]) - 1, min(int(attributes["max"]), MAX_COLUMNS)
            self._markup.facts.hidden_columns.update(range(max(first, 0), last))
        elif name == "extLst":  # which has formulas that are in no cell
            self._type = ""

    def _cell(self) -> tuple[int, int]:
        """A cell without an address follows the one before. Few cells need theirs worked out."""
        name = self._address.rstrip(string.digits)
        return int(self._address[len(name) :] or self._row), _column(name) + self._further

    def _watch(self) -> None:
        self._watching, self._parser.EndElementHandler = True, self._end

    def _collect(self, name: str) -> None:
        self._parser.CharacterDataHandler = self._texts.setdefault(name, []).append

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        if local_name(name) == "c":
            self._watching, self._parser.EndElementHandler = False, None
            self._end_cell({key: "".join(parts).strip() for key, parts in self._texts.items()})
            self._texts = {}

    def _end_cell(self, texts: dict[str, str]) -> None:
        markup, cell, value = self._markup, self._cell(), texts.get("v")
        markup.add_formula(*cell, texts.get("f", ""))
        if self._type == "e":
            markup.add_fault(*cell, value or "")
        elif not (value or "is" in texts or (value == "" and self._type == "str")):
            markup.add_fault(*cell)
        elif self._stale and _ZERO.fullmatch(value or ""):
            self._zeros.setdefault(cell[1], []).append(cell[0])
        else:
            self._calculated.add(cell[1])


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")


@lru_cache(maxsize=2**14)
def _column(name: str) -> int:
    places = enumerate(reversed(name.strip("$").upper().encode()[:3]))
    return int(sum((letter - 64) * 26**place for place, letter in places)) - 1


def _open(archive: ZipFile, path: str) -> IO[bytes]:
    """The names of parts are the same in any letter case."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return archive.open(names[path.lower()])


def _links(archive: ZipFile, path: str) -> dict[str, str]:
    """The paths of the parts that a part links to, by each link's id and by its kind."""
    folder, name = posixpath.split(path)
    links = ElementTree.parse(_open(archive, posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        key: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        for link in links.getroot()
        for key in (link.attrib["Id"], posixpath.basename(link.get("Type", "")))
    }


def _styles_with_hours(archive: ZipFile, path: str) -> set[str]:
    try:
        sheet = ElementTree.parse(_open(archive, path))
    except (KeyError, ElementTree.ParseError):
        return set()
    formats = {_DATE_TIME_FORMAT} | {
        entry.get("numFmtId")
        for entry in sheet.iterfind("{*}numFmts/{*}numFmt")
        if "h" in _LITERALS.sub("", entry.get("formatCode", "")).lower()
    }
    styles = enumerate(sheet.iterfind("{*}cellXfs/{*}xf"))
    return {str(place) for place, style in styles if style.get("numFmtId") in formats}
