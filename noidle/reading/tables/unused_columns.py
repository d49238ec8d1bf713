"""Columns that no field uses: a warning, or an error where one may be a field by another name."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from ...errors import InputError, printable, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS
from ...model.other_columns import EXPORT_MARK
from ...options import DEFAULT_LIMITS
from ..cells.meanings import is_harmless, meaning, names_family
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader
from ..cells.times import DateReader, is_time_of_day
from ..cells.values import EMPTY, LOCAL, NUMBER, SPAN, ZONED, BadCell
from ..names import listed, suggestion
from ..options import ReadOptions
from .columns import Columns, is_export
from .headings import is_among

_IGNORED = "ignored in planning."
_SAMPLES = 100
_LONGEST_TIME = 50
_MONTH = (
    r"(jan|feb)(r?uary?)?|m[aä]r(ch|z)?|apr(il)?|ma[iy]|ju[nl][eiy]?|aug(ust)?"
    r"|(sept?|o[ck]t|nov|de[cz])((em|o)ber)?"
)
_LIKE_A_MOMENT = re.compile(
    rf"""\d:\d\d | \b\d[\d.]*\ ?([ap]\.?m?|uhr|o.?clock)\b | \d\ ?[年月日時时]
    | \b\d{{1,4}}(?P<mark>[-/.])\d\d?(?P=mark)\d{{2,4}}\b | (^|\ )\d\d?(/\d\d?|\.\d\d?\.)($|\ )
    | \d(st|nd|rd|th|\.)?[-/\ ]?(of\ )?({_MONTH})(\b|\d)
    | \b({_MONTH})\.?[-/\ ]?(\d\d?|20\d\d)(?!\d)
    | (early|mid|late|end\ of)[-\ ]({_MONTH})\b | ^\d\d?(st|nd|rd|th)$ | \d\ \w{{3,10}}\.?\ 20\d\d\b
    | \b(mon|tues|wednes|thurs|fri|satur|sun)day\b
    | ^(mon|tues?|wed|thu|thurs?|fri|sat|sun)\.?($|\ )
    | \b(today|tomorrow|tonight|noon|midday|midnight|morning|afternoon|evening|asap|eod|cob)\b
    | \b(day|week|wk|cw|kw)\ ?\d | \b(this|next)\ (week|month) | ^now$""",
    re.VERBOSE,
)
_CODE = re.compile(r"[^\W\d]+[-_]?\d+\w*|\d+[-_]?[^\W\d]+\d*")
_CUES = {name: re.compile(field.cues) for name, field in FIELDS.items() if field.cues}
_NOUNS = {name: field.label.lower() for name, field in FIELDS.items()} | {"id": "id"}
_EXPORTED = ("start", "end", "delivery")
_OF_THE_PLAN = (*_EXPORTED, "lateness", "changeover", "changeover_start", "unit")


class ColumnSample:
    """A column's cells as text, up to where it has shown enough different ones."""

    def __init__(self, cells: Iterable[object] = ()) -> None:
        self._texts: Counter[str] = Counter()
        self.add(cells)

    def add(self, cells: Iterable[object]) -> None:
        remaining = iter(cells)
        while len(self._texts) < _SAMPLES and (part := list(islice(remaining, _SAMPLES))):
            self._texts.update(str(cell).strip()[:200] for cell in part if cell is not None)
            del self._texts[""]

    def __bool__(self) -> bool:
        return bool(self._texts)

    def kinds(self) -> set[int]:
        """Among codes such as Pump7, one such as Sep28 is no date."""
        kinds = {text: _kind(text) for text in self._texts}
        seeming = [text for text, kind in kinds.items() if kind == LOCAL and _CODE.fullmatch(text)]
        codes = [text for text, kind in kinds.items() if kind == EMPTY and _CODE.fullmatch(text)]
        if len(seeming) <= len(codes):
            kinds |= dict.fromkeys(seeming, EMPTY)
        return set(kinds.values())

    def all_differ(self) -> bool:
        return set(self._texts.values()) == {1}


def _kind(text: str) -> int:
    """What a cell holds, or seems to hold if it cannot be read. Mere words are EMPTY.

    Whatever can only be a moment, and no length of time, is LOCAL.
    """
    reader = CellReader(NumberReader(DEFAULT_LIMITS), DateReader())
    try:
        kind = reader.read(text, "due")[0]
    except BadCell as fault:
        if len(text) <= _LONGEST_TIME and _LIKE_A_MOMENT.search(text.lower()):
            return LOCAL
        return {"decimal": NUMBER, "date_order": LOCAL}.get(fault.option or "", EMPTY)
    return LOCAL if kind == ZONED or is_time_of_day(text.lower()) else kind


def review_unused(
    table: Columns, samples: Mapping[int, ColumnSample], options: ReadOptions
) -> list[str]:
    """Warnings about the columns. `samples` are those of the unused ones, by their place."""
    columns, used = table.uses, set(table.places)
    exported = is_export(table.headings)
    ignored: list[str] = []
    numbered: list[str] = []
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
        if not names_family(heading) and (fields := _likely_fields(heading, kinds, used)):
            raise _unknown(table, place, ["id", *fields] if may_name else fields)
        if may_name and not numbered:
            numbered.append(
                "No column is known to hold the jobs' names, so they were numbered from 1. "
                f"If {quoted(name)} holds them, set the option columns to id={place + 1}."
            )
    hints = [f"If {hint}." for hint in table.hints.values()]
    announced = _announcement(columns, options)
    return [*ignored_warning(ignored), *numbered, *hints, *announced]


def _unknown(table: Columns, place: int, fields: Sequence[str]) -> InputError:
    heading, number = table.headings[place], place + 1
    name = printable(heading[:200]) or str(number)
    mappings = " or ".join(f"{field}={number}" for field in fields)
    fault = f"may be the {' or the '.join(_NOUNS[field] for field in fields)}"
    advice = f"if it is, say so with the option columns, as in {mappings}"
    if place in table.hints:
        fault, advice = "may belong to another", f"if {table.hints[place]}"
    elif meaning(heading)[1] and table.uses[table.places["duration"][0]].unit:
        parts = "+".join(str(each + 1) for each in (*table.places["duration"], place))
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


def _likely_fields(heading: str, kinds: set[int], used: set[str]) -> list[str]:
    """The fields that have no column, and that a column with these kinds of cells could be."""
    if not kinds - {EMPTY}:
        return []
    free = [] if "release" in used else ["release"]
    if not used & {"tail", "due"}:
        free += ["due"] if LOCAL in kinds else ["tail", "due"]
    elif "due" not in used and kinds - {EMPTY, NUMBER, SPAN} and heading not in _EXPORTED:
        free.append("due")
    words = heading.lower().replace("_", " ")
    return [field for field in free if field in _CUES and _CUES[field].search(words)] or free
