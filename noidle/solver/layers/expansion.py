"""From the rows of one part of a layer to their children, by the rules of `plant.children`."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...lazy import lazy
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
from .rows import (
    HIGH,
    LOW,
    PART,
    PERIOD,
    PLACE,
    RANK,
    RowFormat,
    by_length,
    get,
    links_of,
    merged,
    put,
    set_word,
)

_SLACK_WEIGHT = 0.1
_ROWS_A_CALL = 100_000


class _Room(NamedTuple):
    """One prefix's set of jobs, its children, and the rows that they become."""

    placed: Ints
    children: Children
    out: Ints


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
    jobs: ByDeadline, form: RowFormat, rows: Ints, place: int, part: int, room: _Room
) -> tuple[int, int, int]:
    """Write the children of the rows, which have the places from this one on, while there is room.

    Returns how many rows are done, and how many children stay in the layer and leave it. Those that
    stay fill `room.out` from its start, and the others from its end.
    """
    n, words, (placed, children, out) = len(jobs.job), form.words, room
    done = stay = leave = 0
    while done * words < len(rows) and (stay + leave + n) * words <= len(out):
        prefix = _unpack(jobs, form, rows[done * words :], placed)
        for child in range(list_children(jobs, placed, prefix, form.allow_idle, children, n)[0]):
            rank, high = children.rank[child], min(children.high[child], jobs.windows.deadline[-1])
            leaves = has(form.marked, rank)
            stay, leave = stay + (not leaves), leave + leaves
            row = out[len(out) - leave * words if leaves else (stay - 1) * words :]
            for word in range(words):
                row[word] = placed[word]
            flip(row, rank)
            put(form, row, LOW, children.low[child])
            put(form, row, HIGH, 0 if form.allow_idle else high)
            put(form, row, PERIOD, children.period[child])
            put(form, row, RANK, rank)
            put(form, row, PLACE, place + done)
            put(form, row, PART, part)
        done += 1
    return done, stay, leave


class Expansion(NamedTuple):
    """What came of a part. It kept so many `rows`, which have these `links`, and `dropped` any.

    `blocks` has the rows for each part of the next layer, and `complete` the link of the best row
    that holds every job, if there is one.
    """

    rows: int
    links: bytes
    dropped: bool
    blocks: list[bytes]
    complete: bytes


@dataclass(frozen=True)
class Expander:
    """The jobs at one target."""

    jobs: ByDeadline
    form: RowFormat

    def expand(self, rows: Ints, part: int, most: int, parts: int, room: int) -> Expansion:
        """Follow a part's rows until each has taken one more marked job, keeping `most` in all.

        It cannot be interrupted, so it drops everything once the children outgrow `room` bytes.
        """
        waiting = {length: [some] for length, some in by_length(self.form, rows).items()}
        links, leaving, kept, dropped, complete = [], [rows[:0]], 0, False, b""
        while waiting:
            rows = np.concatenate(waiting.pop(length := min(waiting)))
            if length == len(self.jobs.job):
                complete = links_of(self.form, self._best(rows, 1)[0])
                break
            if length:
                rows, cut = self._best(rows, most - kept)
                dropped |= cut
            for stay, leave in self._children(rows, kept, part):
                if (room := room - stay.nbytes - leave.nbytes) < 0:
                    return Expansion(kept + len(rows), b"", True, [b""] * parts, b"")
                leaving.append(leave)
                if len(stay):
                    waiting.setdefault(length + 1, []).append(stay)
            links.append(links_of(self.form, rows))
            kept += len(rows)
        rows, ends = self._merged(np.concatenate(leaving), parts)
        cuts = pairwise([0, *ends.tolist()])
        blocks = [rows[start:end].tobytes() for start, end in cuts]
        return Expansion(kept, b"".join(links), dropped, blocks, complete)

    def _merged(self, rows: Ints, parts: int) -> tuple[Ints, Ints]:
        return merged(self.form, self.jobs.windows.families.of_job, rows, parts)

    def _best(self, rows: Ints, most: int) -> tuple[Ints, bool]:
        """At most so many of the rows that may lead to a schedule, and whether any is dropped."""
        rows = self._merged(rows, 1)[0]
        if len(rows) <= most and not self.jobs.windows.families.matter:
            return rows, False
        loss = np.empty(len(rows))
        _rate(self.jobs, self.form, rows.ravel(), ints(self.form.words), loss)
        kept = np.flatnonzero(loss < np.inf)
        if len(kept) <= most:
            return rows.take(kept, axis=0), False
        return rows.take(loss.argpartition(most)[:most], axis=0), True

    def _children(self, rows: Ints, place: int, part: int) -> Iterator[tuple[Ints, Ints]]:
        n, words = len(self.jobs.job), self.form.words
        while len(rows):
            out = np.empty((min(8 * len(rows), _ROWS_A_CALL) + n, words), np.int64)
            room = _Room(ints(words), self._listed, out.ravel())
            done, stay, leave = _expand(self.jobs, self.form, rows.ravel(), place, part, room)
            yield out[:stay].copy(), out[len(out) - leave :].copy()
            rows, place = rows[done:], place + done

    @lazy
    def _listed(self) -> Children:
        return Children.of_size(len(self.jobs.job))
