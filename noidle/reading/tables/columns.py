"""Which columns of a table make which field, by their headings and their first cells."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ...errors import InputError, printable, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS, INSTANTS, LENGTHS, TIMES
from ...model.units import UNITS
from ..cells.meanings import heading_key, is_rate, is_unit, is_vague, meaning
from ..cells.names import is_empty
from ..cells.reader import Cells
from ..options import ReadOptions
from .headings import candidates, family_places, is_among, mapped_places
from .joined_cells import holds_clocks, holds_days, moments, sums, with_unit
from .rows import mostly, texts_of

SAMPLE_ROWS = 200

_DATE_WORDS = {"date", "day", "datum", "tag", "jour", "fecha", "dia", "data"}
_TIME_WORDS = {"", "time", "at", "timeofday", "uhrzeit", "zeit", "um", "heure", "hora", "ora"}
_UNIT_WORDS = re.compile(r"(time|duration|zeit)?(units?|uom|einheit)|unite|unidad")
_SHARED_LETTERS = 3


class Columns:
    """`places` has the columns of each field. Of two for a moment, the first holds its date.

    `hints` says of an unused column how it could be joined to a used one. `sample` gives the first
    cells of a column.
    """

    def __init__(
        self,
        headings: Sequence[str],
        options: ReadOptions,
        row: int | None = None,
        sample: Callable[[int], Sequence[object]] = lambda _: (),
        hidden: Collection[int] = (),
    ) -> None:
        self.hints: dict[int, str] = {}
        self.warnings: list[str] = []
        self.headings = headings
        self._options = options
        self.row = row
        self._sample = sample
        self.hidden = hidden
        self._units = [meaning(heading)[1] for heading in headings]
        self._unit_columns: dict[int, int] = {}
        self._open = [
            p for p, name in enumerate(headings) if not is_among(name, p, options.no_fields)
        ]
        self.places = mapped_places(headings, options, row)
        self._check_mapping()
        for field in FIELDS:
            if field not in self.places and (places := self._by_heading(field)):
                self.places[field] = places
        for field in INSTANTS:
            if len(self.places.get(field, ())) == 1:
                self._find_other_half(field)
        self._find_unit_columns()
        self._remark()

    @property
    def uses(self) -> list[ColumnUse]:
        uses = [ColumnUse(printable(heading[:200]), None) for heading in self.headings]
        for field, places in reversed(self.places.items()):
            for place in places:
                unit = self._unit(field, place) if field in TIMES else None
                uses[place] = replace(uses[place], field=field, unit=unit)
        return uses

    @property
    def unused(self) -> list[int]:
        taken = {*self._taken(), *self._unit_columns.values()}
        return [place for place in range(len(self.headings)) if place not in taken]

    def set_units(self, units: Sequence[str | None]) -> None:
        """Those of a row below the header."""
        self._units = [new or old for old, new in zip(self._units, units, strict=False)]

    def cells(self, column: Callable[[int], Cells]) -> dict[str, Cells]:
        """Each field's cells, from those of the `column` at each place."""
        cells: dict[str, Cells] = {}
        for field, places in self.places.items():
            parts = [self._in_own_units(place, column) for place in places]
            if len(parts) == 1:
                cells[field] = parts[0]
            elif field in INSTANTS:
                cells[field] = moments(*parts)
            else:
                units = [self._unit(field, place) or self._options.unit for place in places]
                cells[field] = sums(parts, units)
        return cells

    def duration_cell(self, row: Sequence[object]) -> object:
        """A row's first cell of durations, with any unit that the row gives it."""
        place = self.places["duration"][0]
        return self._in_own_units(place, lambda each: list(row[each : each + 1]) or [""])[0]

    def has_times_beside(self, place: int) -> bool:
        """Whether a column has dates, and an unused one on its right has times of day."""
        return place + 1 in self._free() and self._may_belong_together(place, place + 1, place + 1)

    def _unit(self, field: str, place: int) -> str | None:
        if len(self.places[field]) > 1:
            return (
                None if field in INSTANTS else self._units[place] or self._options.units.get(field)
            )
        return self._options.units.get(field, self._units[place])

    def _taken(self) -> list[int]:
        return [place for places in self.places.values() for place in places]

    def _free(self) -> list[int]:
        taken = self._taken()
        return [place for place in self._open if place not in taken]

    def _check_mapping(self) -> None:
        for field, places in self.places.items():
            if len(places) > (2 if field in INSTANTS else len(places) if field in LENGTHS else 1):
                reason = f"the option columns gives too many columns to the {field}"
                raise InputError(reason, field="columns")
            if field in INSTANTS and places[1:] and holds_days(self._sample(places[1])):
                places.reverse()
        # One column of dates may serve several of times.
        own = [p for f, places in self.places.items() for p in places[-1 if f in INSTANTS else 0 :]]
        if len(set(own)) < len(own):
            raise InputError("the option columns gives one column to two fields", field="columns")

    def _by_heading(self, field: str) -> list[int]:
        headings = self.headings
        if field == "family":
            places = family_places(headings, self._options) if self._options.has_changeovers else []
        else:
            places = candidates(field, headings, self._free(), self.hidden)
        if field == "duration" and len(places) == 1 and is_vague(headings[places[0]]):
            places += [place for place in self._free() if self._is_some_time(place)][:1]
        if field == "duration" and len(places) == 1:
            places += self._in_other_tables(places[0])
        if field in INSTANTS and len(places) == 2:
            for day, clock in (places, places[::-1]):
                if self._is_its_time(day, clock):
                    return [day, clock]
        if len(places) > 1:
            raise self._two_columns(field, places)
        return places

    def _in_other_tables(self, own: int) -> list[int]:
        """Columns of durations beyond an empty one, where a table to look things up may stand."""
        others = (
            p for p in self._free() if p != own and meaning(self.headings[p])[0] == "duration"
        )
        return [
            place
            for place in others
            if place not in self.hidden and "" in self.headings[min(own, place) : max(own, place)]
        ]

    def _is_some_time(self, place: int) -> bool:
        """Whether an unknown heading speaks of time, as Cycle (h) does."""
        heading = self.headings[place]
        has_unit = self._units[place] and not re.search(r"\b[mds]\W*$", heading)
        timed = has_unit or re.search(r"(?i)\btime\b", heading)
        return bool(timed) and not meaning(heading)[0] and not is_rate(heading)

    def _is_its_time(self, day: int, clock: int) -> bool:
        """For two columns whose headings mean one field.

        A half that cannot be read is joined all the same, so that it is refused and not dropped.
        """
        days, clocks = self._sample(day), self._sample(clock)
        if holds_days(days):
            worded = heading_key(self.headings[clock]).endswith(("time", "hour"))
            return not holds_days(clocks) and (worded or holds_clocks(clocks))
        worded = heading_key(self.headings[day]).endswith("date")
        return worded and holds_clocks(clocks) and ":" not in "".join(texts_of(days))

    def _two_columns(self, field: str, places: list[int]) -> InputError:
        first, second = (quoted(self.headings[place]) for place in places[:2])
        one, other = (place + 1 for place in places[:2])
        fault = f"the columns {first} and {second} could both be the {field}"
        advice = f"choose with the option columns, as in {field}={one} or {field}={other}"
        units = {self._units[place] for place in places[:2]}
        if field in LENGTHS and None not in units:
            together = f"{field}={'+'.join(str(place + 1) for place in places)}"
            advice += f", or {together} if they add up"
            if units == {"hours", "minutes"} and self._are_hours_and_minutes(places):
                fault = f"the columns {first} and {second} seem to be parts of the {field}"
                advice = f"if they add up, set the option columns to {together}"
        return InputError(
            f"{fault}: {advice}",
            field=field,
            row=self.row,
            column=self.headings[places[1]],
            option="columns",
            choices=self.headings,
        )

    def _are_hours_and_minutes(self, places: list[int]) -> bool:
        hours, minutes = sorted(places[:2], key=lambda place: self._units[place] == "minutes")
        cells = zip(*(texts_of(self._sample(place)) for place in (hours, minutes)), strict=True)
        return mostly(bool(re.fullmatch(r"\d* [0-5]?\d?", f"{h} {m}")) for h, m in cells)

    def _find_other_half(self, field: str) -> None:
        """The times of day for a column of dates, or the dates for a column of times."""
        (own,) = self.places[field]
        if holds_days(self._sample(own)):
            pairs = [(own, place) for place in self._free() + self._lent_tail()]
        elif holds_clocks(self._sample(own)):
            shared = [places[0] for places in self.places.values() if self._is_shared(places)]
            pairs = [(place, own) for place in self._free() + shared]
        else:
            return
        for day, clock in sorted(pairs, key=lambda pair: abs(pair[1] - pair[0] - 0.9)):
            other = day + clock - own
            if other in self.hidden:
                continue
            if self._belong_together(field, day, clock, other):
                if self.places.get("tail") == [clock]:
                    del self.places["tail"]
                self.places[field] = [day, clock]
                return
            if other in self._free() and self._may_belong_together(day, clock, other):
                part = "date" if other == day else "time of day"
                self.hints[other] = (
                    f"{quoted(self.headings[other])} holds the {part} for "
                    f"{quoted(self.headings[own])}, set the option columns to "
                    f"{field}={day + 1}+{clock + 1}"
                )

    def _lent_tail(self) -> list[int]:
        """Delivery time is the tail, but not beside Delivery date."""
        return [] if "tail" in self._options.columns else self.places.get("tail", [])

    def _is_shared(self, places: list[int]) -> bool:
        return len(places) == 2 and heading_key(self.headings[places[0]]) in _DATE_WORDS

    def _belong_together(self, field: str, day: int, clock: int, other: int) -> bool:
        is_hour = other == day + 1 and heading_key(self.headings[other]) == "hour"
        if is_hour or meaning(self.headings[other])[0] == field:
            return self._is_its_time(day, clock)
        day_key, clock_key = (heading_key(self.headings[place]) for place in (day, clock))
        alike = day_key[:_SHARED_LETTERS] == clock_key[:_SHARED_LETTERS]
        if other == day and day_key in _DATE_WORDS:
            several = len(set(texts_of(self._sample(day))) - {""}) > 1
            named = several or clock == day + 1 or day not in self._free()
        else:
            worded = clock_key in _TIME_WORDS and other == clock
            named = abs(clock - day) == 1 and (alike or (worded and clock > day))
        return named and holds_days(self._sample(day)) and holds_clocks(self._sample(clock))

    def _may_belong_together(self, day: int, clock: int, other: int) -> bool:
        # Times that stand apart are more likely a field of their own, while one is missing.
        apart = other == clock and clock != day + 1
        if apart and (other in self.hints or not {"release", "due"} <= self.places.keys()):
            return False
        return holds_days(self._sample(day)) and holds_clocks(self._sample(clock))

    def _find_unit_columns(self) -> None:
        """A column of units is for the one on its left, and for a duration that has no other.

        In an export it is for all.
        """
        timed = [ps[0] for field, ps in self.places.items() if field in TIMES and len(ps) == 1]
        found = {place: unit for place in self._free() if (unit := self._first_unit(place))}
        named = [p for p in found if _names_units(self.headings[p]) or self._mixes_units(p)]
        for owner in timed:
            places = [owner + 1] if owner + 1 in found else []
            if is_export(self.headings) or self.places.get("duration") == [owner]:
                places += named
            if places and not self._units[owner]:
                self._unit_columns[owner] = places[0]
                self._units[owner] = found[places[0]]

    def _mixes_units(self, place: int) -> bool:
        return {meaning(text)[1] for text in texts_of(self._sample(place))} >= {"hours", "minutes"}

    def _first_unit(self, place: int) -> str | None:
        """Of a column that holds units of time. An m alone may be metres, and an S a size."""
        texts = [text for text in texts_of(self._sample(place)) if text]
        units = list(filter(is_unit, texts))
        if _names_units(self.headings[place]):
            beside = self.places.get("duration") == [place - 1]
            holds = (beside or units == texts) and any(heading_key(u) != "m" for u in units)
        else:
            holds = units == texts and any(unit[1:] for unit in units)
        return meaning(units[0])[1] if holds else None

    def _in_own_units(self, place: int, column: Callable[[int], Cells]) -> Cells:
        if place not in self._unit_columns:
            return column(place)
        cells = []
        for cell, text in zip(column(place), column(self._unit_columns[place]), strict=True):
            unit = self._units[place] if is_empty(text) else UNITS.get(heading_key(str(text)))
            if unit != self._units[place] and not is_empty(cell):
                cell = with_unit(cell, unit) if unit else f"{cell} {text}"
            cells.append(cell)
        return cells

    def _remark(self) -> None:
        """Warnings of what was assumed."""
        self.hints = {place: hint for place, hint in self.hints.items() if place in self._free()}
        names = self.headings
        for field, places in self.places.items():
            noun, chosen = FIELDS[field].label.lower(), field in self._options.columns
            shown = [quoted(names[p]) if names[p] else f"column {p + 1}" for p in places]
            if places[1:] and "+" not in str(self._options.columns.get(field)):
                self.warnings.append(f"The {noun} was read from {' and '.join(shown)} together.")
            if not chosen and (places[0] in self.hidden or self._is_lone_symbol(places[0])):
                kind = "hidden column" if places[0] in self.hidden else "column"
                self.warnings.append(
                    f"The {kind} {shown[0]} counts as the {noun}. If it is not meant so, "
                    "leave it out with the option ignore."
                )
            units = self._unit_columns.get(places[0])
            if units is not None and units != places[0] + 1 and not is_export(names):
                self.warnings.append(f"The {noun}'s unit was read from {quoted(names[units])}.")
            if field == "duration" and is_rate(names[places[0]]):
                self.warnings.append(
                    f"The column {shown[0]} looks like a rate, but was read as each job's whole "
                    "duration. If it is a rate, add a column that works out the duration."
                )

    def _is_lone_symbol(self, place: int) -> bool:
        """Among headings in words, D may be a diameter and Q a quantity."""
        durations = self.places.get("duration", [place])
        return self.headings[place] in ("R", "Q", "D") and len(self.headings[durations[0]]) > 2


def _names_units(heading: str) -> bool:
    return bool(_UNIT_WORDS.fullmatch(heading_key(heading)))


def is_export(headings: Sequence[str]) -> bool:
    return list(headings[:3]) == ["id", "start", "end"]
