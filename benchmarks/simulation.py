"""Many workers on one core: the real searchers, splits, batches and pace, on a clock of nodes.

A worker sees another's refutations and schedules only from the slice that starts after they were
committed. It looks for idle workers as often as a real one, and each slice costs it a round trip.
"""

import heapq
from collections import deque
from dataclasses import dataclass

from noidle.worker.pacing import Pace, batch_entries, look_seconds, pace

from noidle.options import Options
from noidle.service.refutations import MAX_BYTES
from noidle.solver import steps
from noidle.solver.problem import Problem
from noidle.solver.state import Chunk, Standing

ROUND_TRIP_SECONDS = 0.01


@dataclass(frozen=True)
class Simulated:
    workers: int
    longest_path: int
    nodes: int
    slices: int
    value: int


@dataclass
class _Worker:
    searcher: steps.Searcher
    seen: int = 0
    chunk: Chunk | None = None
    standing: Standing | None = None
    nodes_left: int = 0


class _Simulation:
    """What the database and Redis would hold, and the workers' next events."""

    def __init__(self, problem: Problem, options: Options, workers: int, rate: float) -> None:
        opening = steps.open_run(problem, options, steps.first_standing(problem, options))
        assert opening.space, "the opening settles this instance"
        self.problem, self.options, self.space, self.rate = problem, options, opening.space, rate
        self.standing = opening.standing
        self.workers = [
            _Worker(steps.Searcher(problem, options, self.space, memory_mb=384, side_share=0))
            for _ in range(workers)
        ]
        self.free = deque(range(workers))
        self.waiting = deque([Chunk()])
        self.stream: deque[tuple[int, int, bytes]] = deque()
        self.events: list[tuple[int, int]] = []
        self.clock = self.slices = self.stream_bytes = 0

    @property
    def idle(self) -> int:
        return max(0, len(self.free) - len(self.waiting))

    @property
    def pace(self) -> Pace:
        return pace(len(self.workers), len(self.workers) - len(self.free) + len(self.waiting))

    def play(self) -> Simulated:
        while not steps.settled(self.problem, self.options, self.standing):
            while self.free and self.waiting:
                self._begin(self.free.popleft(), self.waiting.popleft())
            if not self.events:
                break
            self.clock, index = heapq.heappop(self.events)
            worker = self.workers[index]
            if worker.chunk and worker.nodes_left > 0 and not self.idle:
                self._work(index, self.clock)
            else:
                self._commit(index)
        nodes = sum(worker.searcher.nodes for worker in self.workers)
        return Simulated(len(self.workers), self.clock, nodes, self.slices, self.standing.value)

    def _begin(self, index: int, chunk: Chunk) -> None:
        worker = self.workers[index]
        for number, author, batch in self.stream:
            if number > worker.seen and author != index:
                worker.searcher.import_refutations(batch)
        worker.seen, worker.chunk, worker.standing = self.slices, chunk, self.standing
        worker.nodes_left = int(self.pace.seconds * self.rate)
        self._work(index, self.clock + int(ROUND_TRIP_SECONDS * self.rate))

    def _work(self, index: int, clock: int) -> None:
        """Search until the worker's next look for idle ones."""
        worker = self.workers[index]
        assert worker.chunk
        assert worker.standing
        searcher = worker.searcher
        until = searcher.nodes + min(worker.nodes_left, look_seconds(len(self.workers)) * self.rate)
        piece = searcher.run_slice(
            worker.chunk, worker.standing, seconds=1e9, stop=lambda: searcher.nodes >= until
        )
        worker.chunk, worker.standing = piece.remainder, piece.standing
        worker.nodes_left -= max(1, piece.nodes)
        heapq.heappush(self.events, (clock + piece.nodes, index))

    def _commit(self, index: int) -> None:
        worker = self.workers[index]
        assert worker.standing
        self.slices += 1
        self.standing = self.standing.merge(worker.standing)
        own = None
        if worker.chunk:
            own, *others = worker.searcher.split(worker.chunk, self.pace.parts)
            self.waiting.extend(others)
        batch = worker.searcher.export_refutations(batch_entries(len(self.workers)))
        self.stream.append((self.slices, index, batch))
        self.stream_bytes += len(batch)
        while self.stream_bytes > MAX_BYTES:
            self.stream_bytes -= len(self.stream.popleft()[2])
        if own:
            self._begin(index, own)
        else:
            self.free.append(index)


def simulate(problem: Problem, options: Options, workers: int, rate: float) -> Simulated:
    """The run's enumeration on so many workers, each of which searches `rate` nodes a second."""
    return _Simulation(problem, options, workers, rate).play()
