"""Which column of a table holds which field."""

import re
from collections.abc import Sequence

from ...errors import InputError, printable, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS, TIMES
from ..cells.meanings import (
    heading_key,
    implies_duration,
    meaning,
    names_family,
    rank,
    stated_meaning,
)
from ..names import listed, same
from ..options import ReadOptions


def family_places(headings: Sequence[str], options: ReadOptions) -> list[int]:
    """The columns that could be the family, of those that the user has not mapped or left out."""
    mapped = {_place(name, headings, None) for name in options.columns.values()}
    places = [
        place
        for place, heading in enumerate(headings)
        if names_family(heading) and place not in mapped and not is_ignored(heading, place, options)
    ]
    return [place for place in places if "famil" in heading_key(headings[place])] or places


def unused_family_place(headings: Sequence[str], options: ReadOptions) -> int | None:
    """The column that would be the family, if the machine had changeovers."""
    if options.has_changeovers or "family" in options.columns:
        return None
    places = family_places(headings, options)
    return places[0] if len(places) == 1 else None


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    """How many fields a row names, or 0 if it cannot be the header."""
    named = [cell for cell in cells[:1000] if cell and not cell[0].isdigit()]
    # Beside numbers, "hours" is a cell of a job.
    read = stated_meaning if any(cell[:1].isdigit() for cell in cells[:1000]) else meaning
    fields = {read(cell)[0] for cell in named} - {None}
    for field, wanted in options.columns.items():
        if any(same(cell, wanted) for cell in named) or (fields and str(wanted).isdigit()):
            fields.add(field)
    return len(fields) if "duration" in fields else 0


def match(headings: Sequence[str], options: ReadOptions, row: int | None = None) -> list[ColumnUse]:
    """The use of each column. The user's own mapping comes first."""
    fields = {_place(name, headings, row): field for field, name in options.columns.items()}
    if len(fields) < len(options.columns):
        raise InputError("the option columns gives one column to two fields", field="columns")
    meanings = [meaning(heading) for heading in headings]
    for field in FIELDS:
        if field in options.columns:
            continue
        places = [
            place
            for place, heading in enumerate(headings)
            if meanings[place][0] == field
            and place not in fields
            and not is_ignored(heading, place, options)
        ]
        if field == "family" and options.has_changeovers:
            places = family_places(headings, options)
        if field == "duration":
            places = [place for place in places if not implies_duration(headings[place])] or places
        if field == "id":
            places.sort(key=lambda place: rank(headings[place]))
        elif len(places) > 1:
            first, second = (quoted(headings[place]) for place in places[:2])
            raise InputError(
                f"the columns {first} and {second} could both be the {field}: "
                f"choose with the option columns, as in {field}={places[0] + 1} "
                f"or {field}={places[1] + 1}",
                field=field,
                row=row,
                column=headings[places[1]],
                option="columns",
                choices=headings,
            )
        if places:
            fields[places[0]] = field
    return [
        ColumnUse(
            printable(heading[:200]),
            fields.get(place),
            meanings[place][1] if fields.get(place) in TIMES else None,
        )
        for place, heading in enumerate(headings)
    ]


def is_ignored(heading: str, place: int, options: ReadOptions) -> bool:
    return any(same(heading, name) or name == str(place + 1) for name in options.ignore)


def _place(name: str | int, headings: Sequence[str], row: int | None) -> int:
    for place, heading in enumerate(headings):
        if isinstance(name, str) and same(heading, name):
            return place
    if re.fullmatch(r"[0-9]{1,5}", str(name)) and 1 <= int(name) <= len(headings):
        return int(name) - 1
    raise InputError(
        f"the option columns names {quoted(str(name))}, but the columns are {listed(headings)}",
        field="columns",
        row=row,
        option="columns",
        choices=headings,
    )
