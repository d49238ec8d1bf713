"""The start of a soak that begins on an earlier release, and upgrades with runs under way."""

import sys
from pathlib import Path
from random import Random

from tests.faults.rig import WORKERS, Rig
from tests.support.harness import Process
from tests.support.servers import until

from .soak_orders import Order, plain_order

_RUNS = 24
_COMPILE_SECONDS = 600
_UNDER_WAY = "SELECT count(*) FROM runs WHERE status = 'running' AND chunks_total > 0"


def upgrade(rig: Rig, package: Path, chance: Random) -> list[Order]:
    """Serve an empty database with the release in `package`, stop it, and migrate.

    One worker is stopped as the manual says, and the other is killed. Returns the runs as the
    earlier release last showed them: some ended, some in their chunks, and some queued.
    """

    def run_earlier(*arguments: str) -> Process:
        command = [sys.executable, "-P", "-m", "noidle", *arguments]
        kept_cache = str(package / "cache")
        return rig.run(*command, env={"PYTHONPATH": str(package), "NOIDLE_CACHE_DIR": kept_cache})

    todo = [plain_order(f"earlier-{k}", chance, exhaustive=k % 4 > 0) for k in range(_RUNS)]
    _succeed(run_earlier("migrate"))
    assert rig.sql("SELECT version_num FROM alembic_version") == [("0001",)]
    workers = [run_earlier("worker", "--concurrency", "1") for _ in range(WORKERS)]
    until(lambda: all(map(rig.pool_of, workers)), seconds=_COMPILE_SECONDS, what="the workers")
    api = run_earlier("api", "--port", "0")
    rig.enter_context(rig.connect(api.expect(r"listening on (http://[\d.:]+)")[1]).http)

    *early, late = todo
    for order in early:
        _submit(rig, order)
    until(lambda: rig.sql(_UNDER_WAY)[0][0] >= WORKERS, what="runs in their chunks")
    workers.pop().kill()
    assert all(worker.stop() == 0 for worker in workers)
    _submit(rig, late)
    for order in todo:
        order.run = rig.get(order.run)
        order.run["progress"].setdefault("fraction", 0)
    assert api.stop() == 0
    print(f"upgrading with {rig.sql(_UNDER_WAY)[0][0]} runs in their chunks", file=sys.stderr)
    _succeed(rig.run("noidle", "migrate"))
    return todo


def _submit(rig: Rig, order: Order) -> None:
    response = rig.http.post("/v1/runs", json=order.body, headers={"Idempotency-Key": order.key})
    order.run = response.raise_for_status().json()


def _succeed(process: Process) -> None:
    assert process.wait() == 0, process.log
