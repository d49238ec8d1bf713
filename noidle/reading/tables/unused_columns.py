"""Columns that no field uses: a warning, or an error where one may be a field by another name."""

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError, printable, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS, INSTANTS
from ...model.other_columns import EXPORT_MARK
from ..cells.meanings import is_harmless, is_vague, meaning, names_family
from ..cells.values import EMPTY, LOCAL, NUMBER, SPAN
from ..names import listed, suggestion
from ..options import ReadOptions
from .column_sample import ColumnSample
from .columns import Columns, is_export
from .headings import is_among

_IGNORED = "ignored in planning."
_MOST_DOUBTS = 4
_CUES = {name: re.compile(field.cues) for name, field in FIELDS.items() if field.cues}
_NOUNS = {name: field.label.lower() for name, field in FIELDS.items()} | {"id": "id"}
_EXPORTED = ("start", "end", "delivery")
_OF_THE_PLAN = (*_EXPORTED, "lateness", "changeover", "changeover_start", "unit")


def review_unused(
    table: Columns, samples: Mapping[int, ColumnSample], options: ReadOptions
) -> list[str]:
    """Warnings about the columns. `samples` are those of the unused ones, by their place."""
    columns, used = table.uses, set(table.places)
    exported = is_export(table.headings)
    ignored: list[str] = []
    numbered: list[str] = []
    doubts: list[str] = []
    for place, sample in samples.items():
        heading = columns[place].heading
        if is_among(heading, place, options.no_fields) or not (heading or sample):
            continue
        name = heading or str(place + 1)
        ignored.append(name)
        kinds = set() if is_harmless(heading) or place in table.hidden else sample.kinds()
        if place == 0 and re.fullmatch(r"|#|Unnamed: 0", heading) and kinds == {NUMBER}:
            continue  # the rows' own numbers
        may_name = "id" not in used and sample.all_differ()
        may_name &= bool(kinds) and kinds <= ({EMPTY, NUMBER} if place == 0 else {EMPTY})
        if exported and heading in _OF_THE_PLAN:
            continue
        if not names_family(heading) and _lacks_a_field(heading, kinds, used):
            fields = _possible_fields(table, place, kinds, options)
            raise _unknown(table, place, ["id", *fields] if may_name else fields)
        if not names_family(heading) and place not in table.hints:
            doubts += _doubts(table, place, kinds, options)
        if may_name and not numbered:
            numbered.append(
                "No column is known to hold the jobs' names, so they were numbered from 1. "
                f"If {quoted(name)} holds them, set the option columns to id={place + 1}."
            )
    hints = [f"If {hint}." for hint in table.hints.values()]
    announced = _announcement(columns, options)
    return [*ignored_warning(ignored), *numbered, *hints, *doubts[:_MOST_DOUBTS], *announced]


def _unknown(table: Columns, place: int, fields: Sequence[str]) -> InputError:
    heading, number = table.headings[place], place + 1
    name = printable(heading[:200]) or str(number)
    joined = f"+{number + 1}" if table.has_times_beside(place) else ""
    mappings = " or ".join(f"{f}={number}{joined if f in INSTANTS else ''}" for f in fields)
    if joined:
        mappings += f" (without {joined} if that column is not its time of day)"
    fault = f"may be the {' or the '.join(_NOUNS[field] for field in fields)}"
    advice = f"if it is, say so with the option columns, as in {mappings}"
    if place in table.hints:
        fault, advice = "may belong to another", f"if {table.hints[place]}"
    elif parts := _with_the_duration(table, place):
        advice += f", if it is more time on the machine, as in duration={parts}"
    return InputError(
        f"the column {quoted(name)} is unknown, and {fault}: {advice}, and if not, carry it "
        "along with the option other, or leave it out with the option ignore"
        f"{suggestion(name, fields)}",
        field=name,
        row=table.row,
        column=name,
        option="columns",
        choices=[use.heading for use in table.uses],
    )


def _with_the_duration(table: Columns, place: int) -> str:
    """The value of the option columns that adds a column to the duration, if both have units."""
    own = table.places["duration"]
    if meaning(table.headings[place])[1] and table.uses[own[0]].unit:
        return "+".join(str(each + 1) for each in (*own, place))
    return ""


def other_headings(table: Columns, options: ReadOptions) -> dict[int, str]:
    """The columns that go along with the jobs, by their place, each under a heading of its own.

    What an export says of its own plan is out of date in the next.
    """
    columns, exported = table.uses, is_export(table.headings)
    headings: dict[str, int] = {}
    for place in table.unused:
        heading = columns[place].heading
        stale = exported and heading in _OF_THE_PLAN
        wanted = is_among(heading, place, options.other) or not (stale or place in table.hidden)
        if wanted and not is_among(heading, place, options.ignore):
            name = printable(" ".join(table.headings[place][:200].split()))
            name = name.removesuffix(EXPORT_MARK) or f"Column {place + 1}"
            while name in headings:
                name += f" (column {place + 1})"
            headings[name] = place
    return {place: name for name, place in headings.items()}


def warnings_for(columns: Sequence[ColumnUse], warnings: Sequence[str]) -> list[str]:
    """The same warnings, after a column that they call ignored has been given a field."""
    unused = [use.heading or str(n) for n, use in enumerate(columns, 1) if not use.field]
    kept = []
    for warning in warnings:
        if warning.startswith("The column") and warning.endswith(_IGNORED):
            kept += ignored_warning([name for name in unused if quoted(name) in warning])
        else:
            kept.append(warning)
    return kept


def ignored_warning(names: Sequence[str]) -> list[str]:
    subject = "The columns {} were" if names[1:] else "The column {} was"
    return [f"{subject.format(listed(names))} {_IGNORED}"] if names else []


def _announcement(columns: Sequence[ColumnUse], options: ReadOptions) -> list[str]:
    """Of the columns that an earlier release ignored, unless the user has mapped them."""
    headings = [
        use.heading
        for use in columns
        if use.field and FIELDS[use.field].announced and use.field not in options.columns
    ]
    if not headings:
        return []
    fact = f"The column {listed(headings)} counts as a hard rule. If it"
    if headings[1:]:
        fact = f"The columns {listed(headings)} count as hard rules. If one"
    return [f"{fact} is not meant so, leave it out with the option ignore."]


def _lacks_a_field(heading: str, kinds: set[int], used: set[str]) -> bool:
    """Whether the table lacks what most have, and a column with such cells could be it."""
    is_moment = bool(kinds - {EMPTY, NUMBER, SPAN}) and heading not in _EXPORTED
    lacks_due = "due" not in used and ("tail" not in used or is_moment)
    return bool(kinds - {EMPTY}) and ("release" not in used or lacks_due)


def _possible_fields(
    table: Columns, place: int, kinds: set[int], options: ReadOptions
) -> list[str]:
    """All that a column could be. Advice that left one out would lead to a wrong plan."""
    fields = ["release", "due"] if LOCAL in kinds else ["release", "tail", "due"]
    fields = [field for field in fields if field not in table.places]
    fields = [field for field in fields if _has_cue(table.headings[place], field)] or fields
    return ["duration", *fields] if _rivals_duration(table, kinds, options) else fields


def _has_cue(heading: str, field: str) -> bool:
    return bool(_CUES[field].search(heading.lower().replace("_", " ")))


def _rivals_duration(table: Columns, kinds: set[int], options: ReadOptions) -> bool:
    """Whether a column of lengths stands beside a duration that may be a part's size."""
    vague = is_vague(table.headings[table.places["duration"][0]])
    return vague and "duration" not in options.columns and _holds_lengths(kinds)


def _holds_lengths(kinds: set[int]) -> bool:
    return bool(kinds - {EMPTY}) and LOCAL not in kinds


def _doubts(table: Columns, place: int, kinds: set[int], options: ReadOptions) -> list[str]:
    """Warnings of a column that the plan can do without, but that seems to hold time."""
    heading, claims = table.headings[place], {}
    if _rivals_duration(table, kinds, options):
        claims[f"duration={place + 1}"] = "is the time on the machine"
    elif _holds_lengths(kinds):
        cued = _has_cue(heading, "tail")
        if not cued and (parts := _with_the_duration(table, place)):
            claims[f"duration={parts}"] = "is more time on the machine"
        if "tail" not in table.places and (cued or meaning(heading)[1] or SPAN in kinds):
            claims[f"tail={place + 1}"] = "is time that follows a job's end, off the machine"
    name = quoted(heading) if heading else f"column {place + 1}"
    return [f"If {name} {claim}, set the option columns to {to}." for to, claim in claims.items()]
