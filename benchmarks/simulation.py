"""Many workers on one core: the real worker loop, database and Redis, on a simulated clock.

Each worker is a thread, and only the one that is furthest behind runs. Its clock counts the
processor time that it uses. The database writes one transaction at a time and Redis serves one
command at a time, so a worker also waits for them to be free.
"""

import heapq
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

from noidle.worker import loop as loop_module
from sqlalchemy import Connection

from noidle.service.broker import Broker
from noidle.service.layers import BrokerLayers
from noidle.service.settings import Settings
from noidle.solver.layers.store import Blocks, Layer, Task
from noidle.store.database import Database
from tests.support.harness import Cluster

from .service import cluster_of

NETWORK_SECONDS = 0.0002
"""There and back, for each read of the database and each call to Redis."""
COMMIT_SECONDS = 0.003
"""What a transaction takes on top of its processor time."""
HINT_SECONDS = 0.01
_WAIT_SECONDS = 0.1
_NO_EXPIRY = 3600


@dataclass(frozen=True)
class Simulated:
    """`seconds` count from the end of the opening. Redis and the database were busy for some."""

    workers: int
    opening_seconds: float
    seconds: float
    redis_seconds: float
    database_seconds: float
    nodes: int
    objective: int


class _Clock:
    """Lets one thread run at a time, in the order of their simulated times."""

    def __init__(self) -> None:
        self._own = threading.local()
        self._due: list[tuple[float, int, threading.Event]] = []

    def now(self) -> float:
        return getattr(self._own, "offset", 0.0) + time.thread_time()

    def schedule(self, turn: threading.Event, at: float) -> None:
        heapq.heappush(self._due, (at, id(turn), turn))

    def hand_over(self) -> None:
        while self._due:
            self._began, _, turn = heapq.heappop(self._due)
            if not turn.is_set():
                turn.set()
                return

    def await_turn(self, turn: threading.Event) -> None:
        turn.wait()
        self._own.offset = self._began - time.thread_time()

    def wait_until(self, at: float, turn: threading.Event | None = None) -> None:
        """Or until the `turn` is scheduled sooner."""
        self.schedule(turn := turn or threading.Event(), at)
        self.hand_over()
        self.await_turn(turn)


class _Server:
    """It does one thing at a time."""

    def __init__(self) -> None:
        self.free_at = self.busy = 0.0

    def serve(self, arrival: float, seconds: float) -> float:
        self.free_at = max(self.free_at, arrival) + seconds
        self.busy += seconds
        return self.free_at


class _Database(Database):
    def __init__(self, url: str, simulation: "_Simulation") -> None:
        super().__init__(url)
        self.engine = simulation.engine
        self._simulation, self._clock, self._writing = simulation, simulation.clock, False

    @contextmanager
    def read(self) -> Iterator[Connection]:
        if not self._writing:
            self._clock.wait_until(self._clock.now() + NETWORK_SECONDS)
        with super().read() as connection:
            yield connection

    @contextmanager
    def write(self, *, foreign_keys: bool = True) -> Iterator[Connection]:
        server = self._simulation.database
        self._clock.wait_until(self._clock.now() + NETWORK_SECONDS)
        while server.free_at > self._clock.now():
            self._clock.wait_until(server.free_at)
        began, self._writing = self._clock.now(), True
        try:
            with super().write() as connection:
                yield connection
        finally:
            self._writing = False
        ended = server.serve(began, self._clock.now() - began + COMMIT_SECONDS)
        self._simulation.note_commit(ended)
        self._clock.wait_until(ended)


class _Broker(Broker):
    def __init__(self, url: str, simulation: "_Simulation") -> None:
        super().__init__(url)
        self._simulation, self._clock = simulation, simulation.clock

    def wake_workers(self, count: int = 1) -> None:
        self._simulation.wake(count)

    def attempt(self, action: Callable[[Any], Any]) -> Any:
        simulation = self._simulation
        self._clock.wait_until(self._clock.now() + NETWORK_SECONDS)
        arrival, used = self._clock.now(), simulation.redis_time()
        result = super().attempt(action)
        served = simulation.redis.serve(arrival, simulation.redis_time() - used)
        self._clock.wait_until(served + self._clock.now() - arrival)
        return result


class _Layers(BrokerLayers):
    """Redis's own waits and time-outs would be on the real clock."""

    def __init__(self, broker: Broker, run_id: str, simulation: "_Simulation") -> None:
        super().__init__(broker, run_id, patience=_NO_EXPIRY)
        self._clock, self._waiting = simulation.clock, simulation.waiting
        self._redis = simulation.client

    def _await_waking(self, key: str) -> bool:
        if self._broker.attempt(lambda client: client.lpop(key)) is None:
            self._waiting.append(turn := threading.Event())
            self._clock.wait_until(self._clock.now() + _WAIT_SECONDS, turn)
            if turn in self._waiting:
                self._waiting.remove(turn)
        return True

    def finish(self, task: Task, result: bytes, blocks: Blocks) -> bool:
        stored = super().finish(task, result, blocks)
        if not self._all_taken:
            self._wake()
        return stored

    def post(self, task: Task, layer: Layer) -> None:
        super().post(task, layer)
        self._wake()

    def _wake(self) -> None:
        """Hand the waiting workers what Redis would have, had they been blocked on its list."""
        if self._waiting:
            for _ in self._redis.lpop(self._table("wake"), len(self._waiting)) or ():
                self._clock.schedule(self._waiting.pop(0), self._clock.now() + NETWORK_SECONDS)


class _Simulation:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self.clock = cluster, _Clock()
        self.engine = cluster.database.engine
        """One for all, so that each does not prepare its statements like a worker just started."""
        self.client = cluster.broker.client()
        self.redis, self.database = _Server(), _Server()
        self._idle: list[threading.Event] = []
        self.waiting: list[threading.Event] = []
        self.opened_at = self.ended_at = 0.0

    def redis_time(self) -> float:
        """The processor time of its process, by Linux's clock for that."""
        return time.clock_gettime(~self._cluster.broker.process.pid << 3 | 2)

    def note_commit(self, at: float) -> None:
        ((opened, ended),) = self._cluster.sql("SELECT chunks_total, ended_at FROM runs")
        self.opened_at = self.opened_at or (at if opened else 0.0)
        if ended and not self.ended_at:
            self.ended_at = at
            self.wake(len(self._idle))

    def wake(self, count: int) -> None:
        for _ in range(min(count, len(self._idle))):
            self.clock.schedule(self._idle.pop(), self.clock.now() + HINT_SECONDS)

    def play(self, workers: int) -> None:
        urls = {"database_url": self._cluster.database_url, "broker_url": self._cluster.broker.url}
        settings = Settings(**urls, lease_seconds=_NO_EXPIRY)
        with mock.patch.object(loop_module, "Database", partial(_Database, simulation=self)):
            loops = [
                loop_module.WorkLoop(settings, lambda: self.ended_at > 0) for _ in range(workers)
            ]
        for loop in loops:
            with mock.patch.object(loop, "database", self._cluster.database):
                loop.beat()
            loop.broker = _Broker(settings.broker_url, self)
        self._idle = [threading.Event() for _ in loops]
        with (
            mock.patch.object(time, "monotonic", self.clock.now),
            mock.patch.object(loop_module, "BrokerLayers", partial(_Layers, simulation=self)),
            ThreadPoolExecutor(workers) as threads,
        ):
            ends = threads.map(self._work, loops, list(self._idle))
            self.clock.schedule(self._idle.pop(), 0.0)
            self.clock.hand_over()
            list(ends)

    def _work(self, loop: loop_module.WorkLoop, hint: threading.Event) -> None:
        self.clock.await_turn(hint)
        try:
            while not self.ended_at:
                loop.drain()
                if not self.ended_at:
                    self._idle.append(hint := threading.Event())
                    self.clock.hand_over()
                    self.clock.await_turn(hint)
        finally:
            self.clock.hand_over()


def simulate(body: dict[str, Any], workers: int) -> Simulated:
    """One run on so many workers, each as if it had a core of its own."""
    with cluster_of(0) as cluster:
        run = cluster.submit(body, time_limit=_NO_EXPIRY, tie_break="none")
        simulation = _Simulation(cluster)
        simulation.play(workers)
        run = cluster.get(run)
    assert run["stop_reason"] == "optimal", run
    assert simulation.opened_at, "the opening settles this instance"
    times = simulation.opened_at, simulation.ended_at - simulation.opened_at
    busy = simulation.redis.busy, simulation.database.busy
    return Simulated(workers, *times, *busy, run["progress"]["nodes"], run["objective"])
