"""One worker process: claim a chunk, work a slice, commit it, until nothing waits."""

import logging
import os
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from noidle import exchange
from noidle.cache import SizedCache
from noidle.pacing import batch_entries, look_seconds, pace
from noidle.queue import Broker
from noidle.settings import Settings
from noidle.solver import steps
from noidle.solver.chunk import Chunk
from noidle.store import leases, runs, slices, workers
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import Holder, Lease
from noidle.store.slices import Receipt

from .desk import Desk
from .watch import Watch

log = logging.getLogger(__name__)

# What the interpreter, the kernels and a batch of refutations take of the memory budget.
_FIXED_MB = 256
# An opening cannot be paused and put away, so a long one serves other runs from inside.
_OPENING_TURN_SECONDS = 1.0


class Shift:
    """The state of one process, made after the fork. `stopping` is true once it should end."""

    def __init__(self, settings: Settings, stopping: Callable[[], bool]) -> None:
        self.database = Database(settings.database_url)
        self.broker = Broker(settings.broker_url)
        self._settings = settings
        self._stopping = stopping
        self._host = socket.gethostname()
        name = f"{self._host[:100]}:{os.getpid()}:{secrets.token_hex(4)}"
        self._holder = Holder(name, settings.lease_seconds)
        # The run in hand may grow to one half of the budget while those put aside fill the other.
        self._half_mb = (settings.worker_memory_mb - _FIXED_MB) // 2
        self._desks = SizedCache(self._half_mb * 2**20, Desk.size)
        self._abandoned: set[Lease] = set()
        self._nodes = self._nodes_counted = 0

    def drain(self) -> None:
        """Work until no chunk waits. The sweeper makes up for whatever an outage interrupts."""
        try:
            while not self._stopping() and (lease := leases.claim(self.database, self._holder)):
                following: Lease | None = lease
                while following is not None:
                    following = self._turn(following)
        except UnavailableError as error:
            log.warning("cannot use the database: %s", error)

    def beat(self) -> None:
        """Say that this process is alive, and free the memory of runs that ended elsewhere."""
        self._hand_back()
        workers.beat(
            self.database, self._holder.id, self._host, os.getpid(), self._holder.lease_seconds
        )
        self._count_nodes()
        if held := self._desks.held():
            for run_id in held - runs.unfinished(self.database, held):
                self._desks.drop(run_id)

    def leave(self) -> None:
        with suppress(UnavailableError):
            self._hand_back()
            workers.leave(self.database, self._holder.id)
            self._count_nodes()

    def _count_nodes(self) -> None:
        if new := self._nodes - self._nodes_counted:
            workers.count_nodes(self.database, new)
            self._nodes_counted += new

    def _hand_back(self) -> None:
        """Free the chunks whose slices could not be stored, which is no attempt of theirs.

        Left to expire, they would fail their runs on a disk with room for small writes only.
        """
        for lease in list(self._abandoned):
            leases.release(self.database, lease)
            self._abandoned.discard(lease)

    def _turn(self, lease: Lease, *, guest: bool = False) -> Lease | None:
        """Do one opening or one slice. Returns the next lease if the chunk stays here."""
        run_id, receipt = lease.run.id, None
        context = {"run": run_id, "chunk": lease.chunk_id}
        try:
            watch = Watch(self.database, lease, self._stopping)
            desk = self._desks.get(run_id, lambda: self._load(lease))
            work = self._open if lease.payload is None else self._search
            receipt = work(lease, desk, watch, guest)
        except (UnavailableError, SystemExit):
            log.warning("gave a chunk back without its slice", extra=context)
            self._abandoned.add(lease)
            with suppress(UnavailableError):
                self._hand_back()
            raise
        except _RunDeletedError:
            return None
        except Exception as error:
            log.exception("the work failed", extra=context)
            reason = f"{type(error).__name__}: {error}"
            leases.give_up(self.database, lease, reason, self._settings.max_attempts)
            return None
        finally:
            # A memo may rest on a schedule that its searcher found. Unless that schedule was
            # committed, the memo would hide it for ever.
            if receipt is None or receipt.ended:
                self._desks.drop(run_id)
        self.broker.announce(run_id)
        if receipt is None:
            log.info("dropped work that is no longer wanted", extra=context)
            return None
        log.debug("committed a slice", extra=context)
        if receipt.ended:
            exchange.discard(self.broker, run_id)
        else:
            self._desks.trim()
        self.broker.wake_workers(receipt.wanted)
        return receipt.lease

    def _load(self, lease: Lease) -> Desk:
        stored = runs.get_instance(self.database, lease.run.id)
        if stored is None:
            raise _RunDeletedError
        return Desk(lease.run, stored[0], self.broker, self._half_mb)

    def _open(self, lease: Lease, desk: Desk, watch: Watch, guest: bool) -> Receipt | None:
        if guest:
            watch.every(lease.holder.lease_seconds / 4, lambda: True)
        else:
            watch.every(_OPENING_TURN_SECONDS, self._serve_guests)
        opening = steps.open_run(
            desk.problem,
            lease.run.options,
            lease.standing,
            stop=watch.stop,
            on_improve=watch.on_improve,
        )
        self._nodes += opening.nodes
        return self._commit(
            lease,
            lambda: slices.commit_opening(
                self.database,
                lease,
                opening.standing,
                stop_reason=opening.stop_reason,
                plan=opening.plan,
                nodes=opening.nodes,
                keep=not (guest or self._stopping()),
            ),
        )

    def _serve_guests(self) -> bool:
        """Give waiting runs a slice's time, from inside a long opening."""
        until = time.monotonic() + steps.SLICE_SECONDS
        while time.monotonic() < until and not self._stopping():
            lease = leases.claim(self.database, self._holder, brief=True)
            if lease is None:
                break
            self._turn(lease, guest=True)
        return False

    def _search(self, lease: Lease, desk: Desk, watch: Watch, guest: bool) -> Receipt | None:
        assert lease.payload is not None
        searcher = desk.searcher(lease.run)
        for batch in desk.exchange.take():
            searcher.import_refutations(batch)
        seconds = pace(lease.load.workers, lease.load.chunks).seconds
        if (interval := look_seconds(lease.load.workers)) < seconds:
            watch.every(interval, lambda: workers.load(self.database).idle > 0)
        done = searcher.run_slice(
            Chunk.decode(lease.payload), lease.standing, seconds=seconds, stop=watch.stop
        )
        self._nodes += done.nodes

        def split(remainder: Chunk, load: workers.Load) -> list[Chunk]:
            parts = pace(load.workers, load.chunks).parts
            return searcher.split(remainder, parts) if parts > 1 else [remainder]

        receipt = self._commit(
            lease,
            lambda: slices.commit_slice(
                self.database,
                lease,
                desk.problem,
                done.standing,
                remainder=done.remainder,
                nodes=done.nodes,
                split=split,
                keep=not (guest or self._stopping()),
            ),
        )
        if receipt is not None and not receipt.ended:
            desk.exchange.give(searcher.export_refutations(batch_entries(lease.load.workers)))
        return receipt

    def _commit(self, lease: Lease, write: Callable[[], Receipt | None]) -> Receipt | None:
        """Hold on to finished work through a short outage. The token makes a repeat harmless."""
        until = time.monotonic() + self._holder.lease_seconds
        while True:
            try:
                return write()
            except UnavailableError:
                if time.monotonic() > until or self._stopping():
                    raise
            time.sleep(0.25)
            # A nearly full disk may take this, just as it would take the lease's expiry.
            with suppress(UnavailableError):
                leases.renew(self.database, lease, lease.standing)


class _RunDeletedError(Exception):
    """The run was deleted between the claim and the loading of its instance."""
