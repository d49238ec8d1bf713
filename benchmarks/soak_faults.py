"""The faults of the soak. Each strikes at any moment of the work, and `Rig.repair` follows."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from random import Random

import psutil
from noidle.worker.watchdog import SILENT_LEASES

from tests.faults import outages
from tests.faults.poisoned import hang_next_slice
from tests.faults.rig import Rig, send

LEASE_SECONDS = 3

Fault = Callable[[Rig, Random], object]


def _kill_pool_process(rig: Rig, chance: Random) -> None:
    send(signal.SIGKILL, *chance.choice(rig.workers).descendants())


def _kill_workers(rig: Rig, _: Random) -> None:
    for worker in rig.workers:
        worker.kill()


def _kill_everything(rig: Rig, chance: Random) -> None:
    with outages.broker_down(rig):
        rig.api.kill()
        _kill_workers(rig, chance)


def _kill_api_before_it_publishes(rig: Rig, _: Random) -> None:
    with outages.broker_frozen(rig):
        time.sleep(1)
        rig.api.kill()
        rig.broker.kill()
    rig.broker.start()


def _freeze_worker(rig: Rig, chance: Random) -> None:
    worker = chance.choice(rig.workers)
    rig.freeze(psutil.Process(worker.pid), *worker.descendants())
    time.sleep(LEASE_SECONDS + 2)


def _freeze_pool_process(rig: Rig, chance: Random) -> None:
    """Until its worker kills it, unless it froze while using the database."""
    rig.freeze(*chance.choice(rig.workers).descendants())
    time.sleep(SILENT_LEASES * LEASE_SECONDS + 2)


def _kill_pool_process_without_broker(rig: Rig, chance: Random) -> None:
    with outages.broker_down(rig):
        _kill_pool_process(rig, chance)
        time.sleep(LEASE_SECONDS + 2)


def _empty_a_kernel(rig: Rig, chance: Random) -> None:
    """It is one of the paper's, which compile within seconds. The next worker to start needs it."""
    file = chance.choice(sorted(Path(rig.env["NOIDLE_CACHE_DIR"]).glob("*/paper_*/*")))
    file.write_bytes(b"")
    chance.choice(rig.workers).kill()
    rig.repair()
    assert file.stat().st_size, f"{file.name} was not compiled again"


def _switch_over(rig: Rig, chance: Random) -> None:
    """SQLite has no such thing, and is locked instead."""
    _lasting(outages.database_read_only if rig.postgres else outages.database_down)(rig, chance)


def _terminate(signal_by: Callable[[int, int], None]) -> Fault:
    def fault(rig: Rig, chance: Random) -> None:
        worker = chance.choice(rig.workers)
        signal_by(worker.pid, signal.SIGTERM)
        assert worker.wait() == 0, worker.log

    return fault


def _lasting(outage: Callable[[Rig], AbstractContextManager[None]]) -> Fault:
    def fault(rig: Rig, chance: Random) -> None:
        with outage(rig):
            time.sleep(chance.uniform(0.5, LEASE_SECONDS + 2))

    return fault


def _for_a_while(meddle: Callable[[Rig], int]) -> Fault:
    def fault(rig: Rig, _: Random) -> None:
        for _turn in range(40):
            meddle(rig)
            time.sleep(0.05)

    return fault


FAULTS: dict[str, Fault] = {
    "kill -9 of a pool process": _kill_pool_process,
    "kill -9 of a worker": lambda rig, chance: chance.choice(rig.workers).kill(),
    "kill -9 of all workers": _kill_workers,
    "kill -9 of the API": lambda rig, _: rig.api.kill(),
    "kill -9 of the API before it publishes": _kill_api_before_it_publishes,
    "kill -9 of API, workers and broker": _kill_everything,
    "a worker frozen past its lease": _freeze_worker,
    "a pool process frozen": _freeze_pool_process,
    "a hung solver": lambda rig, _: hang_next_slice(rig.folder),
    "kill -9 of a pool process without the broker": _kill_pool_process_without_broker,
    "an empty file in the kernel cache": _empty_a_kernel,
    "SIGTERM to a worker": _terminate(os.kill),
    "SIGTERM to a worker's group": _terminate(os.killpg),
    "the broker restarted empty": _lasting(outages.broker_down),
    "the broker frozen": _lasting(outages.broker_frozen),
    "the broker demoted to a replica": _lasting(outages.broker_replica),
    "the broker full": _lasting(outages.broker_full),
    "the broker dropped repeatedly": lambda rig, _: outages.drop_broker_repeatedly(rig),
    "messages repeated": _for_a_while(outages.repeat_messages),
    "messages lost": _for_a_while(outages.lose_messages),
    "the database away": _lasting(outages.database_down),
    "a switchover of the database": _switch_over,
    "a full disk": _lasting(outages.disk_full),
}
