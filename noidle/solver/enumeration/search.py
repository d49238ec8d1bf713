"""Step (ii) of NI-PTAS: all sequences, enumerated implicitly, in chunks that pause and split."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..incumbent import Decision, Incumbent
from ..problem import Ints, Problem
from ..state import Chunk
from .kernel import DONE, FOUND, Stack, Workspace, search
from .memo import Memo
from .rules import Ranked, Ring

_STEP_EFFORT = 4
_PROBE_EFFORT = 100_000
_PROBES_A_PART = 20
DECISION_MEMO_BYTES = 24 << 20


class Advance(NamedTuple):
    """What is left of a chunk, if anything, and the sequence that it stopped at, if any."""

    remainder: Chunk | None
    sequence: Ints | None
    nodes: int
    effort: int


class ChunkSearch(ABC):
    """The search of one problem. The targets of its calls must never rise, as they share a memo."""

    _path: Ints

    def __init__(self, order: Ints, memo: Memo) -> None:
        self.order = order
        """The job that has each number."""
        self.memo = memo

    @abstractmethod
    def _search(
        self, start: Ints, stop: Ints, whole_from: int, target: int, budget: int
    ) -> tuple[int, int, int, int, int]:
        """Call the kernel, which leaves its prefix in `_path`."""

    def advance(self, chunk: Chunk, target: int, effort: int) -> Advance:
        """Search until a sequence is worth `target` or less, or the effort or the chunk is spent.

        A sequence found stays in the remainder, where a lower target refutes it.
        """
        start, stop = np.array(chunk.start, np.int64), np.array(chunk.stop, np.int64)
        budget = max(1, effort // _STEP_EFFORT)
        status, length, whole_from, nodes, steps = self._search(
            start, stop, chunk.whole_from, target, budget
        )
        self.memo.make_room()
        spent = 10_000 + 50 * len(self.order) + steps * _STEP_EFFORT
        if status == DONE:
            return Advance(None, None, nodes, spent)
        path = self._path[:length]
        remainder = Chunk(tuple(path.tolist()), chunk.stop, whole_from)
        return Advance(remainder, self.order[path] if status == FOUND else None, nodes, spent)

    def search_all(self, incumbent: Incumbent, target: int) -> Iterator[Advance]:
        """Advance through every sequence, a quantum at a time, up to one worth `target` or less."""
        chunk: Chunk | None = Chunk()
        while chunk:
            step = self.advance(chunk, target, incumbent.quantum)
            incumbent.nodes += step.nodes
            chunk = step.remainder if step.sequence is None else None
            yield step

    def cuts(
        self, chunk: Chunk, target: int, most: int, least: int = _PROBE_EFFORT
    ) -> list[tuple[int, ...]]:
        """At `most` so many prefixes at which to cut a chunk, the best place first.

        They head the shallowest untried subtrees, which are the largest, passing over those that
        the `least` effort refutes.
        """
        cuts: list[tuple[int, ...]] = []
        effort = (most + 1) * (2 * least + _PROBES_A_PART * _PROBE_EFFORT)
        for prefix in self._untried(chunk):
            if len(cuts) == most or effort < 0:
                break
            subtree = Chunk(prefix, (*prefix[:-1], prefix[-1] + 1), len(prefix))
            probe = self.advance(subtree, target, least)
            effort -= probe.effort
            if probe.remainder is not None:
                cuts.append(prefix)
        return cuts

    def _untried(self, chunk: Chunk) -> Iterator[tuple[int, ...]]:
        placed: set[int] = set()
        for depth, current in enumerate(chunk.start):
            for job in range(current + 1, len(self.order)):
                if job not in placed:
                    prefix = (*chunk.start[:depth], job)
                    if prefix not in chunk:
                        break
                    yield prefix
            placed.add(current)


class PrefixSearch(ChunkSearch):
    """The search of the paper's problem, with jobs numbered by falling tail."""

    def __init__(self, problem: Problem, allow_idle: bool, memo: Memo) -> None:
        super().__init__(np.lexsort((problem.release, -problem.duration, -problem.tail)), memo)
        n = len(problem)
        self._allow_idle = allow_idle
        rings = (Ring(ints(n + 1), ints(n + 1)) for _ in range(2))
        stack = Stack(*(ints(n + 1) for _ in Stack._fields))
        jobs = _rank(problem.take(self.order), allow_idle)
        self._workspace = Workspace(jobs, next(rings), next(rings), ints(n + 1), stack)
        self._path = stack.path

    def _search(
        self, start: Ints, stop: Ints, whole_from: int, target: int, budget: int
    ) -> tuple[int, int, int, int, int]:
        table, allow_idle = self.memo.table, self._allow_idle
        return search(self._workspace, table, start, stop, whole_from, target, allow_idle, budget)


def _rank(problem: Problem, allow_idle: bool) -> Ranked:
    """The hash is drawn from the instance: the same on every host, and unknown to its author."""
    r, p, q = problem.release, problem.duration, problem.tail
    n = len(p)
    by_duration = np.argsort(p, kind="stable")
    earlier, later = by_duration[:-1], by_duration[1:]
    alike = (p[earlier] == p[later]) & (r[earlier] <= r[later])
    twin = np.full(n, n)
    twin[later[alike]] = earlier[alike]
    seed = np.concatenate([r, p, q, [int(allow_idle)]]).astype("<i8").tobytes()
    keys = np.frombuffer(hashlib.shake_128(seed).digest(16 * n), "<i8").astype(np.int64)
    return Ranked(r, p, q, twin, keys[:n], keys[n:], np.argsort(-r, kind="stable"))


def decide_by_prefixes(incumbent: Incumbent, value: int) -> Decision:
    """Find a sequence worth `value` or less, or prove that there is none."""
    tree = PrefixSearch(incumbent.problem, incumbent.allow_idle, Memo(DECISION_MEMO_BYTES))
    yield 50_000 + 300 * len(incumbent.problem)
    yield from decide_with(tree, incumbent, value)


def decide_with(tree: ChunkSearch, incumbent: Incumbent, value: int) -> Decision:
    steps = tree.search_all(incumbent, value)
    while incumbent.undecided(value) and (step := next(steps, None)):
        if step.sequence is not None:
            incumbent.offer(step.sequence)
        elif step.remainder is None:
            incumbent.prove(value + 1)
        yield step.effort
