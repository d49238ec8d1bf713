"""One worker process: claim a chunk, work a slice, commit it, until nothing waits."""

import logging
import os
import secrets
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

from noidle.replanning.baseline import Baseline
from noidle.service import refutations
from noidle.service.broker import Broker
from noidle.service.cache import SizedCache
from noidle.service.layers import BrokerLayers
from noidle.service.refutations import RefutationExchange
from noidle.service.settings import Settings
from noidle.solver import steps
from noidle.solver.problem import Problem
from noidle.solver.state import Anchor, Chunk, SearchSpace
from noidle.store import leases, runs, slices, workers
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import Holder, Lease
from noidle.store.records import RunRecord
from noidle.store.slices import Receipt

from .order import Lane
from .pacing import batch_entries, cuts_short, estimates, look_seconds, pace
from .turns import Turn, Turns

log = logging.getLogger(__name__)

# What the interpreter, the kernels and a batch of refutations take of the memory budget.
_FIXED_MB = 256


@dataclass
class _CachedRun:
    """What a process keeps of a run between slices: above all its searcher, with the memo."""

    problem: Problem
    anchor: Anchor | None
    exchange: RefutationExchange
    searcher: steps.Searcher | None = None

    def size(self) -> int:
        tables = 0 if self.searcher is None else self.searcher.memory_bytes
        return (3 if self.anchor is None else 8) * self.problem.duration.nbytes + tables


class WorkLoop:
    """The state of one process, made after the fork. `stopping` is true once it should end."""

    def __init__(self, settings: Settings, stopping: Callable[[], bool]) -> None:
        self.database = Database(settings.database_url)
        self.broker = Broker(settings.broker_url)
        self._settings = settings
        self._stopping = stopping
        self._host = socket.gethostname()
        name = f"{self._host[:100]}:{os.getpid()}:{secrets.token_hex(4)}"
        self._holder = Holder(name, settings.lease_seconds)
        # The run in hand may grow to one half of the budget while the others fill the other.
        self._half_mb = (settings.worker_memory_mb - _FIXED_MB) // 2
        self._runs = SizedCache(self._half_mb * 2**20, _CachedRun.size)
        self._abandoned: set[Lease] = set()
        self._nodes = self._nodes_counted = 0
        self._turns = Turns(self.database, self._holder, stopping)
        self._oldest_run: RunRecord | None = None

    def drain(self) -> None:
        """Work until no chunk waits. The sweeper makes up for whatever an outage interrupts."""
        try:
            while turn := self._turns.next():
                while turn is not None:
                    turn = self._take(turn)
        except UnavailableError as error:
            log.warning("cannot use the database: %s", error)
        finally:
            self._abandon(*self._turns.abandon())

    def beat(self) -> None:
        """Say that this process is alive, and free the memory of runs that ended elsewhere."""
        self._hand_back()
        workers.beat(
            self.database, self._holder.id, self._host, os.getpid(), self._holder.lease_seconds
        )
        self._count_nodes()
        if held := self._runs.held():
            for run_id in held - runs.unfinished(self.database, held):
                self._runs.drop(run_id)
                self._discard_shared(run_id)

    def leave(self) -> None:
        with suppress(UnavailableError):
            self._hand_back()
            workers.leave(self.database, self._holder.id)
            self._count_nodes()

    def _discard_shared(self, run_id: str) -> None:
        refutations.discard(self.broker, run_id)
        BrokerLayers(self.broker, run_id).discard()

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

    def _abandon(self, *held: Lease) -> None:
        if held:
            self._abandoned.update(held)
            with suppress(UnavailableError):
                self._hand_back()

    @contextmanager
    def _handing_back(self, lease: Lease) -> Iterator[None]:
        """Give the lease up if an outage or an exit ends the block."""
        try:
            yield
        except (UnavailableError, SystemExit):
            log.warning("gave a chunk back without its slice", extra=_log_context(lease))
            self._runs.drop(lease.run.id)
            self._abandon(lease)
            raise

    def _take(self, turn: Turn) -> Turn | None:
        """Work on an opening or a slice. Returns the next turn if the run stays here."""
        lease, run_id, context = turn.lease, turn.lease.run.id, _log_context(turn.lease)
        failure = receipt = None
        with self._handing_back(lease):
            try:
                if lease.payload is not None:
                    receipt = self._search(turn, Chunk.decode(lease.payload))
                elif opening := self._open(turn):
                    receipt = self._commit_opening(turn, opening)
                else:
                    return None
            except UnavailableError:
                raise
            except _RunDeletedError:
                return None
            except Exception as error:
                log.exception("the work failed", extra=context)
                failure = f"{type(error).__name__}: {error}"
        self._turns.charge(turn)
        # A memo may rest on a schedule that its searcher found. Unless that schedule was
        # committed, the memo would hide it for ever.
        if receipt is None or receipt.ended:
            self._runs.drop(run_id)
        if failure is not None:
            leases.give_up(self.database, lease, failure, self._settings.max_attempts)
            return None
        self.broker.announce(run_id)
        if receipt is None:
            log.info("dropped work that is no longer wanted", extra=context)
            return None
        log.debug("committed a slice", extra=context)
        if receipt.ended:
            self._discard_shared(run_id)
        else:
            self._trim(turn)
        self.broker.wake_workers(receipt.wanted)
        return None if receipt.lease is None else self._turns.begin(receipt.lease, turn.choice)

    def _trim(self, turn: Turn) -> None:
        """If memory is short, a run that only passes the oldest one gives up its memo first."""
        if turn.choice.lane is Lane.OLDEST:
            self._oldest_run = turn.lease.run
        elif self._oldest_run is not None and self._oldest_run.id in self._runs.held():
            with suppress(UnavailableError, _RunDeletedError):
                self._cached(self._oldest_run)
        self._runs.trim()

    def _cached(self, run: RunRecord) -> _CachedRun:
        def load() -> _CachedRun:
            sent = runs.get_input(self.database, run.id)
            if sent is None:
                raise _RunDeletedError
            anchor = None if sent.baseline is None else Baseline.from_bytes(sent.baseline).anchor
            exchange = RefutationExchange(self.broker, run.id)
            return _CachedRun(sent.instance.problem, anchor, exchange)

        return self._runs.get(run.id, load)

    def _open(self, turn: Turn) -> steps.Opening | None:
        """The opening once it has ended or must stop, or None if it is set aside.

        If the run ends with it, its standing is concluded.
        """
        lease, keeper, cached = turn.lease, turn.keeper, self._cached(turn.lease.run)
        problem, options = cached.problem, lease.run.options
        if lease.run.space is not None:  # The enumeration has ended, and left the conclusion.
            opening = steps.Opening(lease.standing, "time_limit", None, 0)
        else:
            if turn.opener is None:
                turn.opener = steps.Opener(problem, options, lease.standing, keeper.on_improve)
            until = time.monotonic() + turn.opening_seconds
            ended = turn.opener.advance(lambda: keeper.must_stop() or time.monotonic() >= until)
            if ended or keeper.must_stop():
                opening = turn.opener.result()
            elif self._turns.set_aside(turn):
                return None
            else:  # Even within ε it begins again, as a whole opening may prove the optimum.
                opening = replace(turn.opener.result(), stop_reason=None)
        reason = opening.stop_reason or ("time_limit" if keeper.out_of_time else None)
        if reason is None:
            return opening
        standing, reason = steps.conclude(
            problem, options, opening.standing, reason, keeper.renew, cached.anchor
        )
        return replace(opening, standing=standing, stop_reason=reason)

    def _commit_opening(self, turn: Turn, opening: steps.Opening) -> Receipt | None:
        self._nodes += opening.nodes
        keep = opening.stop_reason is None and opening.space is not None and self._turns.keeps(turn)
        return self._commit(
            turn.lease,
            lambda: slices.commit_opening(
                self.database,
                turn.lease,
                opening.standing,
                stop_reason=opening.stop_reason,
                space=opening.space,
                nodes=opening.nodes,
                keep=keep,
            ),
        )

    def _search(self, turn: Turn, chunk: Chunk) -> Receipt | None:
        lease, run, cached = turn.lease, turn.lease.run, self._cached(turn.lease.run)
        if cached.searcher is None:
            assert run.space is not None
            space = SearchSpace.decode(run.space)
            cached.searcher = steps.Searcher(
                cached.problem,
                run.options,
                space,
                memory_mb=self._half_mb,
                layers=BrokerLayers(self.broker, run.id),
            )
        searcher = cached.searcher
        for batch in cached.exchange.take():
            searcher.import_refutations(batch)
        seconds = pace(lease.load.workers, lease.load.chunks).seconds
        if (interval := look_seconds(lease.load.workers)) < seconds:
            turn.keeper.stop_when(interval, self._others_need_work)
        done = searcher.run_slice(
            chunk,
            lease.standing,
            seconds=seconds,
            workers=lease.load.workers,
            stop=turn.keeper.must_stop,
        )
        self._nodes += done.nodes
        fraction = 0.0
        if estimates(lease.load.workers, run.slices):
            with suppress(UnavailableError):
                fraction = searcher.fraction_done(
                    partial(slices.open_chunks, self.database, run.id)
                )

        cuts = [] if done.remainder is None else self._cuts(lease, searcher, done.remainder)

        def split(remainder: Chunk, load: workers.Load) -> list[Chunk]:
            return remainder.cut(cuts[: pace(load.workers, load.chunks).parts - 1])

        keep = self._turns.keeps(turn)
        receipt = self._commit(
            lease,
            lambda: slices.commit_slice(
                self.database,
                lease,
                cached.problem,
                done.standing,
                remainder=done.remainder,
                nodes=done.nodes,
                split=split,
                fraction=fraction,
                anchored=cached.anchor is not None,
                keep=keep,
            ),
        )
        if receipt is not None and not receipt.ended:
            cached.exchange.give(searcher.export_refutations(batch_entries(lease.load.workers)))
        return receipt

    def _others_need_work(self) -> bool:
        load = workers.load(self.database)
        return cuts_short(load.workers, load.idle)

    def _cuts(
        self, lease: Lease, searcher: steps.Searcher, remainder: Chunk
    ) -> list[tuple[int, ...]]:
        """Where to split, the best place first. Finding out takes too long for the transaction.

        A lone worker learns of others with its next lease, whose slice is then short.
        """
        if lease.load.workers > 1:
            with suppress(UnavailableError):
                load = workers.load(self.database, lease.run.id)
                return searcher.cuts(remainder, pace(load.workers, load.chunks).parts - 1)
        return []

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
                leases.renew(self.database, lease, lease.standing, paused=True)
            self._turns.renew_paused()


def _log_context(lease: Lease) -> dict[str, object]:
    return {"run": lease.run.id, "chunk": lease.chunk_id}


class _RunDeletedError(Exception):
    """The run was deleted between the claim and the loading of its instance."""
