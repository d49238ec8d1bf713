"""Rows under a header, from a CSV file or a sheet."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, TypeAlias

from ...errors import InputError, LimitError, quoted
from ...model.instance import Instance
from ...model.job import INSTANTS, TIMES
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..cells.meanings import meaning
from ..options import ReadOptions
from .headings import match, unused_family_place
from .notes import Notes, is_divider, is_marked, is_prose
from .unused_columns import ColumnSample, other_headings, review_unused

Row: TypeAlias = list[Any]
Batch: TypeAlias = tuple[list[int], list[Row]]
"""Rows that are not blank, and the number of each."""

HEADER_ROWS = 100
"""How far down a header may be."""
MAX_COLUMNS = 1000

TOTAL = re.compile(r"^ *((grand |sub)?totals?|sum|summe|gesamt|suma|razem) *+:? *+$", re.I | re.M)
MINUTES_SECONDS = re.compile(r"^ *\d+:\d\d *$", re.M)


class Table:
    """`full_rows` is for columns between spaces, where nothing shows which cell a row lacks."""

    def __init__(
        self,
        headings: Sequence[str],
        header_row: int | None,
        options: ReadOptions,
        limits: Limits,
        *,
        full_rows: bool = False,
    ) -> None:
        if len(headings) > MAX_COLUMNS:
            raise LimitError(f"the table has more than {MAX_COLUMNS:,} columns", row=header_row)
        self._headings = [heading.strip() for heading in headings]
        self._header_row = header_row
        self._options = options
        self._full_rows = full_rows
        self._columns = match(self._headings, options, header_row)
        self._places = {use.field: place for place, use in enumerate(self._columns) if use.field}
        if "duration" not in self._places:
            raise no_durations(self._headings, header_row)
        self._samples = {p: ColumnSample() for p, use in enumerate(self._columns) if not use.field}
        self._unused_family = unused_family_place(self._headings, options)
        self._other = other_headings(self._columns, options)
        self._spare_cells = 8 * max(limits.jobs, 2**17)
        self._rows_seen = False
        self._doubtful_total: tuple[int, str, object] | None = None
        self._remarks: dict[str, str] = {}
        self._notes = Notes()
        self._name_words = 0
        self._builder = InstanceBuilder(options, limits, self._columns, by_hand=True)

    def read(
        self, batches: Iterable[Batch], warnings: Sequence[str] = (), usual_mark: str | None = None
    ) -> Instance:
        for numbers, rows in batches:
            self._add(numbers, rows)
        if self._doubtful_total and not self._builder.is_total(self._doubtful_total[2]):
            raise _no_total(*self._doubtful_total[:2])
        ignored = review_unused(self._columns, self._samples, self._options, self._header_row)
        self._builder.warnings += [*warnings, *ignored, *self._remarks.values()]
        self._builder.warnings += self._notes.warnings()
        return self._builder.finish(self._options, usual_mark=usual_mark)

    def _add(self, numbers: list[int], rows: list[Row]) -> None:
        regular = self._regular(rows)
        if not (regular and self._rows_seen):
            self._measure_names(rows)
        if not regular:
            kept = [(n, row) for n, row in zip(numbers, rows, strict=True) if self._is_job(n, row)]
            numbers, rows = [n for n, _ in kept], [row for _, row in kept]
        if not rows:
            return
        self._rows_seen = True
        for place, sample in self._samples.items():
            sample.add(map(itemgetter(place), rows))
        cells = {field: list(map(itemgetter(place), rows)) for field, place in self._places.items()}
        for field, column in cells.items():
            if field in TIMES:
                self._check_clocks(field, column, numbers)
        for field in cells.keys() & {"id", "family"}:
            cells[field] = stripped(cells[field])
        self._builder.add(cells, numbers)
        other = {name: list(map(itemgetter(place), rows)) for place, name in self._other.items()}
        self._builder.add_other(other)
        if (unused := self._unused_family) is not None:
            self._builder.add_unused_families(unused, stripped(map(itemgetter(unused), rows)))

    def _regular(self, rows: list[Row]) -> bool:
        """Whether every row is plainly a job, which saves a look at each."""
        if set(map(len, rows)) != {len(self._headings)}:
            return False
        durations = list(map(itemgetter(self._places["duration"]), rows))
        if not all(type(d) in (int, float) or str(d).lstrip()[:1].isdigit() for d in durations):
            return False
        labels = "\n".join(map(str, map(itemgetter(self._places.get("id", 0)), rows)))
        return not TOTAL.search(labels)

    def _is_job(self, number: int, row: Row) -> bool:
        """Whether a row is a job. If so, it is brought to the header's width."""
        width = len(self._headings)
        texts = ["" if cell is None else str(cell).strip() for cell in row]
        if not "".join(texts).strip("-=:` ") or texts == self._headings:
            return False
        if self._is_note(number, texts):
            return False
        if any(texts[width:]) or (self._full_rows and len(row) < width):
            hint = "" if self._full_rows else ": a cell that holds the separator needs quotes"
            raise InputError(
                f"row {number} has {len(row)} cells, but there are {width} columns{hint}",
                row=number,
            )
        texts += [""] * (width - len(row))
        self._spare_cells -= max(width - len(row), 0)
        if self._spare_cells < 0:
            raise LimitError(f"too many rows, up to {number}, are far shorter than the header")
        if not self._rows_seen and self._take_units(texts):
            return False
        self._rows_seen = True
        if TOTAL.fullmatch(label := texts[self._places.get("id", 0)]):
            if any(texts[p] for field, p in self._places.items() if field in INSTANTS):
                if self._doubtful_total:
                    raise _no_total(*self._doubtful_total[:2])
                self._doubtful_total = (
                    number,
                    label,
                    (row + [None] * width)[self._places["duration"]],
                )
            self._remarks["total"] = f"Row {number}, {quoted(label)}, is a total and was left out."
            return False
        if sum(map(bool, texts)) == 1 and not texts[self._places["duration"]]:
            raise InputError(
                f"row {number} has {quoted(''.join(texts))} but no duration: give it one if it "
                "is a job, or begin it with # and a space if it is a note",
                field="duration",
                row=number,
                column=self._headings[self._places["duration"]],
            )
        if len(row) <= max(self._places.values()):
            short = f"Row {number} ends early: the rest was read as empty."
            self._remarks.setdefault("short", short)
        row += [None] * (width - len(row))
        return True

    def _measure_names(self, rows: list[Row]) -> None:
        """How many words the jobs' names have. A note in their place stands out by having more."""
        name, duration = self._places.get("id", 0), self._places["duration"]
        jobs = (row for row in rows if len(row) > max(name, duration) and row[duration])
        words = (len(str(row[name]).split()) for row in jobs if str(row[duration])[0].isdigit())
        self._name_words = max(self._name_words, max(words, default=0))

    def _is_note(self, number: int, texts: list[str]) -> bool:
        duration = "".join(texts[self._places["duration"] :][:1])
        if duration[:1].isdigit():
            return False
        first, *rest = filled = list(filter(None, texts))
        figures = any(text[0].isdigit() for text in rest)
        comment = first[0] == "#" and (first[1:2] in " #" or len(texts) == 1 < len(self._headings))
        if comment and (texts[0] or (first[1:2] == " " and not rest)):
            if figures and not self._full_rows:  # it could be the job "# 12"
                self._notes.add(number, filled)
            return True
        # A separator in a note that was typed without quotes parts it into several cells.
        found = is_marked(first) and (self._full_rows or not figures)
        if not rest or self._full_rows:
            text = " ".join(filled)
            found |= is_divider(text) or (not duration and is_prose(text, self._name_words))
        if found:
            self._notes.add(number, filled)
        return found

    def _take_units(self, texts: list[str]) -> bool:
        """Whether a row gives the units of the headings above it."""
        units = [meaning(text)[1] for text in texts]
        if not units[self._places["duration"]] or any(c.isdigit() for c in "".join(texts)):
            return False
        self._columns = [
            replace(use, unit=unit) if unit and use.field in TIMES else use
            for use, unit in zip(self._columns, units, strict=False)
        ]
        self._builder.columns = tuple(self._columns)
        return True

    def _check_clocks(self, field: str, cells: list[Any], numbers: list[int]) -> None:
        use = self._columns[self._places[field]]
        if use.unit not in ("minutes", "seconds") and not re.search(r"\bm+:ss", use.heading, re.I):
            return
        if MINUTES_SECONDS.search("\n".join(cell for cell in cells if type(cell) is str)):
            for number, cell in zip(numbers, cells, strict=True):
                if type(cell) is str and MINUTES_SECONDS.search(cell):
                    raise InputError(
                        f"row {number}: {field} {quoted(cell)} under {quoted(use.heading)} could "
                        "be hours or minutes: write it as h:mm:ss, or head the column (h:mm)",
                        field=field,
                        row=number,
                        column=use.heading,
                    )


def stripped(cells: Iterable[Any]) -> Row:
    return [cell.strip() if type(cell) is str else cell for cell in cells]


def skipped_figures(above: Sequence[Row]) -> list[str]:
    """A warning if the rows above the header look like jobs, and not like a title."""
    for number, row in enumerate(above, 1):
        if sum(str(cell).strip()[:1].isdigit() for cell in row) > 1:
            return [f"The rows above the header were ignored, such as row {number} with numbers."]
    return []


def _no_total(row: int, label: str) -> InputError:
    return InputError(
        f"row {row}, {quoted(label)}, could be a total or a job: delete it, or rename it", row=row
    )


def no_durations(headings: Sequence[str], row: int | None) -> InputError:
    shown = ", ".join(quoted(heading) for heading in headings[:8] if heading)
    return InputError(
        f"no column of durations was found{f' among {shown}' if shown else ''}: "
        "head one 'duration', or set the option columns to duration=N, "
        "where N is its heading or its number from 1",
        field="duration",
        row=row,
        option="columns",
        choices=headings,
    )
