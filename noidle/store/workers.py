"""Which worker processes are alive, and how much work there is for them."""

from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from ..options import UNFINISHED
from .database import Database, Now
from .tables import chunks, counters, runs, workers


@dataclass(frozen=True)
class Load:
    """Live worker processes, and open chunks, of which `waiting` have no worker.

    So many others are `paused`: their workers keep them, but are not at work on them.
    """

    workers: int
    chunks: int
    waiting: int
    paused: int = 0

    @property
    def idle(self) -> int:
        """The workers that would be left over if every open chunk had one."""
        return max(0, self.workers - self.chunks + self.paused)

    @property
    def busy(self) -> int:
        """The workers that hold a chunk."""
        return min(self.workers, self.chunks - self.waiting - self.paused)

    @property
    def wanted(self) -> int:
        """The waiting chunks that a free worker could take now."""
        return min(self.waiting, self.workers - self.busy)


@dataclass(frozen=True)
class ServiceStats:
    """The state of the whole service, for monitoring."""

    load: Load
    queued_runs: int
    running_runs: int
    oldest_queued_seconds: float
    expired_leases: int
    nodes: int


_LOAD = select(
    select(func.count()).where(workers.c.expires_at > Now()).scalar_subquery(),
    func.count(),
    func.count() - func.count(chunks.c.token),
    func.count(chunks.c.token).filter(chunks.c.paused),
).select_from(chunks)
_LOAD_OF_RUN = _LOAD.where(chunks.c.run_id == bindparam("run"))
_BEAT = (
    update(workers)
    .where(workers.c.id == bindparam("worker"))
    .values(expires_at=Now() + bindparam("seconds"))
)


def measure_load(connection: Connection, run_id: str | None = None) -> Load:
    """With the chunks of one run, or of all."""
    query = _LOAD if run_id is None else _LOAD_OF_RUN
    return Load(*connection.execute(query, {"run": run_id}).one())


def load(database: Database, run_id: str | None = None) -> Load:
    with database.read() as connection:
        return measure_load(connection, run_id)


def beat(database: Database, worker_id: str, host: str, pid: int, seconds: float) -> None:
    """Count a process as alive for so many seconds more."""
    with database.write() as connection:
        if not connection.execute(_BEAT, {"worker": worker_id, "seconds": seconds}).rowcount:
            row = {"id": worker_id, "host": host, "pid": pid, "chunks_done": 0}
            connection.execute(insert(workers).values(expires_at=Now() + seconds, **row))


def count_nodes(database: Database, nodes: int) -> None:
    """Add to the service's total. At every slice, this one row would make all workers queue."""
    with database.write() as connection:
        counter = update(counters).filter_by(name="nodes")
        connection.execute(counter.values(total=counters.c.total + nodes))


def alive_on(database: Database, host: str) -> bool:
    query = select(workers.c.id).where(workers.c.host == host, workers.c.expires_at > Now())
    with database.read() as connection:
        return connection.scalar(query.limit(1)) is not None


def leave(database: Database, worker_id: str) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).filter_by(id=worker_id))


def dismiss_all(database: Database) -> None:
    """Give every worker up for dead now, so that no run waits for a lease to run out."""
    with database.write() as connection:
        connection.execute(delete(workers))
        leased = chunks.c.token.is_not(None)
        connection.execute(update(chunks).where(leased).values(token=None, expires_at=None))


def service_stats(database: Database) -> ServiceStats:
    by_status = (
        select(runs.c.status, func.count(), Now() - func.min(runs.c.created_at))
        .where(runs.c.status.in_(UNFINISHED))
        .group_by(runs.c.status)
    )
    with database.read() as connection:
        found = {status: (count, age) for status, count, age in connection.execute(by_status)}
        queued, oldest = found.get("queued", (0, 0.0))
        running, _ = found.get("running", (0, 0.0))
        totals = {row.name: row.total for row in connection.execute(select(counters))}
        load = measure_load(connection)
    return ServiceStats(load, queued, running, oldest, totals["expired_leases"], totals["nodes"])
