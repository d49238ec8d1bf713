"""From the rows of one part of a layer to their children, by the rules of `plant.children`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..plant.children import (
    ByDeadline,
    Children,
    Prefix,
    empty_prefix,
    flip,
    has,
    list_children,
    slack_after_changeovers,
)
from ..plant.outlook import price_margin
from ..problem import Floats, Ints
from .rows import HIGH, LOW, PART, PERIOD, PLACE, RANK, RowFormat, get, merged, put, set_word

_SLACK_WEIGHT = 0.1


class _Room(NamedTuple):
    """One prefix's set of jobs, and its children."""

    placed: Ints
    children: Children


@routine
def _unpack(jobs: ByDeadline, form: RowFormat, row: Ints, placed: Ints) -> Prefix:
    for word in range(form.words):
        placed[word] = set_word(form, row, word)
    work = earned = count = last = 0
    first = n = len(jobs.job)
    for rank in range(n):
        taken = has(placed, rank)
        work += taken * jobs.windows.duration[rank]
        earned += taken * jobs.outlook.earnings.price[rank]
        count += taken
        first, last = min(first, n if taken else rank), max(last, rank + 1 if taken else 0)
    if count == 0:
        return empty_prefix(jobs, form.allow_idle)
    period, family = get(form, row, PERIOD), jobs.windows.families.of_job[get(form, row, RANK)]
    high = jobs.windows.periods.closes[period] if form.allow_idle else get(form, row, HIGH)
    return Prefix(period, get(form, row, LOW), high, work, first, last, family, earned)


@kernel
def _rate(jobs: ByDeadline, form: RowFormat, rows: Ints, placed: Ints, loss: Floats) -> None:
    """How little each row promises, in ticks. It is infinite if the row has no schedule."""
    earnings = jobs.outlook.earnings
    for place in range(len(loss)):
        prefix = _unpack(jobs, form, rows[place * form.words :], placed)
        slack = slack_after_changeovers(jobs, placed, prefix)
        now = prefix.low - jobs.windows.periods.closed[prefix.period]
        lost = float(now - prefix.earned)
        if len(earnings.most):
            lost = -price_margin(jobs.outlook, prefix.family, now, prefix.earned) / earnings.tick
        loss[place] = np.inf if slack < 0 else lost - _SLACK_WEIGHT * slack


@kernel
def _expand(
    jobs: ByDeadline, form: RowFormat, rows: Ints, first: int, part: int, room: _Room, out: Ints
) -> tuple[int, int]:
    """Write the children of the rows from `first` on, while `out` is sure to have room.

    Returns the first row that is left, and the number of children.
    """
    n, words, (placed, children) = len(jobs.job), form.words, room
    place, written, latest = first, 0, jobs.windows.deadline[-1]
    while place * words < len(rows) and (written + n) * words <= len(out):
        prefix = _unpack(jobs, form, rows[place * words :], placed)
        for child in range(list_children(jobs, placed, prefix, form.allow_idle, children, n)[0]):
            row = out[written * words :]
            for word in range(words):
                row[word] = placed[word]
            flip(row, children.rank[child])
            put(form, row, LOW, children.low[child])
            put(form, row, HIGH, 0 if form.allow_idle else min(children.high[child], latest))
            put(form, row, PERIOD, children.period[child])
            put(form, row, RANK, children.rank[child])
            put(form, row, PLACE, place)
            put(form, row, PART, part)
            written += 1
        place += 1
    return place, written


@dataclass(frozen=True)
class Expander:
    """The jobs at one target. The rows of all its methods are of one layer."""

    jobs: ByDeadline
    form: RowFormat

    def best(self, rows: Ints, most: int) -> tuple[Ints, bool]:
        """At most so many of the rows that may lead to a schedule, and whether any is dropped."""
        rows = merged(self.form, self.jobs.windows.families.of_job, rows, 1)[0]
        if len(rows) <= most and not self.jobs.windows.families.matter:
            return rows, False
        loss = np.empty(len(rows))
        _rate(self.jobs, self.form, rows.ravel(), ints(self.form.words), loss)
        kept = np.flatnonzero(loss < np.inf)
        if len(kept) <= most:
            return rows.take(kept, axis=0), False
        return rows.take(loss.argpartition(most)[:most], axis=0), True

    def children(self, rows: Ints, part: int, parts: int) -> list[bytes]:
        """The rows of the next layer, for each of its parts. These rows are of this `part`."""
        n, words = len(self.jobs.job), self.form.words
        room, found, place = _Room(ints(words), Children.of_size(n)), [ints(0)], 0
        while place < len(rows):
            out = np.empty((8 * len(rows) + n) * words, np.int64)
            place, count = _expand(self.jobs, self.form, rows.ravel(), place, part, room, out)
            found.append(out[: count * words])
        family = self.jobs.windows.families.of_job
        rows, ends = merged(self.form, family, np.concatenate(found).reshape(-1, words), parts)
        data, cuts = rows.tobytes(), [0, *(8 * words * ends).tolist()]
        return [data[cuts[k] : cuts[k + 1]] for k in range(parts)]
