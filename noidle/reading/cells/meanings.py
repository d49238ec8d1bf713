"""What one heading means."""

import re
import unicodedata

from ...model.job import FIELDS
from ...model.other_columns import EXPORT_MARK
from ...model.units import UNITS

# With a unit, or as a unit alone, these are the duration unless another heading says so outright.
_WORK = """time, run, machine, process, work, est, estimated, std, standard, planned, production,
    firing, kiln, furnace, oven, bake, baking, print, job, task"""
_BARE_UNITS = {"hours", "hrs", "minutes", "mins", "seconds", "stunden", "minuten"}
_HARMLESS = """w, wj, weight, weights, priority, prio, quantity, qty, cost, price, value, amount,
    rgb, colour, color, customer, note, notes, comment, comments, status, machine, description,
    lateness, unit, tool, code, drawing"""


def heading_key(heading: str) -> str:
    letters = unicodedata.normalize("NFKD", heading[:200]).casefold()
    return "".join(filter(str.isalnum, letters))


_MEANINGS = {
    heading_key(heading): (field.name, rank)
    for field in FIELDS.values()
    if field.name != "family"
    for rank, heading in enumerate(field.headings)
}
# They mean nothing without changeovers, and so play no part in finding a header.
_FAMILY_KEYS = {heading_key(heading) for heading in FIELDS["family"].headings}
_WORK_KEYS = {heading_key(name) for name in _WORK.split(",")}
_HARMLESS_KEYS = {heading_key(name) for name in _HARMLESS.split(",")}
_NOTE = re.compile(r"(.*)[(\[]([^()\[\]]*+)[)\]][\s*:]*+|(.*)[ _/,]([^\W_]++)\.?", re.DOTALL)
_PER = re.compile(r"([^\W\d]++)\)?(?: ?/ ?| (?:per|pro|je|par|por) )\d*+ ?([^\W\d]++)")
_NO_TIME = re.compile(r"(?i)[(\[](mm|cm|km|m[23²³]|g|kg|t|lbs?|pcs|°[cf]|[%€$£]|eur|usd)[)\]]")
_PIECES = {"piece", "pc", "unit", "part", "item", "kg"}
_WHOLE_JOBS = {"job", "order", "batch", "lot", "task", "auftrag"}
_FORMAT = re.compile(
    r"|h+mm(ss)?|[dmy]{6,8}(hhmm(ss)?)?|[rpqdj]j?|optional|required|local|date|time|datetime"
)


def meaning(heading: str) -> tuple[str | None, str | None]:
    """(field, unit) as far as a heading tells: "Duration (min)" is ("duration", "minutes")."""
    field, unit = stated_meaning(heading)
    return ("duration" if implies_duration(heading) else field), unit


def stated_meaning(heading: str) -> tuple[str | None, str | None]:
    name, remark, bracketed = _parts(heading)
    field = (_MEANINGS.get(heading_key(name)) or _MEANINGS.get(_stem(name)) or (None,))[0]
    unit = _unit(heading_key(remark))
    if unit and not (remark == "d" and field == "due"):  # there, d is the symbol and not days
        named = field in ("id", "after")
        return (None if named and remark != "s" else field), unit  # but "Job(s)" is an id
    if known := _MEANINGS.get(heading_key(heading)):
        return known[0], None
    if field == "id":
        return (field if bracketed else None), None
    return (field if _FORMAT.fullmatch(heading_key(remark)) else None), _unit(heading_key(heading))


def implies_duration(heading: str) -> bool:
    """As "Hours" and "Run hours" do."""
    name, remark, _ = _parts(heading)
    if _stem(name) in _WORK_KEYS and _unit(heading_key(remark)):
        return remark != "s" or _stem(name) == "time"
    return heading_key(heading) in _BARE_UNITS


def _parts(heading: str) -> tuple[str, str, bool]:
    """A heading's name, the remark or word that ends it, and whether that is in brackets."""
    note = _NOTE.fullmatch(unicodedata.normalize("NFKC", heading.strip()[:200]))
    if not note:
        return "", "", False
    return note[1] or note[3] or "", note[2] or note[4] or "", note[2] is not None


def _stem(name: str) -> str:
    return heading_key(re.sub(r"(?i)[ _]in$", "", name))


def _unit(key: str) -> str | None:
    return UNITS.get(key.removeprefix("in"))


def names_family(heading: str) -> bool:
    name, _, bracketed = _parts(heading)
    return heading_key(name if bracketed else heading) in _FAMILY_KEYS


def is_harmless(heading: str) -> bool:
    """Whether a column is known, and so no field under a strange name."""
    note = _NOTE.fullmatch(heading[:200])
    keys = {heading_key(heading), heading_key(note[1] or "") if note else ""}
    if heading.endswith(EXPORT_MARK) or _NO_TIME.search(heading[:200]):
        return True
    if implies_duration(heading):
        return False
    return bool(keys & _HARMLESS_KEYS) or stated_meaning(heading)[0] is not None


def is_unit(text: str) -> bool:
    """Whether a text is a unit of time and no more, as [min] is."""
    return bool(_unit(heading_key(text)))


def is_rate(heading: str) -> bool:
    """Whether a heading speaks of an amount for each hour, or of a time for each piece."""
    pairs = _PER.findall(re.sub(r" (each|apiece)\b", " per piece", heading[:200].lower()))
    return any(
        (_unit(one) and not _unit(each))
        or (_unit(each) and not meaning(one)[0] and heading_key(one) not in _WORK_KEYS)
        or (one == "time" and each in _PIECES)
        for one, each in pairs
        if each not in _WHOLE_JOBS
    )


def is_vague(heading: str) -> bool:
    """Whether a heading for the duration may as well be a part's size. Its m may be metres."""
    name, remark, _ = _parts(heading)
    return heading_key(heading) == "length" or (heading_key(name), remark) == ("length", "m")


def duration_rank(heading: str) -> int:
    """Of several headings for the duration, those with the lowest rank count."""
    return 2 if is_vague(heading) else int(implies_duration(heading))


def rank(heading: str) -> int:
    """Of several headings for the ids, the one with the lowest rank wins."""
    return _MEANINGS.get(heading_key(heading), ("", 99))[1]
