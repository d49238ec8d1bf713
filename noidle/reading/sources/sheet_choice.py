"""Which sheet of a workbook holds the jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ...errors import InputError, quoted
from ...model.job import INSTANTS
from ..cells.meanings import meaning
from ..names import choose_section, listed, same
from ..options import ReadOptions
from ..tables.header import Header, find_header, is_numbered, named_fields
from ..tables.rows import Row, is_figure, mostly, texts_of
from ..tables.turned import is_turned, turned_score


@dataclass(frozen=True)
class SheetHead:
    """What a sheet's first rows show. `score` is 0 unless they name the duration."""

    rows: list[Row]
    header: Header
    fields: set[str]
    turned: bool
    score: int

    @classmethod
    def of(cls, rows: list[Row], options: ReadOptions) -> "SheetHead":
        texts = list(map(texts_of, rows))
        header = find_header(texts, options)
        turned = is_turned(texts, header.headings if header.score else (), options)
        score = turned_score(texts, options) if turned else header.score
        return cls(rows, header, named_fields(header.headings, options), turned, score)

    @property
    def body(self) -> list[Row]:
        """The rows below the header that are more than a line of text."""
        rows = self.rows[self.header.last + 1 :]
        filled = ((row, list(filter(None, texts_of(row)))) for row in rows)
        return [row for row, texts in filled if texts[1:] or any(map(is_figure, texts))]

    def column(self, place: int) -> list[str]:
        return [text for row in self.body for text in texts_of(row[place : place + 1]) if text]


def choose_sheet(
    heads: Mapping[str, SheetHead],
    shown: Sequence[str],
    hidden: Sequence[str],
    options: ReadOptions,
) -> str:
    """The one that the user names, or the only one of those `shown` that can be meant."""
    if options.section is not None:
        return choose_section(list(heads), options.section, "sheet")
    if not shown:
        raise InputError("there are no jobs: the workbook is empty", field="jobs")
    headed = [sheet for sheet in shown if heads[sheet].score]
    if not headed:
        return _likeliest(heads, shown, hidden)
    headed = [sheet for sheet in headed if heads[sheet].turned or heads[sheet].body] or headed
    headed = [sheet for sheet in headed if _has_mapped(heads[sheet], options)] or headed
    sheet = choose_section(headed, None, "sheet")
    for other in shown:
        if not heads[other].score and _is_rival(heads[other], heads[sheet]):
            reason = (
                f"the sheet {quoted(other)} looks like the jobs but has no column of durations, "
                f"while {quoted(sheet)} has one but may be a table to look them up in"
            )
            raise _which(reason, [other, sheet])
    return sheet


def _likeliest(heads: Mapping[str, SheetHead], shown: Sequence[str], hidden: Sequence[str]) -> str:
    """Where no sheet that is shown names the duration. A cover sheet may come first."""
    sheet = max(shown, key=lambda s: (len(heads[s].fields), _has_dates_and_numbers(heads[s])))
    if others := [other for other in hidden if heads[other].score > len(heads[sheet].fields)]:
        raise _which(f"only the hidden sheet {quoted(others[0])} has durations", [*others, *shown])
    return sheet


def _which(reason: str, sheets: Sequence[str]) -> InputError:
    message = f"{reason}: set the option section to one of {listed(sheets)}"
    return InputError(message, field="section", option="section", choices=sheets)


def _has_mapped(head: SheetHead, options: ReadOptions) -> bool:
    names = [name for name in options.columns.values() if not is_numbered(name)]
    return all(any(same(heading, name) for heading in head.header.headings) for name in names)


def _is_rival(other: SheetHead, chosen: SheetHead) -> bool:
    """Whether a sheet without durations is more like a list of jobs than the one with them."""
    if chosen.turned or not other.body:
        return False
    if len(other.fields) > len(chosen.fields):
        return True
    if chosen.fields & {*INSTANTS}:
        return False
    return (
        bool(other.fields & {*INSTANTS}) or _has_dates_and_numbers(other) or _cites(other, chosen)
    )


def _has_dates_and_numbers(head: SheetHead) -> bool:
    types = [set(map(type, row)) for row in head.body]
    dated = [row for row in types if any(issubclass(kind, date) for kind in row)]
    return len([row for row in dated if row & {int, float}]) > 1


def _cites(other: SheetHead, chosen: SheetHead) -> bool:
    """Whether a column of the other sheet, beside its own ids, holds names from the chosen one."""
    first = next(place for place, heading in enumerate(chosen.header.headings) if heading)
    names = {name for name in chosen.column(first) if not is_figure(name)}
    places = [place for place, heading in enumerate(other.header.headings) if heading]
    own = [p for p in places if meaning(other.header.headings[p])[0] == "id"][:1] or places[:1]
    return any(mostly(t in names for t in other.column(p)) for p in places[:50] if p not in own)
