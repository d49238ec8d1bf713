"""Collecting the columns that no field uses, as text and within limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from decimal import Decimal

from ...errors import quoted
from ...model.other_columns import OtherColumns
from ...model.scale import written
from ...model.texts import Texts
from ...model.units import FLOAT_DIGITS
from ..cells.meanings import meaning
from ..cells.names import is_empty
from ..cells.reader import Cells, as_list, type_name
from ..names import listed, same
from .origins import JobOrigins

MAX_COLUMNS = 30
MAX_CHARACTERS = 200
MAX_BYTES = 8 * 2**20
"""Each cell counts with its heading and some punctuation, as it stands in JSON."""

_PUNCTUATION = 8
_NAMED_IN_A_WARNING = 1000
_NO_TEXTS = (Mapping, list, tuple, set)


@dataclass
class _Column:
    place: int
    parts: list[bytes] = field(default_factory=list)
    count: int = 0
    size: int = 0

    def append(self, first: int, packed: bytes, count: int) -> None:
        """Jobs before `first` that have no text yet get an empty one."""
        self.parts += [bytes(first - self.count), packed]
        self.size += len(packed) - count
        self.count = first + count


class OtherColumnReader:
    """A column is kept from its first cell that is not empty. Past a limit, the last ones go."""

    def __init__(self, origins: JobOrigins, ignore: Sequence[str]) -> None:
        self._origins = origins
        self._ignore = ignore
        self._places: dict[str, int] = {}
        self._columns: dict[str, _Column] = {}
        self._left_out: dict[str, None] = {}
        self._cut: dict[str, None] = {}

    def add(self, first: int, columns: Mapping[str, Cells]) -> None:
        """Columns of the jobs from `first` on."""
        for heading, cells in columns.items():
            place = self._places.setdefault(heading, len(self._places))
            if heading in self._left_out or not any(texts := _texts(cells)):
                continue
            if max(map(len, texts)) > MAX_CHARACTERS:
                self._cut[heading] = None
                texts = list(map(_shortened, texts))
            packed = ("\0".join(texts) + "\0").encode(errors="replace")
            self._columns.setdefault(heading, _Column(place)).append(first, packed, len(texts))
            self._keep_limits()

    def add_objects(self, first: int, objects: Cells) -> None:
        """The field `other` of the jobs from `first` on."""
        columns: dict[str, list[object]] = {}
        for place, given in enumerate(objects):
            for key, cell in self._checked(first + place, given).items():
                heading = _shortened(_texts([key])[0]).encode(errors="replace").decode()
                if heading not in columns:
                    if not self._has_room(heading, len(columns)):
                        continue
                    columns[heading] = [None] * len(objects)
                columns[heading][place] = cell
        self.add(first, {h: cells for h, cells in columns.items() if not self._is_ignored(h)})

    def finish(self) -> OtherColumns | None:
        self._keep_limits()
        columns = {}
        for heading, column in sorted(self._columns.items(), key=lambda each: each[1].place):
            column.append(self._origins.count, b"", 0)
            columns[heading] = Texts(b"".join(column.parts))
        like_fields = tuple(h for h in columns if meaning(h)[0] not in (None, "id"))
        return OtherColumns(columns, like_fields) if columns else None

    def warnings(self) -> list[str]:
        warnings = []
        if cut := [heading for heading in self._cut if heading in self._columns]:
            warnings.append(f"Texts under {listed(cut)} were cut to {MAX_CHARACTERS} characters.")
        if self._left_out:
            names = sorted(
                self._left_out, key=lambda name: self._places.get(name, len(self._places))
            )
            warnings.append(
                f"The plan does not show {listed(names)}, as it keeps at most {MAX_COLUMNS} other "
                f"columns and {MAX_BYTES >> 20} MB of them. To make room, leave out others with "
                "the option ignore."
            )
        return warnings

    def _checked(self, job: int, given: object) -> Mapping[object, object]:
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            kind = "text" if isinstance(given, str) else type_name(given)
            reason = f'must be an object of texts, such as {{"Customer": "Acme"}}, not {kind}'
            raise self._origins.error(job, "other", reason)
        for key, cell in given.items():
            if type(cell) is not str and isinstance(cell, _NO_TEXTS):
                reason = f"must hold texts, but {quoted(str(key))} is {type_name(cell)}"
                raise self._origins.error(job, "other", reason)
        return given

    def _has_room(self, heading: str, in_batch: int) -> bool:
        """Each job may name headings of its own, and a column for each would fill the memory."""
        if heading in self._places or len(self._places) + in_batch < 4 * MAX_COLUMNS:
            return True
        if len(self._left_out) < _NAMED_IN_A_WARNING:
            self._left_out[heading] = None
        return False

    def _is_ignored(self, heading: str) -> bool:
        return any(same(heading, name) for name in self._ignore)

    def _keep_limits(self) -> None:
        while len(self._columns) > MAX_COLUMNS or self._size() > MAX_BYTES:
            last = max(self._columns, key=lambda heading: self._columns[heading].place)
            del self._columns[last]
            self._left_out[last] = None

    def _size(self) -> int:
        return sum(
            column.size + self._origins.count * (len(heading) + _PUNCTUATION)
            for heading, column in self._columns.items()
        )


def _texts(cells: Cells) -> list[str]:
    texts = [cell.strip() if type(cell) is str else _text(cell) for cell in as_list(cells)]
    return [text.replace("\0", "") for text in texts] if "\0" in "".join(texts) else texts


def _text(cell: object) -> str:
    """As a spreadsheet would show it, but with dates in the one order that all can read."""
    if is_empty(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell:.{FLOAT_DIGITS}g}"
    if isinstance(cell, datetime | time):
        text = cell.isoformat(timespec="auto" if cell.second or cell.microsecond else "minutes")
        return text.replace("T", " ")
    if isinstance(cell, int) and cell.bit_length() > 4 * MAX_CHARACTERS:
        return str(Decimal(cell))  # `str` refuses very long ones
    return written(cell) if isinstance(cell, timedelta) else str(cell)


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else text[: MAX_CHARACTERS - 1] + "…"
