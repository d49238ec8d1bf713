"""Where every reader hands in its jobs, a batch of columns at a time.

Cells become arrays at once. So a bad cell is refused when it is met, and memory does not depend on
how the input was written.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...errors import InputError, quoted
from ...model.instance import ColumnUse, Instance, UnusedFamilies
from ...model.job import FIELDS, TIMES
from ...options import Limits
from ...solver.problem import Ints
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader, Cells
from ..cells.times import DateReader
from ..cells.values import BadCell, Undecided, Value, Values
from ..options import ReadOptions
from .assembly import assemble
from .changeovers import ChangeoverReader
from .families import FamilyReader
from .origins import JobOrigins
from .other_columns import OtherColumnReader
from .precedence import PrecedenceReader

_UNDECIDED = -1


class InstanceBuilder:
    """`by_hand` is for text that people or spreadsheets wrote, where 1,250 may mean two things."""

    def __init__(
        self,
        options: ReadOptions,
        limits: Limits,
        columns: Sequence[ColumnUse] = (),
        *,
        by_hand: bool = False,
    ) -> None:
        self.warnings: list[str] = []
        self.columns = tuple(columns)
        self._by_columns = bool(columns)
        headings = {use.field: use.heading for use in reversed(columns) if use.field}
        self.origins = JobOrigins(limits, headings)
        mark = options.decimal or (None if by_hand else ".")
        self.reader = CellReader(
            NumberReader(limits, mark, by_hand), DateReader(options.date_order)
        )
        self._limits = limits
        self._changes_over = options.has_changeovers
        self._precedence = PrecedenceReader(limits, self.origins)
        self._families = FamilyReader(limits, self.origins)
        self._other = OtherColumnReader(self.origins, options.ignore)
        self._unused_families: tuple[int, FamilyReader] | None = None
        self._parts: dict[str, list[tuple[int, Values]]] = {}
        self._undecided: list[tuple[str, int, Ints, str]] = []

    def add(self, cells: Mapping[str, Cells], rows: Sequence[int] | None = None) -> None:
        """Take the next jobs: for each field, a cell for each job."""
        first, count = self.origins.count, len(next(iter(cells.values())))
        if not count:
            return
        self.origins.add(count, cells.get("id"), rows)
        for field, column in cells.items():
            if field == "after":
                self._precedence.add(first, column)
            elif field == "family":
                self._families.add(first, column)
                if self._changes_over:
                    self._limits.check_families(len(self._families.numbers), "family")
            elif field == "other":
                self._other.add_objects(first, column)
            elif field != "id":
                values = self.reader.read_plain(column, field)
                values = values or self._read_each(field, first, column)
                self._parts.setdefault(field, []).append((first, values))

    def add_other(self, columns: Mapping[str, Cells]) -> None:
        """For the jobs last added: the columns that no field uses, by their headings."""
        if columns:
            self._other.add(self.origins.count - len(next(iter(columns.values()))), columns)

    def add_unused_families(self, place: int, cells: Cells) -> None:
        """For the jobs last added: a column that would be the family if there were changeovers.

        It is ignored for now, so a bad cell is no error, but leaves its batch without families.
        """
        if self._unused_families is None:
            self._unused_families = place, FamilyReader(self._limits, JobOrigins(self._limits, {}))
        reader = self._unused_families[1]
        if len(reader.numbers) <= self._limits.families:
            with suppress(InputError):
                reader.add(self.origins.count - len(cells), cells)

    def finish(self, options: ReadOptions, *, usual_mark: str | None = None) -> Instance:
        """The instance. `usual_mark` is the decimal mark if no number shows which it is."""
        ids = self.origins.ids(number_repeats=options.repeated_ids == "number")
        self.warnings += self.origins.warnings
        columns = self._values(options, usual_mark)
        for use in self.columns:
            if use.field in TIMES and not FIELDS[use.field].required and use.field not in columns:
                self.warnings.append(f"No job has a value under {quoted(use.heading)}.")
        default_release = None
        if options.default_release is not None:
            try:
                default_release = self.reader.read(options.default_release, "release")
            except BadCell as fault:
                raise InputError(f"default_release {fault}", field="default_release") from None
        columns |= self._machine_times(options.rules)
        families = self._families.finish(len(ids))
        changeovers = ChangeoverReader(options, self._limits, families, self.origins)
        changeovers.check_families([use.heading for use in self.columns if self._by_columns])
        columns |= changeovers.columns
        self.reader.numbers.rounded |= changeovers.rounded
        units: dict[str, str] = {}
        for use in self.columns:
            if use.field and use.unit:
                units.setdefault(use.field, use.unit)
        units |= options.units
        instance = assemble(
            columns,
            units | changeovers.units,
            default_release,
            options,
            self.reader,
            self.origins,
            ids,
            self._precedence.finish(ids),
            changeovers,
        )
        other = self._other.finish()
        self.warnings += self._other.warnings()
        return replace(
            instance,
            warnings=(*self.warnings, *changeovers.warnings, *instance.warnings),
            columns=self.columns,
            unused_families=self._finish_unused_families(),
            other=other,
        )

    def durations(self) -> list[Values]:
        """Those of the jobs so far."""
        return [part for _, part in self._parts.get("duration", ())]

    def _finish_unused_families(self) -> UnusedFamilies | None:
        if self._unused_families is None:
            return None
        place, reader = self._unused_families
        families = reader.finish(self.origins.count)
        return None if families is None else UnusedFamilies(place, families)

    def _machine_times(self, rules: Mapping[str, Any]) -> dict[str, Values]:
        """Columns beside the jobs': one time, and the two of each closed period in turn."""
        self._limits.check_closed(len(rules.get("closed", ())))
        cells = {"closed": [time for period in rules.get("closed", ()) for time in period]}
        if "available_from" in rules:
            cells["available_from"] = [rules["available_from"]]
        columns = {}
        for field, times in cells.items():
            if times:
                values = self.reader.read_plain(times, field)
                values = columns[field] = values or self._read_each(field, 0, times, wait=False)
                if not values.kinds.all():
                    raise self.origins.error(int(values.kinds.argmin()), field, "is missing")
        return columns

    def _values(self, options: ReadOptions, usual_mark: str | None) -> dict[str, Values]:
        """Each field that some job has a value for."""
        if not self.origins.count:
            raise InputError("there are no jobs: an instance needs at least one", field="jobs")
        try:
            self.reader.dates.settle(options.date_order)
        except BadCell as fault:
            raise InputError(f"date_order {fault}", field="date_order") from None
        columns = {field: self._joined(field) for field in list(self._parts)}
        numbers = self.reader.numbers
        if numbers.mark is None and not any("," in texts for *_, texts in self._undecided):
            numbers.mark = usual_mark
        for field, first, places, texts in self._undecided:
            read = cache(partial(self.reader.read, field=field))
            for place, text in zip(places.tolist(), texts.split("\0"), strict=True):
                try:
                    columns[field].put(first + place, read(text))
                except BadCell as fault:
                    raise self.origins.error(first + place, field, fault) from None
        return {field: values for field, values in columns.items() if values.kinds.any()}

    def _read_each(self, field: str, first: int, cells: Cells, wait: bool = True) -> Values:
        """Cells with two meanings `wait` until a later one may have decided."""

        def read(cell: object) -> Value:
            try:
                return self.reader.read(cell, field)
            except Undecided:
                if not wait:
                    raise
                return _UNDECIDED, 0, 0

        read_text = cache(read)  # dates and durations repeat
        found: list[Value] = []
        try:
            for cell in cells:
                found.append(read_text(cell) if isinstance(cell, str) else read(cell))
        except BadCell as fault:
            raise self.origins.error(first + len(found), field, fault) from None
        kinds, amounts, decimals = np.array(found, np.int64).T
        if (places := np.flatnonzero(kinds == _UNDECIDED)).size:
            texts = "\0".join(cells[place] for place in places.tolist())
            self._undecided.append((field, first, places, texts))
        return Values(kinds.astype(np.int8), amounts.copy(), decimals.astype(np.int16))

    def _joined(self, field: str) -> Values:
        whole = Values.empty(self.origins.count)
        for first, part in self._parts.pop(field):
            span = slice(first, first + len(part.kinds))
            whole.kinds[span], whole.amounts[span] = part.kinds, part.amounts
            whole.places[span] = part.places
        return whole
