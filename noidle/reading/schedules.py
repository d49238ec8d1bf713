"""Reading a schedule back: an export in JSON, CSV or xlsx, or a bare list of ids."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..model.ids import FORMULA, id_text
from ..options import Limits
from ..verifier.limits import MAX_STEPS
from .cells.meanings import meaning
from .options import ReadOptions
from .sources.delimited import batches, first_lines, first_row
from .sources.json_jobs import is_json
from .sources.json_stream import JsonStream
from .sources.text import Text, decode
from .tables.rows import Batch
from .workbooks.book import is_workbook, open_workbook

_TIMES = {
    "start": re.compile(r"(start|begin)([ _]?(time|at))?", re.I),
    "end": re.compile(r"(end|finish|completion)([ _]?(time|at))?", re.I),
}


@dataclass
class WrittenSchedule:
    """Cells as they were written, None where there is none.

    Only JSON has the fields from `objective` on. `infeasible` says that no schedule exists, and
    `allow_idle` that the run could pause.
    """

    limits: Limits
    ids: list[str] = field(default_factory=list)
    starts: list[Any] = field(default_factory=list)
    ends: list[Any] = field(default_factory=list)
    objective: Any = None
    lower_bound: Any = None
    infeasible: bool = False
    allow_idle: bool = False
    certificate: Any = None

    def add(self, entry: Mapping[str, Any]) -> None:
        name = id_text(entry.get("id"))
        if name is None:
            raise InputError(f"entry {len(self.ids) + 1} of the schedule has no id", field="id")
        self.limits.check_jobs(len(self.ids) + 1, "schedule")
        self.ids.append(name)
        self.starts.append(entry.get("start"))
        self.ends.append(entry.get("end"))


def read_schedule(data: bytes, options: ReadOptions, limits: Limits) -> WrittenSchedule:
    written = WrittenSchedule(limits)
    if is_workbook(data):
        _from_workbook(data, written)
    elif is_json(text := decode(data, options.encoding)) or re.match(r"\s*\[\s*\d", text.head):
        _from_json(JsonStream(text.open(), limits), written)
    else:
        _from_text(text, written)
    if not (written.ids or written.infeasible):
        raise InputError("the schedule has no jobs", field="schedule")
    return written


def _from_json(stream: JsonStream, written: WrittenSchedule) -> None:
    for key in ["schedule"] if stream.peek() == "[" else stream.keys():
        if key == "schedule" and stream.peek() == "[":
            for batch in stream.batches():
                for entry in batch:
                    written.add(dict(entry) if isinstance(entry, tuple) else {"id": entry})
            continue
        if key == "certificate" and stream.peek() == "{":
            written.certificate = _certificate(stream)
            continue
        value = stream.value(exact=True)
        if key in ("objective", "lower_bound", "certificate"):
            setattr(written, key, value)
        elif key == "stop_reason":
            written.infeasible = value == "infeasible"
        elif key == "options":
            written.allow_idle = isinstance(value, tuple) and ("allow_idle", True) in value
    stream.finish()


def _certificate(stream: JsonStream) -> dict[str, Any]:
    """Its steps may be longer than any one value can be. Of too many, one too many is kept."""
    certificate: dict[str, Any] = {}
    for key in stream.keys():  # noqa: SIM118
        if key == "steps" and stream.peek() == "[":
            steps = certificate[key] = []
            for batch in stream.batches():
                kept = batch[: MAX_STEPS + 1 - len(steps)]
                steps += [dict(step) if isinstance(step, tuple) else step for step in kept]
        else:
            certificate[key] = stream.value(exact=True)
    return certificate


def _from_workbook(data: bytes, written: WrittenSchedule) -> None:
    with open_workbook(data, written.limits) as book:
        for sheet, head in book.heads.items():
            for row, cells in enumerate(head, 1):
                if places := _places(["" if cell is None else str(cell) for cell in cells]):
                    for entry in _entries(book.sheet(sheet, row)[1], places):
                        written.add(entry)
                    return


def _from_text(text: Text, written: WrittenSchedule) -> None:
    layout = next((each for each in first_lines(text) if _places(each.headings)), first_row(text))
    if places := _places(layout.headings):
        for entry in _entries(batches(text, layout, written.limits), places):
            name = entry.get("id", "")
            guarded = name.startswith("'") and FORMULA.match(name)
            written.add(entry | {"id": name[1:] if guarded else name})
        return
    one_line = "\n" not in text.head.strip()
    for block in text.blocks(written.limits.jobs):
        separator = "\n" if not one_line else "," if "," in block else None
        for name in filter(None, map(str.strip, block.split(separator))):
            written.add({"id": name})


def _places(headings: list[str]) -> dict[str, int] | None:
    """Where the id, the start and the end are, if this row is a header."""
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        named = [name for name, pattern in _TIMES.items() if pattern.fullmatch(heading.strip())]
        if not named and meaning(heading)[0] == "id":
            named = ["id"]
        for name in named:
            places.setdefault(name, place)
    alone = len(places) == 1 and headings[places.get("id", 0)].lower() not in ("id", "job")
    return places if "id" in places and not alone else None


def _entries(rows: Iterable[Batch], places: Mapping[str, int]) -> Iterator[dict[str, Any]]:
    for _, batch in rows:
        for row in batch:
            yield {name: row[place] for name, place in places.items() if place < len(row)}
