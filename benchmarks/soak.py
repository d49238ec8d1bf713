"""Runs under a stream of faults: `python -m benchmarks.soak`. It needs the dev tools, and Linux.

The seed fixes the runs, the faults and their order; where each one lands is up to the machine.
A run is lost if it was accepted and is gone, and stuck if it does not end once the faults have.
It is wrong if a poll shows it going back, if it was stored twice, or if it ends with anything but
the optimum that this process proves for itself. A poisoned run must fail, with a valid schedule.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from random import Random
from typing import Any

import httpx

import noidle
from noidle.generate import generate
from tests.faults.poisoned import poison
from tests.faults.rig import Rig
from tests.support.harness import assert_no_worse
from tests.support.instances import body_of, endless, value_of
from tests.support.servers import Postgres

from .report import markdown
from .soak_faults import FAULTS, LEASE_SECONDS

DATABASES = ("sqlite", "postgresql")
RUNS_A_FAULT = 10
POISONED_ONE_IN = 100
STUCK_SECONDS = 120


@dataclass(eq=False)
class Order:
    """A run to submit, and its latest poll. A poisoned one has no optimum."""

    key: str
    body: dict[str, Any]
    optimum: int | None
    run: dict[str, Any] | None = None
    verdict: str = "stuck"


def orders(count: int, chance: Random) -> Iterator[Order]:
    """Half of them are exhaustive, and most of those need chunks. The rest end in the opening."""
    for number in range(count):
        key, seed = f"soak-{number}", chance.getrandbits(32)
        if number % POISONED_ONE_IN == POISONED_ONE_IN // 2:
            yield Order(key, poison(endless()), None)
            continue
        if exhaustive := chance.random() < 0.5:
            problem = generate("appointments", chance.randint(18, 20), pins=5, seed=seed)
        else:
            problem = generate(chance.choice(["random", "twins"]), chance.randint(8, 30), seed=seed)
        body = body_of(problem, epsilon=0, exhaustive=exhaustive, time_limit=86_400)
        alone = noidle.solve([noidle.Job(**job) for job in body["jobs"]], epsilon=0)
        assert alone.stop_reason == "optimal"
        assert isinstance(alone.objective, int)
        yield Order(key, body, alone.objective)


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
                if self.waiting:
                    self._submit(self.waiting[0])
                for order in self.unfinished[:20]:
                    self._poll(order)
            time.sleep(0.15)

    def _submit(self, order: Order) -> None:
        headers = {"Idempotency-Key": order.key}
        response = self._rig.http.post("/v1/runs", json=order.body, headers=headers)
        self.answers[response.status_code] += 1
        if response.status_code == 202:
            order.run = response.json()
            self.unfinished.append(order)
            self.waiting.popleft()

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
        assert value_of(order.body, run["schedule"]) == run["objective"]
        if run["status"] in ("queued", "running"):
            return "stuck"
        if order.optimum is None:
            assert run["status"] == "failed"
            assert "attempts" in run["error"]
        else:
            assert run["stop_reason"] == "optimal"
            assert run["objective"] == run["lower_bound"] == order.optimum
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


def soak(database: str, count: int, seed: int) -> dict[str, object]:
    chance = Random(seed)
    todo = list(orders(count, chance))
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="noidle-soak-"))
        postgres = stack.enter_context(closing(Postgres())) if database == "postgresql" else None
        rig = stack.enter_context(Rig(folder, postgres, lease_seconds=LEASE_SECONDS)).repair()
        client, began = Client(rig), time.monotonic()
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(client.work)
            try:
                faults = _strike(rig, client, todo, chance)
                _wait_for_the_rest(client)
            finally:
                client.closing = True
            working.result()
        _audit(rig, todo)
        ((expired,),) = rig.sql("SELECT total FROM counters WHERE name = 'expired_leases'")
    verdicts = Counter(order.verdict for order in todo)
    return {
        "Database": database,
        "Runs": count,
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
    options = parser.parse_args()
    databases = [options.database] if options.database else DATABASES
    rows = [soak(database, options.runs, options.seed) for database in databases]
    print(markdown(list(rows[0]), [list(row.values()) for row in rows]))
    return any(row[name] for row in rows for name in ("Other errors", "Lost", "Wrong", "Stuck"))


if __name__ == "__main__":
    sys.exit(main())
