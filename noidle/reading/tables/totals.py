"""Rows that hold the sum of the durations and are no jobs."""

import math
import re
from collections.abc import Callable, Mapping

from ...errors import InputError, quoted
from .rows import Batch, Row, texts_of
from .total_signs import TotalSigns, Verdict

NAMED_TOTAL = re.compile(
    r"^ *((grand |sub)?totals?|sum|summe|gesamt|suma|razem) *+:? *+$", re.I | re.M
)
_ROUNDING = 0.02
_MINUTES_AN_HOUR = 60
_QUOTED_ROWS = 10
_COMPARED_JOBS = 50


class Totals:
    """`places` has the column of each field, and `choice` is the option totals.

    `amount` gives the length of time in a cell, or NaN.
    """

    def __init__(
        self,
        places: Mapping[str, int],
        choice: str | None,
        amount: Callable[[object], float],
        duration_cell: Callable[[Row], object],
    ) -> None:
        self._places = places
        self._signs = TotalSigns(places, amount, duration_cell)
        self._choice = choice
        self._hidden = 0.0
        self._named_with_times: tuple[int, str, float] | None = None
        self._left_out: dict[int, str] = {}
        self._count = self._last_total = 0
        self._remarks: list[str] = []

    def is_named(self, number: int, row: Row) -> bool:
        """Whether a row is called Total and no more. It is then left out, whatever it holds."""
        texts = texts_of(row)
        if not NAMED_TOTAL.fullmatch(label := texts[self._places.get("id", 0)]):
            return False
        if any(texts[place] for place in self._signs.instants()):
            if self._named_with_times:
                raise _total_or_job(*self._named_with_times[:2])
            self._named_with_times = number, label, self._signs.duration(row)
        self.leave_out(number, row)
        return True

    def leave_out(self, number: int, row: Row) -> None:
        self._count += 1
        self._last_total = max(self._last_total, number)
        if self._count <= _QUOTED_ROWS:
            self._left_out[number] = (
                f"{self._signs.label(number, row)} is a total and was left out."
            )

    def add_hidden(self, row: Row) -> None:
        """A total may or may not count the hidden rows."""
        if len(row) > self._places["duration"] and not math.isnan(
            amount := self._signs.duration(row)
        ):
            self._hidden += amount

    def jobs(self, numbers: list[int], rows: list[Row], earlier: float) -> Batch:
        """The last rows of a table without their totals. `earlier` is the sum of those before."""
        amounts = self._signs.durations(rows)
        found = self._below_their_jobs(rows, amounts, earlier)
        if not earlier and not found.keys() - self._with(found, Verdict.DOUBTFUL):
            found |= self._above_their_jobs(rows, amounts)
        dropped = self._with(found, Verdict.TOTAL) | self._with(found, Verdict.LIKELY)
        last = max([self._last_total, *(numbers[place] for place in dropped)])
        found |= self._summary(numbers, rows, amounts, dropped, last)
        doubted = max((numbers[place] for place in found), default=0)
        below = self._summary(numbers, rows, amounts, set(found), doubted)
        found |= dict.fromkeys(below, Verdict.DOUBTFUL)
        kept = [
            p
            for p in range(len(rows))
            if p not in found or self._keeps(numbers[p], rows[p], found[p])
        ]
        self._check_named(earlier + sum(amounts[place] for place in kept))
        return [numbers[place] for place in kept], [rows[place] for place in kept]

    def warnings(self) -> list[str]:
        more = self._count - _QUOTED_ROWS
        further = [f"Further totals were left out: {more:,}."] if more > 0 else []
        return [*(self._left_out[n] for n in sorted(self._left_out)), *further, *self._remarks]

    @staticmethod
    def _with(found: Mapping[int, Verdict], wanted: Verdict) -> set[int]:
        return {place for place, verdict in found.items() if verdict == wanted}

    def _below_their_jobs(
        self, rows: list[Row], amounts: list[float], earlier: float
    ) -> dict[int, Verdict]:
        """A row amid the jobs is a likely subtotal only if the table ends with a total too."""
        found = self._search(rows, amounts, earlier, Verdict.LIKELY)
        ends_so = found.get(len(rows) - 1, Verdict.JOB) in (Verdict.LIKELY, Verdict.TOTAL)
        if ends_so or not self._with(found, Verdict.LIKELY):
            return found
        return self._search(rows, amounts, earlier, Verdict.DOUBTFUL)

    def _above_their_jobs(self, rows: list[Row], amounts: list[float]) -> dict[int, Verdict]:
        """A list may well begin with its longest job, so there its looks count for less."""
        turned = self._below_their_jobs(rows[::-1], amounts[::-1], 0)
        found = {len(rows) - 1 - place: verdict for place, verdict in turned.items()}
        if found.get(0) == Verdict.LIKELY and not found.keys() - {0}:
            alike = self._signs.is_like_jobs(rows[0], rows[1 : _COMPARED_JOBS + 1])
            return {0: Verdict.DOUBTFUL} if alike else found
        return found

    def _search(
        self, rows: list[Row], amounts: list[float], earlier: float, amid: Verdict
    ) -> dict[int, Verdict]:
        found: dict[int, Verdict] = {}
        jobs: list[Row] = []
        whole, group, in_group = earlier, earlier, 0
        for place, (row, amount) in enumerate(zip(rows, amounts, strict=True)):
            is_last = place == len(rows) - 1
            sums = [group] if in_group > 1 or (in_group and found) else []
            if len(jobs) > 1 and (is_last or not in_group):
                sums += [whole, whole + self._hidden, whole - self._hidden]
                sums += (
                    [whole / _MINUTES_AN_HOUR] if is_last and self._signs.says_hours(row) else []
                )
            error = min((abs(amount - each) for each in sums), default=math.inf)
            verdict = Verdict.JOB
            if amount > 0 and error <= _ROUNDING * amount:
                verdict = self._signs.judge(
                    row, jobs[-_COMPARED_JOBS:], error <= 1e-6 * amount, is_last
                )
            elif (
                jobs
                and (is_last or amount == group)
                and self._signs.has_word(row, jobs[-_COMPARED_JOBS:])
            ):
                verdict = self._signs.without_the_sum(row, jobs[-_COMPARED_JOBS:], amount == group)
            elif (
                is_last and 2 * amount > whole and self._signs.is_blank(row, jobs[-_COMPARED_JOBS:])
            ):
                verdict = Verdict.DOUBTFUL
            if verdict == Verdict.LIKELY and not is_last:
                verdict = amid
            if verdict != Verdict.JOB:
                found[place] = verdict
            if verdict in (Verdict.LIKELY, Verdict.TOTAL):
                group, in_group = 0, 0
            else:
                jobs.append(row)
                whole, group, in_group = whole + amount, group + amount, in_group + 1
        return found

    def _summary(
        self, numbers: list[int], rows: list[Row], amounts: list[float], totals: set[int], last: int
    ) -> dict[int, Verdict]:
        """Below the last total there may be an average, a count or the machine's capacity."""
        above = [p for p, number in enumerate(numbers) if number < last and p not in totals]
        below = [p for p, number in enumerate(numbers) if number > last]
        if not above or len(below) > _QUOTED_ROWS:
            return {}
        jobs = [rows[place] for place in above[-_COMPARED_JOBS:]]
        if any(self._signs.is_like_jobs(rows[place], jobs) for place in below):
            return {}
        mean = sum(amounts[place] for place in above) / len(above)
        return {
            place: Verdict.LIKELY
            if math.isclose(amounts[place], mean, rel_tol=_ROUNDING)
            else Verdict.DOUBTFUL
            for place in below
        }

    def _keeps(self, number: int, row: Row, verdict: Verdict) -> bool:
        """Whether a row that may be a total is a job. A warning says what was made of it."""
        if verdict != Verdict.TOTAL and self._choice == "keep":
            return True
        if verdict == Verdict.TOTAL or self._choice == "skip":
            self.leave_out(number, row)
            return False
        fate = "was left out. If it is a job, set the option totals to keep"
        if verdict == Verdict.DOUBTFUL:
            fate = "was planned as a job. If it is none, set the option totals to skip"
        if len(self._remarks) < _QUOTED_ROWS:
            self._remarks.append(
                f"{self._signs.label(number, row)} looks like a total, and {fate}."
            )
        else:
            self._remarks[_QUOTED_ROWS:] = ["Further rows look like totals."]
        return verdict == Verdict.DOUBTFUL

    def _check_named(self, whole: float) -> None:
        if self._named_with_times and not math.isnan(whole):
            number, label, amount = self._named_with_times
            sums = (whole, whole + self._hidden, whole - self._hidden)
            if not any(math.isclose(amount, each, rel_tol=1e-6) for each in sums):
                raise _total_or_job(number, label)


def _total_or_job(row: int, label: str) -> InputError:
    return InputError(
        f"row {row}, {quoted(label)}, could be a total or a job: delete it, or rename it", row=row
    )
