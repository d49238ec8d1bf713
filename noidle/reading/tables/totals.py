"""Rows that hold the sum of the durations and are no jobs.

A job may hold that sum by chance, as the third of 1, 2 and 3 does. So a total must also differ from
the jobs that it sums up: by its name, by having none, or by lacking what they have.
"""

import math
import re
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cache

from ...errors import InputError, quoted
from ...model.job import INSTANTS
from ..cells.meanings import is_unit
from .rows import Batch, Row, is_code, mostly, texts_of

NAMED_TOTAL = re.compile(
    r"^ *((grand |sub)?totals?|sum|summe|gesamt|suma|razem) *+:? *+$", re.I | re.M
)
_WORD = re.compile(
    r"""\b((sub|sous)?-?tota+l\w{0,2}|totaux|tot|ttl|sum|summ[ae]|suma|som+[ae]?|overall|altogether
    |all|together|combined|\w*gesamt\w*|\w+summe|zusammen|razem|celkem|spolu|toplam|yhteensä|összesen
    |ukupno|i\ alt|итого|всего|σύνολο|jumlah)\b|[σ∑]$|^[σ∑]|[合总總小]\ ?[计計]|합계""",
    re.VERBOSE,
)
_OF_TIME = {"time", "duration", "load", "of", "in"}
_ROUNDING = 0.02
_QUOTED_ROWS = 10
_COMPARED_JOBS = 50


class _Verdict(Enum):
    JOB = auto()
    DOUBTFUL = auto()
    LIKELY = auto()
    TOTAL = auto()


class Totals:
    """`places` has the column of each field, and `choice` is the option totals.

    `amount` gives the length of time in a cell, or NaN.
    """

    def __init__(
        self, places: Mapping[str, int], choice: str | None, amount: Callable[[object], float]
    ) -> None:
        self._amount = amount
        self._places = places
        self._name_place = places.get("id", None if 0 in places.values() else 0)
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
        if any(texts[place] for place in self._instants()):
            if self._named_with_times:
                raise _total_or_job(*self._named_with_times[:2])
            self._named_with_times = number, label, self._duration(row)
        self.leave_out(number, row)
        return True

    def leave_out(self, number: int, row: Row) -> None:
        self._count += 1
        self._last_total = max(self._last_total, number)
        if self._count <= _QUOTED_ROWS:
            self._left_out[number] = f"{self._label(number, row)} is a total and was left out."

    def add_hidden(self, row: Row) -> None:
        """A total may or may not count the hidden rows."""
        if len(row) > self._places["duration"] and not math.isnan(amount := self._duration(row)):
            self._hidden += amount

    def jobs(self, numbers: list[int], rows: list[Row], earlier: float) -> Batch:
        """The last rows of a table without their totals. `earlier` is the sum of those before."""
        amount = cache(self._amount)  # durations repeat
        amounts = [amount(row[self._places["duration"]]) for row in rows]
        found = self._below_their_jobs(rows, amounts, earlier)
        if not earlier and not found.keys() - self._with(found, _Verdict.DOUBTFUL):
            above = self._below_their_jobs(rows[::-1], amounts[::-1], 0)
            found |= {len(rows) - 1 - place: verdict for place, verdict in above.items()}
        dropped = self._with(found, _Verdict.TOTAL) | self._with(found, _Verdict.LIKELY)
        last = max([self._last_total, *(numbers[place] for place in dropped)])
        found |= self._summary(numbers, rows, amounts, dropped, last)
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
    def _with(found: Mapping[int, _Verdict], wanted: _Verdict) -> set[int]:
        return {place for place, verdict in found.items() if verdict == wanted}

    def _below_their_jobs(
        self, rows: list[Row], amounts: list[float], earlier: float
    ) -> dict[int, _Verdict]:
        """A row amid the jobs is a likely subtotal only if the table ends with a total too."""
        found = self._search(rows, amounts, earlier, _Verdict.LIKELY)
        ends_so = found.get(len(rows) - 1, _Verdict.JOB) in (_Verdict.LIKELY, _Verdict.TOTAL)
        if ends_so or not self._with(found, _Verdict.LIKELY):
            return found
        return self._search(rows, amounts, earlier, _Verdict.DOUBTFUL)

    def _search(
        self, rows: list[Row], amounts: list[float], earlier: float, amid: _Verdict
    ) -> dict[int, _Verdict]:
        found: dict[int, _Verdict] = {}
        jobs: list[Row] = []
        whole, group, in_group = earlier, earlier, 0
        for place, (row, amount) in enumerate(zip(rows, amounts, strict=True)):
            is_last = place == len(rows) - 1
            sums = [group] if in_group > 1 or (in_group and found) else []
            if len(jobs) > 1 and (is_last or not in_group):
                sums += [whole, whole + self._hidden, whole - self._hidden]
            error = min((abs(amount - each) for each in sums), default=math.inf)
            verdict = _Verdict.JOB
            if amount > 0 and error <= _ROUNDING * amount:
                verdict = self._judge(row, jobs[-_COMPARED_JOBS:], error <= 1e-6 * amount, is_last)
            elif (
                jobs
                and (is_last or amount == group)
                and self._has_word(row, jobs[-_COMPARED_JOBS:])
            ):
                verdict = self._without_the_sum(row, jobs[-_COMPARED_JOBS:], amount == group)
            if verdict == _Verdict.LIKELY and not is_last:
                verdict = amid
            if verdict != _Verdict.JOB:
                found[place] = verdict
            if verdict in (_Verdict.LIKELY, _Verdict.TOTAL):
                group, in_group = 0, 0
            else:
                jobs.append(row)
                whole, group, in_group = whole + amount, group + amount, in_group + 1
        return found

    def _judge(self, row: Row, jobs: list[Row], exact: bool, is_last: bool) -> _Verdict:
        """Of a row that holds the sum of some jobs, perhaps rounded."""
        name, names = self._name(row), list(map(self._name, jobs))
        lacks = self._lacks(row, jobs)
        timed = any(self._is_own(row, jobs, place) for place in self._instants())
        nameless = not name and all(names)
        if self._has_word(row, jobs):
            return _Verdict.TOTAL if not timed or lacks else _Verdict.LIKELY
        if nameless and (exact or lacks):
            return _Verdict.DOUBTFUL if timed and not is_last else _Verdict.LIKELY
        coded = all(map(is_code, names))
        if not exact or (coded and _shape(name) in map(_shape, names)):
            return _Verdict.JOB
        many = len(jobs) > 2
        if timed:
            return _Verdict.DOUBTFUL if is_last and (lacks or coded) else _Verdict.JOB
        if lacks or (many and coded) or self._sums_others(row, jobs):
            return _Verdict.LIKELY if name or many else _Verdict.DOUBTFUL
        return _Verdict.DOUBTFUL if is_last and name else _Verdict.JOB

    def _without_the_sum(self, row: Row, jobs: list[Row], sums_one: bool) -> _Verdict:
        """Of a row that is worded as a total, and holds one job's duration or is out of date."""
        if any(self._is_own(row, jobs, place) for place in self._instants()):
            return _Verdict.JOB
        words = re.findall(r"\w+", _WORD.sub("", self._name(row).lower()))
        if self._name(row) and all(is_unit(word) or word in _OF_TIME for word in words):
            return _Verdict.LIKELY
        if not self._lacks(row, jobs):
            return _Verdict.JOB
        return _Verdict.LIKELY if sums_one else _Verdict.DOUBTFUL

    def _summary(
        self, numbers: list[int], rows: list[Row], amounts: list[float], totals: set[int], last: int
    ) -> dict[int, _Verdict]:
        """Below the last total there may be an average, a count or the machine's capacity."""
        above = [p for p, number in enumerate(numbers) if number < last and p not in totals]
        below = [p for p, number in enumerate(numbers) if number > last]
        if not above or len(below) > _QUOTED_ROWS:
            return {}
        jobs = [rows[place] for place in above[-_COMPARED_JOBS:]]
        names = list(map(self._name, jobs))
        coded, shapes = all(map(is_code, names)), set(map(_shape, names))
        for row in (rows[place] for place in below):
            like_them = _shape(self._name(row)) in shapes if coded else not self._lacks(row, jobs)
            if like_them or any(texts_of(row[place] for place in self._instants())):
                return {}
        mean = sum(amounts[place] for place in above) / len(above)
        return {
            place: _Verdict.LIKELY
            if math.isclose(amounts[place], mean, rel_tol=_ROUNDING)
            else _Verdict.DOUBTFUL
            for place in below
        }

    def _keeps(self, number: int, row: Row, verdict: _Verdict) -> bool:
        """Whether a row that may be a total is a job. A warning says what was made of it."""
        if verdict != _Verdict.TOTAL and self._choice == "keep":
            return True
        if verdict == _Verdict.TOTAL or self._choice == "skip":
            self.leave_out(number, row)
            return False
        fate = "was left out. If it is a job, set the option totals to keep"
        if verdict == _Verdict.DOUBTFUL:
            fate = "was planned as a job. If it is none, set the option totals to skip"
        if len(self._remarks) < _QUOTED_ROWS:
            self._remarks.append(f"{self._label(number, row)} looks like a total, and {fate}.")
        else:
            self._remarks[_QUOTED_ROWS:] = ["Further rows look like totals."]
        return verdict == _Verdict.DOUBTFUL

    def _check_named(self, whole: float) -> None:
        if self._named_with_times and not math.isnan(whole):
            number, label, amount = self._named_with_times
            sums = (whole, whole + self._hidden, whole - self._hidden)
            if not any(math.isclose(amount, each, rel_tol=1e-6) for each in sums):
                raise _total_or_job(number, label)

    def _has_word(self, row: Row, jobs: list[Row]) -> bool:
        """In its name, or elsewhere if it has none, as a customer may be called Total."""
        if name := self._name(row):
            return _says_total(name) and not mostly(_says_total(self._name(job)) for job in jobs)
        shared = {text for job in jobs for text in texts_of(job)}
        return any(_says_total(text) and text not in shared for text in texts_of(row))

    def _lacks(self, row: Row, jobs: list[Row]) -> bool:
        """Whether, beside its name, it leaves a column empty that nearly all the jobs fill."""
        return any(
            not text and 4 * sum(map(bool, texts_of(job[p] for job in jobs))) >= 3 * len(jobs)
            for p, text in enumerate(texts_of(row[: min(map(len, jobs))]))
            if p != self._name_place
        )

    def _is_own(self, row: Row, jobs: list[Row], place: int) -> bool:
        """Whether a cell has a figure that is not the sum of its column, of three jobs or more."""
        text = texts_of([row[place]])[0]
        return any(map(str.isdigit, text)) and not (jobs[2:] and self._is_sum(row, jobs, place))

    def _sums_others(self, row: Row, jobs: list[Row]) -> bool:
        places = set(range(min(map(len, [row, *jobs])))) - {self._places["duration"]}
        own = self._duration(row)
        return any(self._is_sum(row, jobs, p) and self._amount(row[p]) != own for p in places)

    def _is_sum(self, row: Row, jobs: list[Row], place: int) -> bool:
        parts = [amount for job in jobs if (amount := self._amount(job[place])) > 0]
        return len(parts) > 1 and math.isclose(self._amount(row[place]), sum(parts), rel_tol=1e-6)

    def _instants(self) -> list[int]:
        return [place for field, place in self._places.items() if field in INSTANTS]

    def _name(self, row: Row) -> str:
        place = self._name_place
        return "" if place is None else "".join(texts_of(row[place : place + 1]))

    def _label(self, number: int, row: Row) -> str:
        words = (text for text in texts_of(row) if any(map(str.isalpha, text)))
        label = self._name(row) or next(words, "")
        return f"Row {number}, {quoted(label)}," if label else f"Row {number}"

    def _duration(self, row: Row) -> float:
        return self._amount(row[self._places["duration"]])


def _says_total(text: str) -> bool:
    return bool(_WORD.search(text[:200].lower()))


def _shape(name: str) -> str:
    """What WO-7 and WO-104 have in common, or A and B."""
    if not any(map(str.isdigit, name)):
        return "A" if 0 < len(name) <= 2 else name
    return re.sub(r"\b[^\W\d]{1,3}(?![^\W\d])", "A", re.sub(r"\d+", "9", name))


def _total_or_job(row: int, label: str) -> InputError:
    return InputError(
        f"row {row}, {quoted(label)}, could be a total or a job: delete it, or rename it", row=row
    )
