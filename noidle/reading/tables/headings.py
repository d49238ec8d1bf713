"""Which column of a table has the heading of which field."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, cast

from ...errors import InputError, quoted
from ..cells.meanings import duration_rank, heading_key, meaning, names_family, rank
from ..names import listed, same
from ..options import COLUMN_LISTS, ReadOptions

_MOST_JOINED = 5


def family_places(headings: Sequence[str], options: ReadOptions) -> list[int]:
    """The columns that could be the family, of those that the user has not mapped or left out."""
    mapped = {place for places in mapped_places(headings, options).values() for place in places}
    places = [
        place
        for place, heading in enumerate(headings)
        if names_family(heading)
        and place not in mapped
        and not is_among(heading, place, options.no_fields)
    ]
    return [place for place in places if "famil" in heading_key(headings[place])] or places


def unused_family_place(headings: Sequence[str], options: ReadOptions) -> int | None:
    """The column that would be the family, if the machine had changeovers."""
    if options.has_changeovers or "family" in options.columns:
        return None
    places = family_places(headings, options)
    return places[0] if len(places) == 1 else None


def mapped_places(
    headings: Sequence[str], options: ReadOptions, row: int | None = None
) -> dict[str, list[int]]:
    """The columns that the option columns gives to each field."""
    return {field: _places(name, headings, row) for field, name in options.columns.items()}


def candidates(
    field: str, headings: Sequence[str], free: Sequence[int], hidden: Collection[int]
) -> list[int]:
    """Those of the `free` columns whose headings have the best claim to a field."""
    places = [place for place in free if meaning(headings[place])[0] == field]
    places = [place for place in places if place not in hidden] or places
    if field == "id":
        return sorted(places, key=lambda place: rank(headings[place]))[:1]
    if field == "duration" and places:
        best = min(duration_rank(headings[place]) for place in places)
        return [place for place in places if duration_rank(headings[place]) == best]
    return places


def is_among(heading: str, place: int, entries: Sequence[str]) -> bool:
    return any(same(heading, name) or name == str(place + 1) for name in entries)


def split_entries(entries: Sequence[str], names: Sequence[str]) -> list[str]:
    """Of `ignore` or `other`. An entry that is none of these names is a list between commas."""
    parts = (
        part.strip()
        for entry in entries
        for part in (entry.split(",") if _place(entry, names) is None else [entry])
    )
    return list(dict.fromkeys(filter(None, parts)))


def settle_lists(options: ReadOptions, headings: Sequence[str]) -> tuple[ReadOptions, list[str]]:
    """The options with one column in each entry of their lists, and warnings of those not found."""
    warnings = []
    for name in COLUMN_LISTS:
        if entries := split_entries(getattr(options, name), headings):
            options = replace(options, **cast(dict[str, Any], {name: entries}))
        if unknown := [entry for entry in entries if _place(entry, headings) is None]:
            warnings.append(
                f"The option {name} names {listed(unknown)}, but there is no such column."
            )
    return options, warnings


def _places(name: str | int, headings: Sequence[str], row: int | None) -> list[int]:
    if (place := _place(name, headings)) is not None:
        return [place]
    parts = [_place(part.strip(), headings) for part in str(name).split("+", _MOST_JOINED)]
    if None not in parts and len(set(parts)) == len(parts):
        return [place for place in parts if place is not None]
    raise InputError(
        f"the option columns names {quoted(str(name))}, but the columns are {listed(headings)}",
        field="columns",
        row=row,
        option="columns",
        choices=headings,
    )


def _place(name: str | int, headings: Sequence[str]) -> int | None:
    for place, heading in enumerate(headings):
        if isinstance(name, str) and same(heading, name):
            return place
    if re.fullmatch(r"[0-9]{1,5}", str(name)) and 1 <= int(name) <= len(headings):
        return int(name) - 1
    return None
