"""Where every reader hands in its jobs, a batch of columns at a time.

Cells become arrays at once. So a bad cell is refused when it is met, and memory does not depend on
how the input was written.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial

import numpy as np

from ...errors import InputError, quoted
from ...model.ids import Ids
from ...model.instance import ColumnUse, Instance
from ...model.job import END_LIMITS, FIELDS, INSTANTS, LENGTHS
from ...model.objective import Objective
from ...model.scale import ABSENT, written
from ...model.units import MICROSECOND
from ...options import Limits
from ...solver.problem import Ints
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader, Cells
from ..cells.times import DateReader
from ..cells.values import EMPTY, LOCAL, NUMBER, BadCell, Undecided, Value, Values
from ..options import ReadOptions
from .origins import JobOrigins
from .ticks import Ticks, check_calendar, decimal_ticks, timed_ticks

_UNDECIDED = -1
_SERIAL_2020, _SERIAL_2050 = 43_831, 54_789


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
        self.origins = JobOrigins(limits, {use.field: use.heading for use in columns if use.field})
        mark = options.decimal or (None if by_hand else ".")
        self.reader = CellReader(
            NumberReader(limits, mark, by_hand), DateReader(options.date_order)
        )
        self._parts: dict[str, list[tuple[int, Values]]] = {}
        self._undecided: list[tuple[str, int, Ints, str]] = []

    def add(self, cells: Mapping[str, Cells], rows: Sequence[int] | None = None) -> None:
        """Take the next jobs: for each field, a cell for each job."""
        first, count = self.origins.count, len(next(iter(cells.values())))
        if not count:
            return
        self.origins.add(count, cells.get("id"), rows)
        for field, column in cells.items():
            if field != "id":
                values = self.reader.read_plain(column, field)
                values = values or self._read_each(field, first, column)
                self._parts.setdefault(field, []).append((first, values))

    def finish(self, options: ReadOptions, *, usual_mark: str | None = None) -> Instance:
        """The instance. `usual_mark` is the decimal mark if no number shows which it is."""
        ids = self.origins.ids()
        columns = self._values(options, usual_mark)
        for use in self.columns:
            if (
                use.field not in (None, "id")
                and not FIELDS[use.field].required
                and use.field not in columns
            ):
                self.warnings.append(f"No job has a value under {quoted(use.heading)}.")
        default_release = None
        if options.default_release is not None:
            try:
                default_release = self.reader.read(options.default_release, "release")
            except BadCell as fault:
                raise InputError(f"default_release {fault}", field="default_release") from None
        units = {use.field: use.unit for use in self.columns if use.field and use.unit}
        instance = _assemble(
            columns, units, default_release, options, self.reader, self.origins, ids
        )
        return replace(
            instance, warnings=(*self.warnings, *instance.warnings), columns=self.columns
        )

    def is_total(self, cell: object) -> bool:
        """Whether a cell holds the sum of the durations so far."""
        parts = [part for _, part in self._parts.get("duration", ())]
        total = sum((part.amounts / 10.0**part.places).sum() for part in parts)
        try:
            _, amount, places = self.reader.read(cell, "duration")
        except BadCell:
            return False
        return math.isclose(total, amount / 10**places)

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

    def _read_each(self, field: str, first: int, cells: Cells) -> Values:
        def read(cell: object) -> Value:
            try:
                return self.reader.read(cell, field)
            except Undecided:
                return _UNDECIDED, 0, 0

        read_text = cache(read)  # dates and durations repeat
        found: list[Value] = []
        try:
            for cell in cells:
                found.append(read_text(cell) if type(cell) is str else read(cell))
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


def _assemble(
    columns: dict[str, Values],
    units: Mapping[str, str],
    default_release: Value | None,
    options: ReadOptions,
    reader: CellReader,
    origins: JobOrigins,
    ids: Ids,
) -> Instance:
    """`units` are those that the headings state."""
    _fill_releases(columns, default_release, len(ids))
    _check(columns, origins)
    warnings = []
    if reader.numbers.rounded:
        warnings.append("Some numbers had more digits than can be kept, and were rounded.")
    _check_serial_dates(columns, units, options.unit, warnings, origins)
    units = _units(columns, units, options.unit, warnings)
    mixed = len({*units.values(), options.unit} - {None}) > 1
    if mixed or any(c.kinds.max() > NUMBER for c in columns.values()):
        candidates = iter([timed_ticks(columns, units, options, reader.dates, origins)])
    else:
        candidates = decimal_ticks(columns, next(iter(units.values()), None))
    for ticks in candidates:
        if instance := _fitted(ticks, columns, ids):
            check_calendar(instance, origins)
            return replace(instance, warnings=(*warnings, *ticks.warnings))
    raise _too_large(columns, origins)


def _fill_releases(columns: dict[str, Values], default: Value | None, count: int) -> None:
    """On a calendar a release of 0, which is the default elsewhere, says as little as none."""
    release = columns.setdefault("release", Values.empty(count))
    dated = any(values.kinds.max() >= LOCAL for values in columns.values())
    if dated or (default is not None and default[0] >= LOCAL):
        release.kinds[(release.kinds == NUMBER) & (release.amounts == 0)] = EMPTY
    if default is not None:
        release.put(release.kinds == EMPTY, default)


def _check(columns: Mapping[str, Values], origins: JobOrigins) -> None:
    if "duration" not in columns or not columns["duration"].kinds.all():
        job = int(columns["duration"].kinds.argmin()) if "duration" in columns else 0
        raise origins.error(job, "duration", "is missing")
    for field, values in columns.items():
        if field in LENGTHS and values.kinds.max() >= LOCAL:
            job = int((values.kinds >= LOCAL).argmax())
            raise origins.error(job, field, "must be a length of time, not a date")
        if (
            field not in END_LIMITS
            and (negative := (values.amounts < 0) & (values.kinds < LOCAL)).any()
        ):
            job = int(negative.argmax())
            raise origins.error(job, field, f"must be 0 or more, not {_shown(values, job)}")
    if "tail" in columns and "due" in columns:
        firsts = sorted((int(columns[f].kinds.nonzero()[0][0]), f) for f in ("tail", "due"))
        (other_job, other), (job, field) = firsts
        holder = "it" if job == other_job else origins.label(other_job)
        reason = (
            f"cannot be used, since {holder} has a {'due date' if other == 'due' else other}: "
            "an instance has tails or due dates, not both"
        )
        if origins.headings:
            fault = BadCell(f"{reason}. Leave a column out with the option ignore", "ignore")
            raise origins.error(job, field, fault)
        raise origins.error(job, field, reason)


def _check_serial_dates(
    columns: Mapping[str, Values],
    stated: Mapping[str, str],
    unit: str | None,
    warnings: list[str],
    origins: JobOrigins,
) -> None:
    """A spreadsheet's date that has lost its format is a count of days, such as 46461.25."""
    for field in INSTANTS:
        if field not in columns or field in stated or field not in origins.headings:
            continue
        numbers = columns[field].kinds == NUMBER
        days = (columns[field].amounts / 10.0 ** columns[field].places)[numbers]
        if not days.size or days.min() < _SERIAL_2020 or days.max() > _SERIAL_2050:
            continue
        timed = stated or any(values.kinds.max() > NUMBER for values in columns.values())
        if timed and unit is None and set(stated.values()) != {"days"}:
            reason = (
                "looks like a spreadsheet's number for a date: format the column as dates, "
                "or set the option unit if it holds plain numbers"
            )
            raise origins.error(int(numbers.argmax()), field, BadCell(reason, "unit"))
        if "date" in origins.headings[field].lower():
            warnings.append(f"The values of {field} look like dates, but are plain numbers.")


def _units(
    columns: Mapping[str, Values], stated: Mapping[str, str], unit: str | None, warnings: list[str]
) -> dict[str, str]:
    """Each column's unit: its heading's, else the option's, else the one that all others have."""
    units = {field: stated[field] for field in columns if field in stated}
    bare = [field for field in columns if field not in units]
    if unit is None and len(set(units.values())) == 1:
        unit = next(iter(units.values()))
        guessed = [f for f in bare if columns[f].amounts[columns[f].kinds == NUMBER].any()]
        if guessed:
            warnings.append(
                f"No unit is stated for {' and '.join(guessed)}: read in {unit}, like "
                f"{' and '.join(units)}. The option unit sets another."
            )
    return units | dict.fromkeys(bare, unit) if unit else units


def _fitted(ticks: Ticks, columns: Mapping[str, Values], ids: Ids) -> Instance | None:
    """The instance, or None if it is past the solver's horizon."""
    found = dict(ticks.columns)
    if "due" not in found:
        found.setdefault("tail", np.zeros(len(ids), np.int64))
    for name, values in columns.items():
        if FIELDS[name].default is None and not values.kinds.all():
            found[name] = np.where(values.kinds == EMPTY, ABSENT, found[name])
    found = {name: found[name] for name in FIELDS if name in found}
    objective = Objective.for_jobs(found, ticks.scale)
    return None if objective is None else Instance(found, ids, objective)


def _too_large(columns: Mapping[str, Values], origins: JobOrigins) -> InputError:
    sizes = {f: np.abs(c.amounts) / 10.0**c.places for f, c in columns.items()}
    field = max(sizes, key=lambda f: sizes[f].sum() if f == "duration" else sizes[f].max())
    job = int(sizes[field].argmax())
    reason = (
        f"{_shown(columns[field], job)} is too large: the latest release, all durations and the "
        "longest tail must add up to at most 2^60, to stay exact in 64 bits"
    )
    finest = max(columns, key=lambda f: columns[f].places.max())
    if places := int(columns[finest].places.max()):
        owner = origins.label(int(columns[finest].places.argmax()))
        reason += f", counted in the {places} decimal places of the {finest} of {owner}"
    return origins.error(job, field, reason)


def _shown(values: Values, job: int) -> str:
    amount = int(values.amounts[job])
    if values.kinds[job] == NUMBER:
        return str(Decimal(f"{amount}e-{values.places[job]}"))
    return written(MICROSECOND * amount)
