"""What a worker process keeps of a run between slices."""

from noidle.exchange import Exchange
from noidle.model import Instance
from noidle.queue import Broker
from noidle.solver import steps
from noidle.solver.plan import Plan
from noidle.store.records import Run


class Desk:
    """A run's problem and, from its first slice, its searcher with the memo."""

    def __init__(self, run: Run, instance: bytes, broker: Broker, memory_mb: int) -> None:
        self.problem = Instance.from_bytes(instance).problem
        self.exchange = Exchange(broker, run.id)
        self._memory_mb = memory_mb
        self._searcher: steps.Searcher | None = None

    def searcher(self, run: Run) -> steps.Searcher:
        if self._searcher is None:
            assert run.plan is not None
            self._searcher = steps.Searcher(
                self.problem, run.options, Plan.decode(run.plan), memory_mb=self._memory_mb
            )
        return self._searcher

    def size(self) -> int:
        tables = 0 if self._searcher is None else self._searcher.memory_bytes
        return 3 * self.problem.duration.nbytes + tables
