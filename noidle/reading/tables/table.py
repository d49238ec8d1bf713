"""Rows under a header, from a CSV file or a sheet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from operator import itemgetter

from ...errors import InputError, LimitError, quoted
from ...model.instance import Instance
from ...model.job import INSTANTS, TIMES
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..cells.meanings import meaning
from ..cells.reader import Cells
from ..options import ReadOptions
from .amounts import Amounts
from .column_sample import ColumnSample
from .columns import SAMPLE_ROWS, Columns
from .headings import settle_lists, unused_family_place
from .no_durations import no_durations
from .notes import Notes, is_divider, is_marked, is_prose
from .rows import Batch, Row, stripped, texts_of
from .sheet_facts import MAX_COLUMNS, SheetFacts
from .sheet_rows import SheetRows
from .swapped_dates import review_dates, swapped
from .totals import NAMED_TOTAL, Totals
from .unused_columns import other_headings, review_unused

HELD_CELLS = 50_000
"""The last rows wait for the table's end, which shows which of them are totals."""

MINUTES_SECONDS = re.compile(r"^ *\d+:\d\d *$", re.M)


def read_table(
    headings: Sequence[str],
    header_row: int | None,
    batches: Iterable[Batch],
    options: ReadOptions,
    limits: Limits,
    *,
    facts: SheetFacts | None = None,
    full_rows: bool = False,
    usual_mark: str | None = None,
    warnings: Sequence[str] = (),
) -> Instance:
    """`full_rows` is for columns between spaces, where nothing shows which cell a row lacks."""
    if len(headings) > MAX_COLUMNS:
        raise LimitError(f"the table has more than {MAX_COLUMNS:,} columns", row=header_row)
    headings, facts = [heading.strip() for heading in headings], facts or SheetFacts()
    options, unmatched = settle_lists(options, headings)
    first, batches = _peek(iter(batches))

    def sample(place: int) -> Row:
        return [row[place] if place < len(row) else None for row in first]

    columns = Columns(headings, options, header_row, sample, facts.hidden_columns)
    if "duration" not in columns.places:
        raise no_durations(headings, header_row)
    table = _Table(headings, columns, options, limits, full_rows, usual_mark)
    sheet = SheetRows(facts, options.hidden, table.places, table.totals, table.notes)
    for numbers, rows in sheet.shown(batches):
        table.add(numbers, rows)
    return table.finish([*warnings, *unmatched, *sheet.warnings()])


def _peek(batches: Iterator[Batch]) -> tuple[list[Row], Iterator[Batch]]:
    """The first rows, and all batches."""
    taken: list[Batch] = []
    rows: list[Row] = []
    while len(rows) < SAMPLE_ROWS and (batch := next(batches, None)):
        taken.append(batch)
        rows += batch[1]
    return rows[:SAMPLE_ROWS], chain(taken, batches)


class _Table:
    """`places` has the first column of each field."""

    def __init__(
        self,
        headings: list[str],
        columns: Columns,
        options: ReadOptions,
        limits: Limits,
        full_rows: bool,
        usual_mark: str | None,
    ) -> None:
        self.places = {field: places[0] for field, places in columns.places.items()}
        self._headings = headings
        self._columns = columns
        self._options = options
        self._full_rows = full_rows
        self._usual_mark = usual_mark
        self._builder = InstanceBuilder(options, limits, columns.uses, by_hand=True)
        self._amounts = Amounts(options.decimal or usual_mark, self._duration_unit())
        self.totals = Totals(self.places, options.totals, self._amounts.of, columns.duration_cell)
        self._samples = {place: ColumnSample() for place in columns.unused}
        self._unused_family = unused_family_place(headings, options)
        self._other = other_headings(columns, options)
        self._spare_cells = 8 * max(limits.jobs, 2**17)
        self._held: Batch = [], []
        self._rows_seen = False
        self._remarks: dict[str, str] = {}
        self.notes = Notes()
        self._name_words = 0

    def add(self, numbers: list[int], rows: list[Row]) -> None:
        regular = self._regular(rows)
        if not (regular and self._rows_seen):
            self._measure_names(rows)
        if not regular:
            kept = [(n, row) for n, row in zip(numbers, rows, strict=True) if self._is_job(n, row)]
            numbers, rows = [n for n, _ in kept], [row for _, row in kept]
        self._rows_seen |= bool(rows)
        numbers, rows = self._held[0] + numbers, self._held[1] + rows
        # Once some have gone ahead, only the very last can be a total of all.
        held = SAMPLE_ROWS if self._builder.origins.count else HELD_CELLS // len(self._headings)
        ahead = len(rows) - min(held, SAMPLE_ROWS) if len(rows) > held else 0
        self._hand_in(numbers[:ahead], rows[:ahead])
        self._held = numbers[ahead:], rows[ahead:]

    def finish(self, warnings: Sequence[str]) -> Instance:
        builder = self._builder
        earlier = self._amounts.sum_of(builder.durations())
        self._hand_in(*self.totals.jobs(*self._held, earlier))
        builder.warnings[:0] = [
            *warnings,
            *self._columns.warnings,
            *review_unused(self._columns, self._samples, self._options),
            *self.totals.warnings(),
            *self._remarks.values(),
            *self.notes.warnings(),
        ]
        return builder.finish(self._options, usual_mark=self._usual_mark)

    def _duration_unit(self) -> str | None:
        return self._builder.columns[self.places["duration"]].unit or self._options.unit

    def _hand_in(self, numbers: list[int], rows: list[Row]) -> None:
        if not rows:
            return

        def column(place: int) -> Row:
            return list(map(itemgetter(place), rows))

        self._settle_dates(rows)
        for place, sample in self._samples.items():
            sample.add(map(itemgetter(place), rows))
        cells = self._columns.cells(column)
        for field in cells:
            if field in TIMES:
                self._check_clocks(field, cells[field], numbers)
            elif field in ("id", "family"):
                cells[field] = stripped(cells[field])
        self._builder.add(cells, numbers)
        self._builder.add_other({name: column(place) for place, name in self._other.items()})
        if (unused := self._unused_family) is not None:
            self._builder.add_unused_families(unused, stripped(column(unused)))

    def _settle_dates(self, rows: list[Row]) -> None:
        places = {place for field, place in self.places.items() if field in INSTANTS}
        if self._options.date_cells == "swap":
            for row, place in product(rows, places):
                row[place] = swapped(row[place])
        elif self._options.date_cells is None and not self._builder.origins.count:
            self._builder.warnings += review_dates(row[p] for row in rows for p in places)

    def _regular(self, rows: list[Row]) -> bool:
        """Whether every row is plainly a job, which saves a look at each."""
        if set(map(len, rows)) != {len(self._headings)}:
            return False
        durations = list(map(itemgetter(self.places["duration"]), rows))
        if not all(type(d) in (int, float) or str(d).lstrip()[:1].isdigit() for d in durations):
            return False
        labels = "\n".join(map(str, map(itemgetter(self.places.get("id", 0)), rows)))
        return not NAMED_TOTAL.search(labels)

    def _is_job(self, number: int, row: Row) -> bool:
        """Whether a row is a job. If so, it is brought to the header's width."""
        width = len(self._headings)
        texts = texts_of(row)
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
        if self.totals.is_named(number, row + [None] * (width - len(row))):
            return False
        if sum(map(bool, texts)) == 1 and not texts[self.places["duration"]]:
            raise InputError(
                f"row {number} has {quoted(''.join(texts))} but no duration: give it one if it "
                "is a job, or begin it with # and a space if it is a note",
                field="duration",
                row=number,
                column=self._headings[self.places["duration"]],
            )
        if len(row) <= max(self.places.values()):
            short = f"Row {number} ends early: the rest was read as empty."
            self._remarks.setdefault("short", short)
        row += [None] * (width - len(row))
        return True

    def _measure_names(self, rows: list[Row]) -> None:
        """How many words the jobs' names have. A note in their place stands out by having more."""
        name, duration = self.places.get("id", 0), self.places["duration"]
        jobs = (row for row in rows if len(row) > max(name, duration) and row[duration])
        words = (len(str(row[name]).split()) for row in jobs if str(row[duration])[0].isdigit())
        self._name_words = max(self._name_words, max(words, default=0))

    def _is_note(self, number: int, texts: list[str]) -> bool:
        duration = "".join(texts[self.places["duration"] :][:1])
        if duration[:1].isdigit():
            return False
        first, *rest = filled = list(filter(None, texts))
        figures = any(text[0].isdigit() for text in rest)
        comment = first[0] == "#" and (first[1:2] in " #" or len(texts) == 1 < len(self._headings))
        if comment and (texts[0] or (first[1:2] == " " and not rest)):
            if figures and not self._full_rows:  # it could be the job "# 12"
                self.notes.add(number, filled)
            return True
        # A separator in a note that was typed without quotes parts it into several cells.
        found = is_marked(first) and (self._full_rows or not figures)
        if not rest or self._full_rows:
            text = " ".join(filled)
            found |= is_divider(text) or (not duration and is_prose(text, self._name_words))
        if found:
            self.notes.add(number, filled)
        return found

    def _take_units(self, texts: list[str]) -> bool:
        """Whether a row gives the units of the headings above it."""
        units = [meaning(text)[1] for text in texts]
        if not units[self.places["duration"]] or any(c.isdigit() for c in "".join(texts)):
            return False
        self._columns.set_units(units)
        self._builder.columns = tuple(self._columns.uses)
        self._amounts.unit = self._duration_unit()
        return True

    def _check_clocks(self, field: str, cells: Cells, numbers: list[int]) -> None:
        use = self._builder.columns[self.places[field]]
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


def skipped_figures(above: Sequence[Row]) -> list[str]:
    """A warning if the rows above the header look like jobs, and not like a title."""
    for number, row in enumerate(above, 1):
        if sum(str(cell).strip()[:1].isdigit() for cell in row) > 1:
            return [f"The rows above the header were ignored, such as row {number} with numbers."]
    return []
