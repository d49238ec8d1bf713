"""Runs under a stream of faults: `python -m benchmarks.soak`. It needs the dev tools, and Linux.

The seed fixes the runs, the faults and their order; where each one lands is up to the machine.
A run is lost if it was accepted and is gone, and stuck if it does not end once the faults have.
It is wrong if a poll shows it going back, if it was stored twice, or if it ends with anything but
the optimum that this process proves for itself. A poisoned run must fail, with a valid schedule.
Every schedule is checked against its run's rules, which for a re-plan are worked out here.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path
from random import Random
from typing import Any
from unittest import mock

import httpx

from noidle.store import schema
from tests.faults.rig import Rig, copy_kernels
from tests.support.harness import assert_no_worse
from tests.support.servers import Postgres

from .earlier_release import EARLIER, unpacked
from .report import markdown
from .soak_faults import FAULTS, LEASE_SECONDS
from .soak_orders import Order, orders
from .soak_upgrade import upgrade

DATABASES = ("sqlite", "postgresql")
RUNS_A_FAULT = 10
STUCK_SECONDS = 120


class Client:
    """Submits and polls as a careful user does: it repeats a request until that is answered."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.waiting: deque[Order] = deque()
        self.unfinished: list[Order] = []
        self.answers: Counter[int] = Counter()
        self.closing = False

    def work(self) -> None:
        while not self.closing:
            with suppress(httpx.TransportError):
                for order in list(self.waiting):
                    if request := order.request():
                        self._submit(order, *request)
                        break
                for order in self.unfinished[:20]:
                    self._poll(order)
            time.sleep(0.15)

    def _submit(self, order: Order, path: str, body: dict[str, Any]) -> None:
        headers = {"Idempotency-Key": order.key}
        response = self._rig.http.post(path, json=body, headers=headers)
        self.answers[response.status_code] += 1
        if response.status_code == 202:
            order.run = response.json()
            self.unfinished.append(order)
            self.waiting.remove(order)
        elif response.is_client_error:
            print(f"{order.key} was refused: {response.text}", file=sys.stderr)
            self.waiting.remove(order)

    def _poll(self, order: Order) -> None:
        assert order.run is not None
        response = self._rig.http.get(f"/v1/runs/{order.run['id']}")
        self.answers[response.status_code] += 1
        if response.status_code == 404:
            order.verdict = "lost"
        elif response.status_code == 200:
            before, order.run = order.run, response.json()
            order.verdict = _judge(order, before, order.run)
        if order.verdict != "stuck":
            self.unfinished.remove(order)


def _judge(order: Order, before: dict[str, Any], run: dict[str, Any]) -> str:
    try:
        assert_no_worse(before, run)
        if run["objective"] is not None:
            assert order.value_of(run["schedule"]) == run["objective"]
        if run["status"] in ("queued", "running"):
            return "stuck"
        if order.optimum is None:
            assert run["status"] == "failed"
            assert "attempts" in run["error"]
        else:
            assert run["stop_reason"] == "optimal"
            assert run["objective"] == run["lower_bound"] == order.optimum
            assert (run["changes"] is None) == (order.parent is None)
            assert run["progress"]["chunks_done"] == run["progress"]["chunks_total"]
    except AssertionError:
        print(f"{order.key} is wrong:\n{before}\n{run}", file=sys.stderr)
        return "wrong"
    return "right"


def _strike(rig: Rig, client: Client, todo: list[Order], chance: Random) -> int:
    """Hand out the runs a few at a time, with a fault among each few. Counts the faults."""
    names: list[str] = []
    batches = range(0, len(todo), RUNS_A_FAULT)
    for first in batches:
        names = names or chance.sample(sorted(FAULTS), len(FAULTS))
        client.waiting.extend(todo[first : first + RUNS_A_FAULT])
        time.sleep(chance.uniform(0.5, 2))
        name = names.pop()
        print(f"{first} runs, {len(client.unfinished)} unfinished: {name}", file=sys.stderr)
        FAULTS[name](rig, chance)
        rig.repair()
    return len(batches)


def _wait_for_the_rest(client: Client) -> None:
    """Until all runs have ended, or none has for a long time."""
    least, deadline = sys.maxsize, 0.0
    while left := len(client.waiting) + len(client.unfinished):
        if left < least:
            least, deadline = left, time.monotonic() + STUCK_SECONDS
        elif time.monotonic() > deadline:
            return
        time.sleep(0.1)


def _audit(rig: Rig, todo: list[Order]) -> None:
    """A later fault must not have undone a run that its client saw end."""
    stored = {row.id: row for row in rig.sql("SELECT id, status, idempotency_key FROM runs")}
    copies = Counter(row.idempotency_key for row in stored.values())
    for order in todo:
        if order.run is None:
            continue
        if order.run["id"] not in stored:
            order.verdict = "lost"
        elif order.verdict == "right" and (
            copies[order.key] > 1 or rig.get(order.run) != order.run
        ):
            order.verdict = "wrong"


def soak(database: str, count: int, seed: int, earlier: Path | None) -> dict[str, object]:
    """With the package of an `earlier` release, that one makes the database and its first runs."""
    chance = Random(seed)
    todo = list(orders(count, chance))
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="noidle-soak-"))
        postgres = stack.enter_context(closing(Postgres())) if database == "postgresql" else None
        cache_dir = copy_kernels(Path(folder, "cache")).parent
        settings = {"lease_seconds": LEASE_SECONDS, "cache_dir": cache_dir}
        with mock.patch.object(schema, "migrate") if earlier else nullcontext():
            rig = stack.enter_context(Rig(folder, postgres, **settings))
        upgraded = upgrade(rig, earlier, chance) if earlier else []
        client, began = Client(rig.repair()), time.monotonic()
        client.unfinished += upgraded
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(client.work)
            try:
                faults = _strike(rig, client, todo, chance)
                _wait_for_the_rest(client)
            finally:
                client.closing = True
            working.result()
        todo += upgraded
        _audit(rig, todo)
        ((expired,),) = rig.sql("SELECT total FROM counters WHERE name = 'expired_leases'")
    verdicts = Counter(order.verdict for order in todo)
    return {
        "Database": database,
        "Runs": len(todo),
        "Upgraded": len(upgraded),
        **{
            kind.capitalize(): sum(o.kind == kind for o in todo)
            for kind in ("plant", "changeovers", "re-plan")
        },
        "In chunks": sum(bool(o.run and o.run["progress"]["chunks_total"]) for o in todo),
        "Faults": faults,
        "Leases expired": expired,
        "503s": client.answers[503],
        "Seconds": round(time.monotonic() - began),
        "Other errors": client.answers.total() - sum(client.answers[s] for s in (200, 202, 503)),
        **{verdict.title(): verdicts[verdict] for verdict in ("lost", "wrong", "stuck")},
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--database", choices=DATABASES, help="both by default")
    parser.add_argument("--upgrade", action="store_true", help=f"begin on the commit {EARLIER}")
    options = parser.parse_args()
    folder = Path("build/bench")
    folder.mkdir(parents=True, exist_ok=True)
    earlier = unpacked(EARLIER, folder) if options.upgrade else None
    if options.upgrade and earlier is None:
        parser.error(f"--upgrade needs a clone with the commit {EARLIER}")
    databases = [options.database] if options.database else DATABASES
    rows = [soak(database, options.runs, options.seed, earlier) for database in databases]
    print(markdown(list(rows[0]), [list(row.values()) for row in rows]))
    return any(row[name] for row in rows for name in ("Other errors", "Lost", "Wrong", "Stuck"))


if __name__ == "__main__":
    sys.exit(main())
