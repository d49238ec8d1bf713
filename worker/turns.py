"""The leases of one worker process: the turn in hand, and the openings that pause meanwhile.

An opening cannot be stored half done. It therefore keeps its lease between its turns.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from noidle.solver import steps
from noidle.solver.state import SLICE_SECONDS
from noidle.store import leases, workers
from noidle.store.candidates import candidates
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import Holder, Lease

from .lease_keeper import LeaseKeeper
from .order import FIRST_LOOKS, Choice, Order, lane_to_go_on

FIRST_LOOK_SECONDS = 0.1


@dataclass(eq=False)
class Turn:
    """The work on one lease. It has an `opener` while its opening is under way."""

    lease: Lease
    keeper: LeaseKeeper
    choice: Choice
    opener: steps.Opener | None = None
    seconds: float = 0.0
    """The time that the process has given it."""
    spared: bool = False
    """Whether its opening is to be left to an idle worker, which begins it again."""

    @property
    def opening_seconds(self) -> float:
        """How long its opening may go on before the process chooses again."""
        if self.spared:
            return 0.0
        return FIRST_LOOK_SECONDS if self.choice.lane in FIRST_LOOKS else SLICE_SECONDS


class Turns:
    """Hands out turns in the `Order`, and charges each with the time that it took."""

    def __init__(self, database: Database, holder: Holder, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._holder = holder
        self._stopping = stopping
        self._order = Order()
        self._openings: list[Turn] = []
        self._charged_at = 0.0

    def next(self) -> Turn | None:
        """None if nothing waits. A process that is stopping only gets its own openings."""
        self._charged_at = time.monotonic()
        try:
            if not self._stopping():
                return self._spare_opening() or self._claim_or_resume()
        except UnavailableError:
            if not self._openings:  # Otherwise one goes on, as its commit may still succeed.
                raise
        return self._resume(self._openings[-1]) if self._openings else None

    def begin(self, lease: Lease, choice: Choice) -> Turn:
        keeper = LeaseKeeper(self._database, lease, self._stopping, self.renew_paused)
        return Turn(lease, keeper, choice)

    def keeps(self, turn: Turn) -> bool:
        """Whether the next turn is this run's too, so that its commit can bring the next lease."""
        self.charge(turn)
        with suppress(UnavailableError):
            choice = None if self._stopping() else self._choose(turn.lease.token)
            if choice is not None and choice.run.id == turn.lease.run.id:
                turn.choice = choice
                return True
        return False

    def set_aside(self, turn: Turn) -> bool:
        """Keep an unfinished opening for a later turn. False if there is no room for it."""
        self.charge(turn)
        lane = lane_to_go_on(turn.choice, turn.seconds, self._choices())
        if lane is None or turn.spared:
            return False
        turn.choice = turn.choice._replace(lane=lane)
        self._openings.append(turn)
        return True

    def charge(self, turn: Turn) -> None:
        """Put the time since the last charge down to this turn."""
        began, self._charged_at = self._charged_at, time.monotonic()
        seconds = self._charged_at - began
        turn.seconds += seconds
        self._order.charge(turn.choice, seconds, turn.lease.run.used_seconds + turn.seconds)

    def renew_paused(self) -> None:
        for turn in self._openings:
            turn.keeper.renew()

    def abandon(self) -> list[Lease]:
        """Forget the openings. Their leases are the caller's to release."""
        openings, self._openings = self._openings, []
        return [turn.lease for turn in openings]

    def _claim_or_resume(self) -> Turn | None:
        while choice := self._choose():
            own = self._pause_all_but(choice.run.id)
            if own is not None:
                own.choice = choice
                return self._resume(own)
            if lease := leases.claim(self._database, self._holder, choice.run.id):
                return self.begin(lease, choice)
        return None

    def _choose(self, held_token: str = "") -> Choice | None:
        waiting = candidates(self._database, held_token)
        freed = {run.id for run in waiting}
        self._openings = [
            turn for turn in self._openings if turn.keeper.held and turn.lease.run.id not in freed
        ]
        return self._order.choose(waiting, self._choices())

    def _choices(self) -> list[Choice]:
        return [turn.choice for turn in self._openings]

    def _spare_opening(self) -> Turn | None:
        """The shortest of several, if a worker is idle. No run begins again time after time."""
        if len(self._openings) < 2:
            return None
        turn = min(self._openings, key=lambda turn: turn.seconds)
        if turn.lease.run.slices > 1 or not workers.load(self._database).idle:
            return None
        self._pause_all_but(turn.lease.run.id)
        turn.spared = True
        return self._resume(turn)

    def _pause_all_but(self, run_id: str) -> Turn | None:
        """Returns that run's opening, if it is among them."""
        own = next((turn for turn in self._openings if turn.lease.run.id == run_id), None)
        for turn in self._openings:
            if turn is not own:
                turn.keeper.pause()
        return own

    def _resume(self, turn: Turn) -> Turn:
        self._openings.remove(turn)
        with suppress(UnavailableError):
            turn.keeper.resume()
        return turn
