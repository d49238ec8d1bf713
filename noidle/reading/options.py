"""What a user may say about how to read jobs."""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from ..declarations import declared, option
from ..errors import InputError, quoted
from ..model.job import FIELDS, TIMES, Instant
from ..model.machine import MACHINE_LENGTHS, Machine
from ..model.units import MICROSECONDS, UNITS, time_zone
from .machine import stated_rules

_for_files = partial(option, in_json=False)

CHOICES = {
    "hidden": ("include", "skip"),
    "jobs_in": ("rows", "columns"),
    "totals": ("keep", "skip"),
    "repeated_ids": ("refuse", "number"),
    "date_cells": ("keep", "swap"),
}
"""The values of the options that are one of a few words."""

COLUMN_LISTS = ("ignore", "other")
"""The options that list columns which are no field."""


@dataclass(frozen=True)
class ReadOptions:
    """Each option settles something that a file may leave open. They are checked on construction.

    `columns` maps a field to a heading, or to a column's number counted from 1. Two columns
    that make one field are joined by a plus sign.
    """

    section: str | None = _for_files(None, "NAME", "The section or sheet to read.")
    columns: Mapping[str, str | int] = _for_files(
        {}, "FIELD=HEADING", "A column's field, as in release=Arrival.", repeatable=True
    )
    ignore: Sequence[str] = _for_files((), "HEADING", "A column to leave out.", repeatable=True)
    unit: str | None = option(None, "NAME", "The unit of plain numbers, such as minutes or hours.")
    date_order: str | None = option(None, "ORDER", "How to read 03/04/2027: dmy or mdy.")
    decimal: str | None = _for_files(None, "MARK", "The decimal mark: point or comma.")
    encoding: str | None = _for_files(None, "NAME", "The file's encoding, such as windows-1250.")
    time_zone: str | None = option(
        None, "NAME", "The zone of date-times without one, such as Europe/Berlin."
    )
    default_release: Instant | None = option(None, "TIME", "The release of jobs that have none.")
    machine: Machine | Mapping[str, Any] | None = option(
        None, "", "The machine's rules. Its fields override a file's own.", has_flag=False
    )
    units: Mapping[str, str] = _for_files(
        {}, "FIELD=UNIT", "The unit of one field's column, as in tail=hours.", repeatable=True
    )
    hidden: str | None = _for_files(
        None, "WHAT", "What to do with a sheet's hidden and filtered rows: include or skip."
    )
    jobs_in: str | None = _for_files(None, "WHAT", "Where a table has its jobs: rows or columns.")
    totals: str | None = _for_files(
        None, "WHAT", "What to do with a row that may be a total or a job: keep or skip."
    )
    repeated_ids: str | None = option(
        None, "WHAT", "What to do with jobs that share an id: refuse, or number them as K7 (2)."
    )
    date_cells: str | None = _for_files(
        None, "WHAT", "For dates whose day and month a spreadsheet may have swapped: keep or swap."
    )
    other: Sequence[str] = _for_files(
        (), "HEADING", "A column that is no field, and only goes with the plan.", repeatable=True
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "machine", stated_rules(self.machine) or None)
        for name, declaration in READ_OPTIONS.items():
            if declaration.type == str | None and not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text", field=name)
        self._choose("unit", UNITS, ", ".join(MICROSECONDS))
        self._choose("date_order", {o: o for o in ("dmy", "mdy", "ymd")}, "dmy, mdy, ymd")
        self._choose("decimal", {".": ".", ",": ",", "point": ".", "comma": ","}, "point, comma")
        for name, words in CHOICES.items():
            self._choose(name, {word: word for word in words}, ", ".join(words))
        self._check_columns()
        object.__setattr__(self, "units", _units(self.units))
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise InputError(
                f"encoding {quoted(self.encoding)} is unknown: try utf-8 or windows-1252",
                field="encoding",
            )
        try:
            if self.time_zone is not None:
                time_zone(self.time_zone)
        except ValueError:
            raise InputError(
                f"time_zone {quoted(self.time_zone or '')} is unknown: "
                "give a name such as Europe/Berlin, or an offset such as +01:00",
                field="time_zone",
            ) from None

    @property
    def rules(self) -> dict[str, Any]:
        """The machine's fields that are given."""
        return cast(dict[str, Any], self.machine or {})

    @property
    def has_changeovers(self) -> bool:
        return any(name in self.rules for name in MACHINE_LENGTHS)

    @property
    def no_fields(self) -> tuple[str, ...]:
        """The columns of which the user has said that they are no field."""
        return (*self.ignore, *self.other)

    def with_rules(self, **rules: Any) -> "ReadOptions":
        return replace(self, machine=self.rules | rules)

    def _choose(self, name: str, spellings: Mapping[str, str], choices: str) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if value.lower() not in spellings:
            raise InputError(f"{name} must be one of {choices}, not {quoted(value)}", field=name)
        object.__setattr__(self, name, spellings[value.lower()])

    def _check_columns(self) -> None:
        if not isinstance(self.columns, Mapping) or not all(
            name in FIELDS and isinstance(heading, str | int)
            for name, heading in self.columns.items()
        ):
            raise InputError(
                f"columns must map some of {', '.join(FIELDS)} to headings, as in release=Arrival",
                field="columns",
            )
        for name in COLUMN_LISTS:
            if isinstance(entries := getattr(self, name), str):
                object.__setattr__(self, name, (entries,))
            elif not isinstance(entries, Sequence) or not all(isinstance(e, str) for e in entries):
                raise InputError(f"{name} must be a list of headings", field=name)
        lists = {name: getattr(self, name) for name in COLUMN_LISTS}
        # Each is compared with every cell that could be a heading.
        for name, headings in {"columns": self.columns.values(), **lists}.items():
            if len(headings) > 1000 or any(len(str(heading)) > 500 for heading in headings):
                raise InputError(f"{name} names too many headings, or too long a one", field=name)


def parse_columns(text: str) -> dict[str, str]:
    """FIELD=HEADING pairs. Only a comma before FIELD= parts two, so a heading may hold one."""
    pairs = [pair.partition("=") for pair in re.split(r",(?=\s*+\w++ *+=)", text)]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(
                f"the option columns takes FIELD=HEADING, not {quoted(name)}", field="columns"
            )
    return {name.strip(): heading.strip() for name, _, heading in pairs}


def _units(given: object) -> dict[str, str]:
    """From a mapping, or from FIELD=UNIT pairs as a flag or a form gives them."""
    if isinstance(given, list | tuple):
        given = ",".join(map(str, given))
    if isinstance(given, str):
        given = dict(pair.partition("=")[::2] for pair in given.split(",") if pair.strip())
    if isinstance(given, Mapping):
        units = {str(f).strip(): UNITS.get(str(u).strip().lower(), "") for f, u in given.items()}
        if units.keys() <= set(TIMES) and all(units.values()):
            return units
    raise InputError(
        f"units must map some of {', '.join(TIMES)} to one of {', '.join(MICROSECONDS)}, "
        "as in duration=minutes,tail=hours",
        field="units",
    )


def _is_encoding(name: str) -> bool:
    """Whether files are saved in it. Python's other codecs escape, compress, or are very slow."""
    try:
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        return False
    families = "utf-8 utf-16 utf-32 ascii cp iso8859 mac koi8 shift_jis euc gb big5 tis"
    return known.startswith(tuple(families.split()))


READ_OPTIONS = declared(ReadOptions)
DEFAULT_READING = ReadOptions()
