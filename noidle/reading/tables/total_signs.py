"""What tells a total from a job.

A job may hold the sum of others by chance, as the third of 1, 2 and 3 does. So a total must also
differ from the jobs that it sums up: by its name, by having none, or by lacking what they have.
"""

import math
import re
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cache

from ...errors import quoted
from ...model.job import INSTANTS
from ...model.units import UNITS
from ..cells.meanings import is_unit
from .rows import Row, is_code, mostly, texts_of

_WORD = re.compile(
    r"""\b((sub|sous)?-?tota+l\w{0,2}|totaux|tot|ttl|sum|summ[ae]|suma|som+[ae]?|overall|altogether
    |all|together|combined|\w*gesamt\w*|\w+summe|zusammen|razem|celkem|spolu|toplam|yhteensä|összesen
    |ukupno|i\ alt|итого|всего|σύνολο|jumlah)\b|[σ∑]$|^[σ∑]|[合总總小]\ ?[计計]|합계""",
    re.VERBOSE,
)
_OF_TIME = {"time", "duration", "load", "of", "in"}
_COMPARED_COLUMNS = 50


class Verdict(Enum):
    """A doubtful row is planned and a likely total is not, unless the user says otherwise."""

    JOB = auto()
    DOUBTFUL = auto()
    LIKELY = auto()
    TOTAL = auto()


class TotalSigns:
    """Without a column of ids, a first column that has no field may hold the names."""

    def __init__(
        self,
        places: Mapping[str, int],
        amount: Callable[[object], float],
        duration_cell: Callable[[Row], object],
    ) -> None:
        self._duration_cell = duration_cell
        self._places = places
        self._amount = amount
        self._name_place = places.get("id", None if 0 in places.values() else 0)

    def judge(self, row: Row, jobs: list[Row], exact: bool, is_last: bool) -> Verdict:
        """Of a row that holds the sum of some jobs, perhaps rounded."""
        name, names = self._name(row), list(map(self._name, jobs))
        lacks = self._lacks(row, jobs)
        timed = any(self._is_own(row, jobs, place) for place in self.instants())
        nameless = not name and all(names)
        if self.has_word(row, jobs):
            if not timed or lacks:
                return Verdict.TOTAL
            return Verdict.DOUBTFUL if self._is_a_customer(row, jobs) else Verdict.LIKELY
        if nameless and (exact or lacks):
            return Verdict.DOUBTFUL if timed and not is_last else Verdict.LIKELY
        coded = all(map(is_code, names))
        if coded and _shape(name) in map(_shape, names):
            return Verdict.JOB
        if not exact:
            if timed or not is_last or not (lacks or coded):
                return Verdict.JOB
            return Verdict.LIKELY if lacks and coded else Verdict.DOUBTFUL
        many = len(jobs) > 2
        if timed:
            return Verdict.DOUBTFUL if is_last and (lacks or coded) else Verdict.JOB
        bare = name and sum(map(bool, texts_of(row))) == 2 and (is_last or coded)
        if lacks or (many and bare) or self._sums_others(row, jobs):
            return Verdict.LIKELY if name or many else Verdict.DOUBTFUL
        return Verdict.DOUBTFUL if is_last and name else Verdict.JOB

    def without_the_sum(self, row: Row, jobs: list[Row], sums_one: bool) -> Verdict:
        """Of a row that is worded as a total, and holds one job's duration or is out of date."""
        if any(self._is_own(row, jobs, place) for place in self.instants()):
            return Verdict.JOB
        if self._name(row) and _says_no_more(self._name(row)):
            return Verdict.LIKELY
        if not self._lacks(row, jobs):
            return Verdict.JOB
        return Verdict.LIKELY if sums_one else Verdict.DOUBTFUL

    def says_hours(self, row: Row) -> bool:
        words = re.findall(r"\w{2,}", self._name(row)[:200].lower())
        return any(UNITS.get(word) == "hours" for word in words)

    def is_blank(self, row: Row, jobs: list[Row]) -> bool:
        """Whether, unlike the jobs, it has no name. A total that is out of date may look so."""
        named = len(jobs) > 1 and all(map(self._name, jobs))
        return named and not self._name(row) and not any(row[place] for place in self.instants())

    def is_like_jobs(self, row: Row, jobs: list[Row]) -> bool:
        names = list(map(self._name, jobs))
        if any(texts_of(row[place] for place in self.instants())):
            return True
        if all(map(is_code, names)):
            return _shape(self._name(row)) in map(_shape, names)
        return bool(self._name(row)) == all(names) and not self._lacks(row, jobs)

    def has_word(self, row: Row, jobs: list[Row]) -> bool:
        """In its name, or elsewhere if it has none, as a customer may be called Total."""
        if name := self._name(row):
            return _says_total(name) and not mostly(_says_total(self._name(job)) for job in jobs)
        shared = {text for job in jobs for text in texts_of(job)}
        return any(_says_total(text) and text not in shared for text in texts_of(row))

    def _is_a_customer(self, row: Row, jobs: list[Row]) -> bool:
        """Whether it may be a job for Total Oil. A total would only repeat a time of some job."""
        times = ((row[place], [job[place] for job in jobs]) for place in self.instants())
        has_new_time = any(own and own not in others for own, others in times)
        return has_new_time and not _says_no_more(self._name(row))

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
        places = set(range(min(_COMPARED_COLUMNS, *map(len, [row, *jobs])))) - {
            self._places["duration"]
        }
        own = self.duration(row)
        return any(self._is_sum(row, jobs, p) and self._amount(row[p]) != own for p in places)

    def _is_sum(self, row: Row, jobs: list[Row], place: int) -> bool:
        parts = [amount for job in jobs if (amount := self._amount(job[place])) > 0]
        return len(parts) > 1 and math.isclose(self._amount(row[place]), sum(parts), rel_tol=1e-6)

    def instants(self) -> list[int]:
        return [place for field, place in self._places.items() if field in INSTANTS]

    def _name(self, row: Row) -> str:
        place = self._name_place
        return "" if place is None else "".join(texts_of(row[place : place + 1]))

    def label(self, number: int, row: Row) -> str:
        words = (text for text in texts_of(row) if any(map(str.isalpha, text)))
        label = self._name(row) or next(words, "")
        return f"Row {number}, {quoted(label)}," if label else f"Row {number}"

    def duration(self, row: Row) -> float:
        return self._amount(self._duration_cell(row))

    def durations(self, rows: list[Row]) -> list[float]:
        amount = cache(self._amount)  # durations repeat
        return [amount(self._duration_cell(row)) for row in rows]


def _says_total(text: str) -> bool:
    return bool(_WORD.search(text[:200].lower()))


def _says_no_more(name: str) -> bool:
    """Than that it is a total of time."""
    words = re.findall(r"\w+", _WORD.sub("", name.lower()))
    return all(is_unit(word) or word in _OF_TIME for word in words)


def _shape(name: str) -> str:
    """What WO-7 and WO-104 have in common, or A and B."""
    if not any(map(str.isdigit, name)):
        return "A" if 0 < len(name) <= 2 else name
    return re.sub(r"\b[^\W\d]{1,3}(?![^\W\d])", "A", re.sub(r"\d+", "9", name))
