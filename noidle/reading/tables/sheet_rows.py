"""A sheet's rows as it shows them: merged cells, hidden rows, and rows that sum up others."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...errors import InputError, LimitError
from ..names import listed
from .notes import Notes
from .rows import Batch, Row, is_figure, texts_of
from .sheet_facts import MAX_COLUMNS, Merge, SheetFacts
from .totals import Totals

_MOST_MERGED_CELLS = 2**23
_NAMED_ROWS = 20
_UNSEEN = "hidden rows and cells with errors cannot be seen in this kind of workbook"


class SheetRows:
    """`places` has the column of each field."""

    def __init__(
        self,
        facts: SheetFacts,
        hidden: str | None,
        places: Mapping[str, int],
        totals: Totals,
        notes: Notes,
    ) -> None:
        if hidden == "skip" and not facts.complete:
            raise InputError(f"{_UNSEEN}: save it as xlsx", field="hidden")
        self._facts = facts
        self._skip = hidden == "skip"
        self._places = places
        self._totals = totals
        self._notes = notes
        self._merges: dict[int, list[Merge]] = {}
        for merge in facts.merges:
            self._merges.setdefault(merge.top, []).append(merge)
        self._spare_cells = _MOST_MERGED_CELLS
        self._covered: dict[int, tuple[int, Any]] = {}
        self._hidden: list[int] = []
        self._hidden_names: list[str] = []
        self._shared_duration: int | None = None

    def shown(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        facts = self._facts
        if not (facts.merges or facts.hidden_rows or facts.sums):
            yield from batches
            return
        for numbers, rows in batches:
            kept = [(n, row) for n, row in zip(numbers, rows, strict=True) if self._counts(n, row)]
            yield [n for n, _ in kept], [row for _, row in kept]

    def warnings(self) -> list[str]:
        warnings = [] if self._facts.complete else [f"Save the file as xlsx if you can: {_UNSEEN}."]
        if self._hidden:
            names = f" ({listed(self._hidden_names)})" if self._hidden_names else ""
            subject, verb, them = (
                ("rows", "were", "them") if self._hidden[1:] else ("row", "was", "it")
            )
            fate = (
                "left out."
                if self._skip
                else f"read too. To leave {them} out, set the option hidden to skip."
            )
            warnings.append(f"The hidden {subject} {_spans(self._hidden)}{names} {verb} {fate}")
        if self._shared_duration:
            warnings.append(
                f"Jobs that share a merged duration, as in row {self._shared_duration}, were each "
                "given the whole of it. If they run together, make them one job."
            )
        return warnings

    def _counts(self, number: int, row: Row) -> bool:
        filled = self._fill(number, row)
        duration = self._places["duration"]
        if (number, duration) in self._facts.sums:
            self._totals.leave_out(number, row)
            return False
        if self._is_band(number, row):
            self._notes.add(number, list(filter(None, texts_of(row))))
            return False
        if duration in filled:
            own = (row[p] for p in self._places.values() if p not in filled and p < len(row))
            if all(cell is None for cell in own):
                return False  # the lower part of a job that is several rows high
            self._shared_duration = self._shared_duration or number
        if number not in self._facts.hidden_rows:
            return True
        self._hidden.append(number)
        self._totals.add_hidden(row)
        name = row[self._places["id"] :][:1] if "id" in self._places else ()
        if any(name) and len(self._hidden_names) < _NAMED_ROWS:
            self._hidden_names += map(str, name)
        return not self._skip

    def _is_band(self, number: int, row: Row) -> bool:
        """Whether a row is one text that is merged across the durations, such as Monday."""
        duration = self._places["duration"]
        for merge in self._merges.get(number, ()):
            if merge.left <= duration <= merge.right and merge.left < merge.right:
                texts = list(filter(None, texts_of(row)))
                return len(texts) == 1 and (merge.left < duration or not is_figure(texts[0]))
        return False

    def _fill(self, number: int, row: Row) -> set[int]:
        """Give a merged cell's value to each row that it covers, and return those columns.

        Its other columns are empty, so that a remark across the table stays one cell.
        """
        self._covered = {c: cover for c, cover in self._covered.items() if cover[0] >= number}
        filled = set(self._covered)
        for merge in self._merges.get(number, ()):
            columns = range(merge.left, min(merge.right + 1, len(row), MAX_COLUMNS))
            self._spare_cells -= len(columns)
            if self._spare_cells < 0:
                raise LimitError("the sheet has too many merged cells: save it as CSV")
            for column in columns:
                self._covered[column] = merge.bottom, row[column] if column == merge.left else None
        for column, (_, value) in self._covered.items():
            row += [None] * (column + 1 - len(row))
            row[column] = value
        return {column for column in filled if row[column] is not None}


def _spans(numbers: Sequence[int]) -> str:
    """Such as 3, 7 to 9."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][-1] == number - 1:
            spans[-1][1:] = [number]
        elif len(spans) < _NAMED_ROWS:
            spans.append([number])
    text = ", ".join(" to ".join(map(str, span)) for span in spans)
    return text if spans[-1][-1] == numbers[-1] else f"{text} and more, {len(numbers):,} in all"
