"""One worker's part in a run's passes: a task at a time, whichever the store hands out.

A pass keeps every prefix that may still meet its target, so one that runs out of prefixes has
refuted it. That rests on each part of each layer being expanded in full. A task therefore names
every block that it needs by the ticket of its writer, and a missing one abandons the pass.
"""

import json
import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..plant.children import ByDeadline
from ..plant.prices import PricesByTarget
from ..plant.relaxation import mirrored, narrowed
from ..problem import NEVER, Ints
from ..state import Standing
from ..timing import Timer
from .choice import Ending, History, Limits, Pass, after, can_end, fraction_done, next_pass
from .expansion import Expander, Expansion
from .rows import MOST_PARTS, MOST_PLACES, RowFormat, read_link
from .store import TABLES, Blocks, Layer, LayerStore, Task

MOST_JOBS = 400
_LEAST_ROWS_A_PART, _AMPLE_ROWS_A_PART, _MOST_ROWS_A_PART = 1500, 8000, 40_000
_LEAST_ROWS_A_BLOCK = 100
_MOST_BYTES_A_TASK = 48 << 20
_BYTES_A_KEPT_ROW = 100
_STEEPEST = 12
"""The first layers of a pass grow faster than this, but do not go on so."""
_LINKS = TABLES[2]


@dataclass(frozen=True)
class _Note:
    """What is posted with a layer. The writers of its rows have these `tickets`, by task.

    Its `parts` are in the order of their tasks, the largest first, and its children are dealt into
    `next_parts`. Its `rows` are `growth` times those of the last layer. The earlier layers had
    these `widths`, and left so many bytes of `links`.
    """

    history: History = field(default_factory=History)
    present: Pass | None = None
    tickets: list[str] = field(default_factory=list)
    parts: list[int] = field(default_factory=list)
    next_parts: int = 1
    widths: list[int] = field(default_factory=list)
    dropped: bool = False
    rows: int = 1
    growth: float = 1.0
    row_bytes: int = 0
    links: int = 0
    bound: int = 0
    value: int = NEVER
    best: list[int] | None = None
    """The run's standing. A worker reads it here up to a slice before the database has it."""

    @property
    def bytes_ahead(self) -> int:
        """What the pass will soon store. Growth that is steep never ends with the next layer."""
        growth = min(self.growth, _STEEPEST)
        return int(self.links + self.row_bytes * (1 + max(growth, growth**2 / 2)))

    def encode(self) -> bytes:
        return json.dumps(vars(self) | {"history": asdict(self.history)}).encode()

    @classmethod
    def decode(cls, text: bytes) -> "_Note":
        if not text:
            return cls()
        values = json.loads(text)
        history, present = History(**values["history"]), values["present"]
        return cls(**values | {"history": history, "present": present and Pass(*present)})


class _Result(NamedTuple):
    """Of one part. It `kept` so many rows, and wrote so many to each part of the next layer.

    `sequence` is that of a complete row, and `better` the worker's own if it beats the note's.
    """

    ticket: str = ""
    kept: int = 0
    dropped: bool = False
    rows: Sequence[int] = ()
    row_bytes: int = 0
    links: int = 0
    sequence: list[int] | None = None
    better: list[int] | None = None

    def encode(self) -> bytes:
        return json.dumps(self).encode()


_LOST = _Result()
"""It alone has no ticket."""


class LayeredSearch:
    """Only a task that closes a layer decides anything, so any worker may take any task."""

    def __init__(
        self,
        timer: Timer,
        store: LayerStore,
        target_of: Callable[[Standing], int],
        prices: PricesByTarget,
    ) -> None:
        self._timer, self._store, self._target_of = timer, store, target_of
        self._prices = prices
        self._prepared: tuple[Pass, Expander | None] | None = None
        self._read: tuple[str, _Note] = "", _Note()
        self.nodes = 0
        self.can_end = True
        """Whether passes look able to end the run."""
        self.fraction: float | None = 0.0
        """The share of the search that is done, or None while there is no pass."""

    def take_turn(self, standing: Standing, workers: int) -> Standing | None:
        """Do a task, and return the standing after it. None if there is no task now."""
        task = self._store.take()
        if task is None:
            return None
        if task.layer != self._read[0]:
            self._read = task.layer, _Note.decode(task.note)
        note = self._read[1]
        standing = replace(standing, bound=max(standing.bound, note.bound))
        if note.best is not None and note.value < standing.value:
            standing = standing.merge(self._valued(note.best))
        if task.part is None:
            note, standing = self._close(task, note, standing, workers)
        else:
            result, blocks = self._expand(note, task.part)
            if result.ticket and standing.value < note.value:
                result = result._replace(better=standing.sequence.tolist())
            if not self._store.finish(task, result.encode(), blocks):
                self._store.finish(task, _LOST.encode(), {})
        self.fraction, self.can_end = None, False
        if note.present is not None:
            limits = self._limits(standing, workers)
            self.can_end = can_end(note.history, limits)
            self.fraction = fraction_done(note.history, note.present, note.widths, limits)
        return standing

    def wait(self) -> bool:
        """Wait a moment for a task. False if none is to be expected."""
        if self.fraction is not None and not self._store.wait():
            self.fraction = None
        return self.fraction is not None

    @property
    def parts(self) -> int:
        """Of the last layer that it has worked on."""
        return len(self._read[1].parts)

    def _valued(self, jobs: Sequence[int]) -> Standing:
        return Standing(sequence := np.array(jobs), self._timer.value(sequence), 0)

    def _limits(self, standing: Standing, workers: int) -> Limits:
        problem, target = self._timer.problem, self._target_of(standing)
        kind = len(problem), problem.changeovers is not None
        return Limits(standing.bound, target, *kind, workers, self._store.capacity)

    def _expander(self, present: Pass) -> Expander | None:
        """None if the target is refuted before any job is placed."""
        if self._prepared is None or self._prepared[0] != present:
            timer, expander = self._timer, None
            windows = narrowed(timer, present.target)
            if windows is not None and present.backwards:
                timer = mirrored(windows, timer.allow_idle)
                windows = timer.clock.windows()
            if windows and (earnings := self._prices.at(present.target).settled_earnings(windows)):
                form = RowFormat.of(windows, timer.allow_idle, not present.width, present.marks)
                expander = Expander(ByDeadline.of(timer, windows, earnings=earnings), form)
            self._prepared = present, expander
        return self._prepared[1]

    def _expand(self, note: _Note, part: int) -> tuple[_Result, Blocks]:
        assert note.present is not None
        ticket, expander = secrets.token_hex(8), self._expander(note.present)
        expansion, written = (
            Expansion(0, b"", False, [b""] * note.next_parts, b""),
            [0] * note.next_parts,
        )
        if expander is not None:
            if (rows := self._rows(note, part, expander.form)) is None:
                return _LOST, {}
            most = min(-(-note.present.width // len(note.parts)) or NEVER, MOST_PLACES)
            expansion = expander.expand(rows, part, most, note.next_parts, _room(note.present))
            self.nodes += expansion.rows
            if expansion.complete:
                sequence = self._trace(note, expander, expansion)
                return _LOST if sequence is None else _Result(ticket, sequence=sequence), {}
            written = [len(block) // (8 * expander.form.words) for block in expansion.blocks]
        links = {ticket: expansion.links}
        if part == 0:
            links[f"{ticket}<"] = " ".join(note.tickets).encode()
        blocks = {f"{ticket}{k}": block for k, block in enumerate(expansion.blocks)}
        sizes = written, sum(map(len, expansion.blocks)), len(expansion.links)
        result = _Result(ticket, expansion.rows, expansion.dropped, *sizes)
        return result, {TABLES[(len(note.widths) + 1) % 2]: blocks, _LINKS: links}

    def _rows(self, note: _Note, part: int, form: RowFormat) -> Ints | None:
        if not note.widths:
            return np.zeros((1, form.words), np.int64)
        names = [f"{ticket}{note.parts[part]}" for ticket in note.tickets]
        blocks = self._store.read(TABLES[len(note.widths) % 2], names)
        if blocks is None:
            return None
        return np.frombuffer(bytearray().join(blocks), np.int64).reshape(-1, form.words)

    def _trace(self, note: _Note, expander: Expander, last: Expansion) -> list[int] | None:
        """The sequence of a complete row, from the links of this part and of earlier layers."""
        assert note.present is not None
        form, tickets, links, ranks = expander.form, note.tickets, last.links, []
        rank, place, part = read_link(form, last.complete, 0)
        for _ in range(len(expander.jobs.job)):
            ranks.append(rank)
            if form.marked[rank >> 6] >> (rank & 63) & 1:
                blocks = self._store.read(_LINKS, [tickets[part], f"{tickets[0]}<"])
                if blocks is None:
                    return None
                links, tickets = blocks[0], blocks[1].decode().split()
            rank, place, part = read_link(form, links, place)
        sequence: list[int] = expander.jobs.job[ranks].tolist()
        return sequence if note.present.backwards else sequence[::-1]

    def _close(
        self, task: Task, note: _Note, standing: Standing, workers: int
    ) -> tuple[_Note, Standing]:
        """Post the next layer, or else take in the outcome of the pass and begin another."""
        results, history = [_Result(*json.loads(text)) for text in task.results], note.history
        for better in {tuple(each.better) for each in results if each.better}:
            standing = standing.merge(self._valued(better))
        if (present := note.present) is not None:
            following = _following(note, results, workers)
            ending = _ending(following, results, self._limits(standing, workers))
            if ending is None:
                self._post(task, following, standing, (TABLES[len(following.widths) % 2], _LINKS))
                return following, standing
            value = NEVER
            if ending == "refuted":
                bound = (
                    present.target + 1 if present.target < self._timer.problem.ceiling else NEVER
                )
                standing = replace(standing, bound=max(standing.bound, bound))
            elif ending == "reached":
                found = self._valued(next(each.sequence for each in results if each.sequence))
                standing, value = standing.merge(found), found.value
            widths = [*following.widths, following.rows]
            history = after(history, present, ending, widths, value)
        history, chosen = next_pass(history, self._limits(standing, workers))
        first = _Note(history, chosen, parts=[0] if chosen else [])
        self._post(task, first, standing, ())
        return first, standing

    def _post(self, task: Task, note: _Note, standing: Standing, keep: tuple[str, ...]) -> None:
        best = standing.sequence.tolist()
        note = replace(note, bound=standing.bound, value=standing.value, best=best)
        layer = Layer(secrets.token_hex(8), note.encode(), len(note.parts), note.bytes_ahead, keep)
        self._store.post(task, layer)


def _following(note: _Note, results: list[_Result], workers: int) -> _Note:
    sizes = np.zeros(note.next_parts, np.int64) + np.sum(
        [r.rows for r in results if r.rows], axis=0
    )
    rows = int(sizes.sum())
    growth = rows / note.rows
    return replace(
        note,
        tickets=[each.ticket for each in results],
        parts=np.argsort(-sizes).tolist(),
        next_parts=_parts_for(int(rows * min(growth, 4)), workers),
        widths=[*note.widths, sum(each.kept for each in results)],
        dropped=note.dropped or any(each.dropped for each in results),
        rows=rows,
        growth=growth,
        row_bytes=sum(each.row_bytes for each in results),
        links=note.links + sum(each.links for each in results),
    )


def _room(present: Pass) -> int:
    """The bytes that the children of one part may take."""
    return min(_MOST_BYTES_A_TASK, _BYTES_A_KEPT_ROW * present.most)


def _parts_for(rows: int, workers: int) -> int:
    """A part for each worker, and more to even out their loads, as far as the rows repay the cost.

    The store's work grows with the parts, and while it lasts all workers wait.
    """
    evening = min(rows // _AMPLE_ROWS_A_PART, 8 * (workers - 1), 32)
    shared = min(max(workers, evening), rows // _LEAST_ROWS_A_PART)
    shared = min(shared, math.isqrt(rows // _LEAST_ROWS_A_BLOCK))
    parts = min(max(1, shared, rows // _MOST_ROWS_A_PART), MOST_PARTS)
    return parts if parts < workers else parts - parts % workers


def _ending(following: _Note, results: list[_Result], limits: Limits) -> Ending | None:
    """How the pass has ended, unless it is to go on with the `following` layer."""
    present = following.present
    assert present is not None
    if any(each.sequence for each in results):
        return "reached"
    if not all(each.ticket for each in results):
        return "too large"
    if following.dropped and not present.width:
        return "overrun" if _room(present) < _MOST_BYTES_A_TASK else "too large"
    if not following.rows:
        return "dropped" if following.dropped else "refuted"
    if following.bytes_ahead > limits.capacity:
        return "too large"
    if sum(following.widths) + following.rows // 2 > present.most:
        return "overrun"
    if present.target > limits.target or (present.target < limits.bound and not present.trial):
        return "abandoned"
    return None
