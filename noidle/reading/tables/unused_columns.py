"""Columns that no field uses: a warning, or an error where one may be a field by another name."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from ...errors import InputError, quoted
from ...model.instance import ColumnUse
from ...model.job import FIELDS
from ...model.other_columns import EXPORT_MARK
from ...options import DEFAULT_LIMITS
from ..cells.meanings import is_harmless, names_family
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader
from ..cells.times import DateReader, is_time_of_day
from ..cells.values import EMPTY, LOCAL, NUMBER, SPAN, ZONED, BadCell
from ..names import listed, suggestion
from ..options import ReadOptions
from .headings import is_ignored

_SAMPLES = 100
_LONGEST_TIME = 50
_MONTH = (
    r"(jan|feb)(r?uary?)?|m[aä]r(ch|z)?|apr(il)?|ma[iy]|ju[nl][eiy]?|aug(ust)?"
    r"|(sept?|o[ck]t|nov|de[cz])((em|o)ber)?"
)
_LIKE_A_MOMENT = re.compile(
    rf"""\d:\d\d | \b\d[\d.]*\ ?([ap]\.?m?|uhr|o.?clock)\b | \d\ ?[年月日時时]
    | \b\d{{1,4}}(?P<mark>[-/.])\d\d?(?P=mark)\d{{2,4}}\b | (^|\ )\d\d?(/\d\d?|\.\d\d?\.)($|\ )
    | \d(st|nd|rd|th|\.)?[-/\ ]?(of\ )?({_MONTH})(\b|\d) | \b({_MONTH})\.?[-/\ ]?\d
    | (early|mid|late|end\ of)[-\ ]({_MONTH})\b | ^\d\d?(st|nd|rd|th)$ | \d\ \w{{3,10}}\.?\ 20\d\d\b
    | \b(mon|tues|wednes|thurs|fri|satur|sun)day\b
    | ^(mon|tues?|wed|thu|thurs?|fri|sat|sun)\.?($|\ )
    | \b(today|tomorrow|tonight|noon|midday|midnight|morning|afternoon|evening|asap|eod|cob)\b
    | \b(day|week|wk|cw|kw)\ ?\d | \b(this|next)\ (week|month) | ^now$""",
    re.VERBOSE,
)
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
        return set(map(_kind, self._texts))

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
    columns: Sequence[ColumnUse],
    samples: Mapping[int, ColumnSample],
    options: ReadOptions,
    row: int | None = None,
) -> list[str]:
    """Warnings about the columns. `samples` are those of the unused ones, by their place."""
    used = {use.field for use in columns}
    ignored: list[str] = []
    numbered: list[str] = []
    for place, sample in samples.items():
        heading = columns[place].heading
        if is_ignored(heading, place, options) or not (heading or sample):
            continue
        name = heading or str(place + 1)
        ignored.append(name)
        kinds = set() if is_harmless(heading) else sample.kinds()
        if place == 0 and re.fullmatch(r"|#|Unnamed: 0", heading) and kinds == {NUMBER}:
            continue  # the rows' own numbers
        may_name = "id" not in used and sample.all_differ()
        may_name &= bool(kinds) and kinds <= ({EMPTY, NUMBER} if place == 0 else {EMPTY})
        if not names_family(heading) and (fields := _likely_fields(heading, kinds, used)):
            fields = ["id", *fields] if may_name else fields
            raise InputError(
                f"the column {quoted(name)} is unknown, and may be the "
                f"{' or the '.join(_NOUNS[field] for field in fields)}: if it is, say so with the "
                f"option columns, as in {' or '.join(f'{field}={place + 1}' for field in fields)}, "
                f"and if not, leave it out with the option ignore{suggestion(name, fields)}",
                field=name,
                row=row,
                column=name,
                option="columns",
                choices=[use.heading for use in columns],
            )
        if may_name and not numbered:
            numbered.append(
                "No column is known to hold the jobs' names, so they were numbered from 1. "
                f"If {quoted(name)} holds them, set the option columns to id={place + 1}."
            )
    announced = _announcement(columns, options)
    return [*_ignored(ignored), *numbered, *announced]


def other_headings(columns: Sequence[ColumnUse], options: ReadOptions) -> dict[int, str]:
    """The columns that go along with the jobs, by their place, each under a heading of its own.

    What an export says of its own plan is out of date in the next.
    """
    exported = [use.heading for use in columns[:3]] == ["id", "start", "end"]
    headings: dict[str, int] = {}
    for place, use in enumerate(columns):
        stale = exported and use.heading in _OF_THE_PLAN
        if not (use.field or stale or is_ignored(use.heading, place, options)):
            name = " ".join(use.heading.replace("\\n", " ").split())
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
        if warning.startswith("The column") and warning.endswith(" ignored."):
            kept += _ignored([name for name in unused if quoted(name) in warning])
        else:
            kept.append(warning)
    return kept


def _ignored(names: Sequence[str]) -> list[str]:
    subject = "The columns {} were" if names[1:] else "The column {} was"
    return [f"{subject.format(listed(names))} ignored."] if names else []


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


def _likely_fields(heading: str, kinds: set[int], used: set[str | None]) -> list[str]:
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
