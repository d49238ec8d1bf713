"""What the headings of a table mean."""

import re
import unicodedata
from collections.abc import Sequence

from ...errors import InputError, printable, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS, TIMES
from ...model.units import UNITS
from ..names import listed, same
from ..options import ReadOptions

# With a unit, or as a unit alone, these are the duration unless another heading says so outright.
_WORK = """time, run, machine, process, work, est, estimated, std, standard, planned, production,
    firing, kiln, furnace, oven, bake, baking, print, job, task"""
_BARE_UNITS = {"hours", "hrs", "minutes", "mins", "seconds", "stunden", "minuten"}
_HARMLESS = """w, wj, weight, weights, priority, prio, quantity, qty, cost, price, value, amount,
    rgb, colour, color, customer, note, notes, comment, comments, status, machine, description,
    lateness, unit"""


def _key(heading: str) -> str:
    letters = unicodedata.normalize("NFKD", heading[:200]).casefold()
    return "".join(filter(str.isalnum, letters))


_MEANINGS = {
    _key(heading): (field.name, rank)
    for field in FIELDS.values()
    if field.name != "family"
    for rank, heading in enumerate(field.headings)
}
# They mean nothing without changeovers, and so play no part in finding a header.
_FAMILY_KEYS = {_key(heading) for heading in FIELDS["family"].headings}
_WORK_KEYS = {_key(name) for name in _WORK.split(",")}
_HARMLESS_KEYS = {_key(name) for name in _HARMLESS.split(",")}
_NOTE = re.compile(r"(.*)[(\[]([^()\[\]]*+)[)\]][\s*:]*+|(.*)[ _/,]([^\W_]++)\.?", re.DOTALL)
_FORMAT = re.compile(
    r"|h+mm(ss)?|[dmy]{6,8}(hhmm(ss)?)?|[rpqdj]j?|optional|required|local|date|time|datetime"
)


def meaning(heading: str) -> tuple[str | None, str | None]:
    """(field, unit) as far as a heading tells: "Duration (min)" is ("duration", "minutes")."""
    field, unit = _stated(heading)
    return ("duration" if _implies_duration(heading) else field), unit


def _stated(heading: str) -> tuple[str | None, str | None]:
    name, remark, bracketed = _parts(heading)
    field = (_MEANINGS.get(_key(name)) or _MEANINGS.get(_stem(name)) or (None,))[0]
    unit = _unit(_key(remark))
    if unit and not (remark == "d" and field == "due"):  # there, d is the symbol and not days
        named = field in ("id", "after")
        return (None if named and remark != "s" else field), unit  # but "Job(s)" is an id
    if known := _MEANINGS.get(_key(heading)):
        return known[0], None
    if field == "id":
        return (field if bracketed else None), None
    return (field if _FORMAT.fullmatch(_key(remark)) else None), _unit(_key(heading))


def _implies_duration(heading: str) -> bool:
    """As "Hours" and "Run hours" do."""
    name, remark, _ = _parts(heading)
    if _stem(name) in _WORK_KEYS and _unit(_key(remark)):
        return remark != "s" or _stem(name) == "time"
    return _key(heading) in _BARE_UNITS


def _parts(heading: str) -> tuple[str, str, bool]:
    """A heading's name, the remark or word that ends it, and whether that is in brackets."""
    note = _NOTE.fullmatch(unicodedata.normalize("NFKC", heading.strip()[:200]))
    if not note:
        return "", "", False
    return note[1] or note[3] or "", note[2] or note[4] or "", note[2] is not None


def _stem(name: str) -> str:
    return _key(re.sub(r"(?i)[ _]in$", "", name))


def _unit(key: str) -> str | None:
    return UNITS.get(key.removeprefix("in"))


def names_family(heading: str) -> bool:
    name, _, bracketed = _parts(heading)
    return _key(name if bracketed else heading) in _FAMILY_KEYS


def family_places(headings: Sequence[str], options: ReadOptions) -> list[int]:
    """The columns that could be the family, of those that the user has not mapped or left out."""
    mapped = {_place(name, headings, None) for name in options.columns.values()}
    places = [
        place
        for place, heading in enumerate(headings)
        if names_family(heading) and place not in mapped and not is_ignored(heading, place, options)
    ]
    return [place for place in places if "famil" in _key(headings[place])] or places


def unused_family_place(headings: Sequence[str], options: ReadOptions) -> int | None:
    """The column that would be the family, if the machine had changeovers."""
    if options.has_changeovers or "family" in options.columns:
        return None
    places = family_places(headings, options)
    return places[0] if len(places) == 1 else None


def is_harmless(heading: str) -> bool:
    """Whether a column is known, and so no field under a strange name."""
    note = _NOTE.fullmatch(heading[:200])
    keys = {_key(heading), _key(note[1] or "") if note else ""}
    if _implies_duration(heading):
        return False
    return bool(keys & _HARMLESS_KEYS) or _stated(heading)[0] is not None


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    """How many fields a row names, or 0 if it cannot be the header."""
    named = [cell for cell in cells[:1000] if cell and not cell[0].isdigit()]
    # Beside numbers, "hours" is a cell of a job.
    read = _stated if any(cell[:1].isdigit() for cell in cells[:1000]) else meaning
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
            places = [place for place in places if not _implies_duration(headings[place])] or places
        if field == "id":
            places.sort(key=lambda place: _MEANINGS.get(_key(headings[place]), ("", 99))[1])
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
