"""One process's part in a run's enumeration: slices of chunks, and refutations traded."""

import random
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..options import Options
from .arrays import Jobs, value_of
from .compiler import warm_up
from .enumeration.memo import WIDTH, Memo
from .enumeration.positions import Positions
from .enumeration.search import ChunkSearch, PrefixSearch
from .incumbent import MAX_QUANTUM, Incumbent
from .layers.search import MOST_JOBS, LayeredSearch
from .layers.store import LayerStore
from .opening import never
from .paper.preemptive import preemptive_bound
from .paper.reduction import reduce
from .plant.prices import PricesByTarget
from .plant.search import PlantSearch
from .portfolio import all_tools, portfolio
from .problem import NEVER, Ints, Problem
from .shares import TimeShares
from .state import SLICE_SECONDS, Chunk, SearchSpace, Standing
from .stopping import bound_needed, run_target, search_target, settled
from .timing import Timer

_BATCH_ENTRIES = 200_000
_WAITING_BATCHES = 8
_BYTES_A_JOB = 400
_FIRST_EFFORT = 200_000
_RESERVED_MB = 64
"""Of the memory allowed, what the tools beside the enumeration and the waiting batches may take."""


@dataclass(frozen=True)
class Slice:
    """The remainder is None when the chunk is done. It holds only together with this standing."""

    standing: Standing
    remainder: Chunk | None
    nodes: int


class Searcher:
    """Searches any chunk of one run. All that it keeps between slices is a cache.

    Two kinds of work go on beside the enumeration. They find schedules and raise the bound, which
    the enumeration does only with its last chunk. The passes in `layers` come first, as all workers
    share them. The opening's tools get `side_share` of the time that those leave.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        space: SearchSpace,
        *,
        memory_mb: int = 512,
        side_share: float | None = None,
        seed: int | None = None,
        layers: LayerStore | None = None,
    ) -> None:
        warm_up()
        self._problem, self._options, self._space = problem, options, space
        self._timer = Timer(problem, options.allow_idle)
        self._beams_bytes = 0
        if problem.changeovers:
            memory_mb //= 2
            self._beams_bytes = memory_mb << 20
        memo = Memo(max(memory_mb - _RESERVED_MB, memory_mb // 2) << 20, _BATCH_ENTRIES)
        prices = PricesByTarget(problem)
        self._tree: ChunkSearch
        probe: Callable[[Memo], ChunkSearch]
        self._reduction, self._floor = None, 0
        if space.numbered_at is not None and space.version == 2:
            self._tree = PlantSearch(self._timer, space.numbered_at, memo, prices)
            probe = partial(PlantSearch, self._timer, space.numbered_at)
        else:
            self._reduction = reduce(problem, space.grid)
            if self._reduction.space != space:
                raise RuntimeError(f"this version cannot search the chunks of {space}")
            jobs = Jobs.of(self._reduction.problem)
            self._floor = preemptive_bound(jobs, options.allow_idle, jobs.r.argsort())
            self._tree = PrefixSearch(self._reduction.problem, options.allow_idle, memo)
            probe = partial(PrefixSearch, self._reduction.problem, options.allow_idle)
        self._positions = Positions(probe)
        self._passes = None
        if layers and not options.exhaustive and len(problem) <= MOST_JOBS:
            target_of = partial(run_target, problem, options)
            self._passes = LayeredSearch(self._timer, layers, target_of, prices)
        self._waiting: deque[Ints] = deque(maxlen=_WAITING_BATCHES)
        self._standing: Standing | None = None
        self._target = NEVER
        self._shares = TimeShares(problem, space.jobs, 0.0 if options.exhaustive else side_share)
        self._seed = random.getrandbits(32) if seed is None else seed
        self._side: tuple[Incumbent, Callable[[], object]] | None = None
        self.nodes = 0
        """The nodes of all its slices so far."""

    @property
    def memory_bytes(self) -> int:
        """About what it holds now: the memo, the tools beside it, and the arrays for each job."""
        beside = (_RESERVED_MB << 19) + self._beams_bytes // 2 if self._side else 0
        return self._tree.memo.table.slots.nbytes + beside + _BYTES_A_JOB * len(self._problem)

    def run_slice(
        self,
        chunk: Chunk,
        standing: Standing,
        *,
        seconds: float = SLICE_SECONDS,
        workers: int = 1,
        stop: Callable[[], bool] = never,
        on_improve: Callable[[Standing], None] | None = None,
    ) -> Slice:
        """Work on the chunk for about `seconds`, or less if it ends or the run is settled."""
        nodes_before, self._shares.workers = self.nodes, max(1, workers)
        deadline = time.monotonic() + seconds
        standing = self._learn(standing)
        remainder: Chunk | None = chunk
        while not settled(self._problem, self._options, standing):
            if remainder is None and not (workers > 1 and self._passes_go_on):
                break
            if remainder is chunk and self._passes:
                # A chunk can be split only along the way that its search has gone.
                remainder, found = self._enumerate(chunk, standing, _FIRST_EFFORT)
            elif (found := self._work_on_passes(standing)) is None:
                remainder, found = self._do_other_work(remainder, standing)
            if found and found is not standing:
                standing = self._learn(found)
                if on_improve:
                    on_improve(standing)
            if time.monotonic() >= deadline or stop():
                break
        return Slice(standing, remainder, self.nodes - nodes_before)

    def cuts(self, chunk: Chunk, most: int) -> list[tuple[int, ...]]:
        """Where to cut what a slice of this searcher left, the best place first."""
        if self._standing is None:
            return []
        # Each chunk costs a transaction, for which many workers may have to queue.
        least = _FIRST_EFFORT * (1 if self._passes_go_on else min(self._shares.workers, 100))
        return self._tree.cuts(chunk, self._target, most, least)

    def fraction_done(self, open_chunks: Callable[[], list[Chunk]]) -> float:
        """An estimate of the share of the run's search that is done. It may fall."""
        if self._passes and self._passes_go_on:
            return self._passes.fraction or 0.0
        return self._positions.share_outside(open_chunks(), self._target)

    def export_refutations(self, most: int = _BATCH_ENTRIES) -> bytes:
        """The costliest refutations since the last call, behind the target for which they hold."""
        # While passes go on, Redis is better spent on them.
        entries = self._tree.memo.take_outbox(most // 10 if self._passes_go_on else most)
        return np.append(self._target, entries).astype("<i8").tobytes() if len(entries) else b""

    def import_refutations(self, batch: bytes) -> None:
        """Take in another searcher's batch, which may be late, repeated or out of order.

        One for a lower target waits until the schedule behind that target is known here. Were that
        schedule lost, the batch would hide it and every other as good.
        """
        if len(batch) % (8 * WIDTH) == 8:
            self._consider(np.frombuffer(batch, "<i8").astype(np.int64))

    def _consider(self, batch: Ints) -> None:
        if batch[0] >= self._target:
            self._tree.memo.add(batch[1:])
        else:
            self._waiting.append(batch)

    def _learn(self, standing: Standing) -> Standing:
        """Merge a standing with this searcher's own, on which its memo rests."""
        if self._standing and standing.value < self._standing.value:
            self._shares.count_gain()
        self._standing = standing.merge(self._standing) if self._standing else standing
        self._target = search_target(self._problem, self._options, self._space, self._standing)
        for _ in range(len(self._waiting)):
            self._consider(self._waiting.popleft())
        return self._standing

    def _enumerate(
        self, chunk: Chunk, standing: Standing, effort: int
    ) -> tuple[Chunk | None, Standing | None]:
        if self._target < self._floor:
            return None, None
        remainder, reduced, nodes, _ = self._tree.advance(chunk, self._target, effort)
        self.nodes += nodes
        if reduced is None:
            return remainder, None
        sequence, reduced_value = reduced, None
        if self._reduction is not None:
            sequence = self._reduction.expand(reduced)
            if self._options.exhaustive:
                jobs = Jobs.of(self._reduction.problem)
                reduced_value = value_of(jobs, reduced, self._options.allow_idle)
        value = self._timer.value(sequence)
        return remainder, Standing(sequence, value, standing.bound, reduced_value)

    def _do_other_work(
        self, chunk: Chunk | None, standing: Standing
    ) -> tuple[Chunk | None, Standing | None]:
        """A turn of the tools or the enumeration."""
        began, shares = time.monotonic(), self._shares
        if chunk is None or shares.tools_come_next(self._passes_go_on):
            found, by_tools = self._work_beside(standing), True
        else:
            (chunk, found), by_tools = self._enumerate(chunk, standing, MAX_QUANTUM), False
        shares.count_other_work(time.monotonic() - began, by_tools)
        return chunk, found

    @property
    def _passes_go_on(self) -> bool:
        return bool(self._passes and self._passes.fraction is not None and self._shares.tasks_come)

    def _work_on_passes(self, standing: Standing) -> Standing | None:
        """The standing after a task or a wait for one, or None if other work must fill the time."""
        passes, shares, began = self._passes, self._shares, time.monotonic()
        if passes is None or shares.paying:
            return None
        if (after := passes.take_turn(standing, shares.workers)) is not None:
            shares.count_task(time.monotonic() - began, passes.can_end)
            self.nodes, passes.nodes = self.nodes + passes.nodes, 0
            better = after.value < standing.value or after.bound > standing.bound
            return after if better else standing
        if self._passes_go_on and shares.fills_waits:
            return None
        if self._passes_go_on and passes.wait():
            shares.count_wait(time.monotonic() - began, passes.parts)
        else:
            shares.count_rest()
        return standing

    def _work_beside(self, standing: Standing) -> Standing | None:
        if self._side is None:
            incumbent = Incumbent(self._problem, self._options.allow_idle, standing)
            incumbent.enough = partial(bound_needed, self._problem, self._options.epsilon)
            incumbent.beams_bytes = self._beams_bytes
            turns = portfolio(incumbent, all_tools(incumbent, self._seed))
            self._side = incumbent, partial(next, turns, None)
        incumbent, take_turn = self._side
        incumbent.adopt(standing)
        if take_turn() is None:
            self._shares.side_share = 0.0
        self.nodes += incumbent.nodes
        incumbent.nodes = 0
        better = incumbent.value < standing.value or incumbent.bound > standing.bound
        return incumbent.standing if better else None
