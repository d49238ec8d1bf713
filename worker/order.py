"""Which run a worker process serves next.

It shares its own time equally between the keys that have work, and a key's time between lanes.
As every process does so, the service does, and no process needs to know of another's choices.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar

from noidle.store.candidates import Candidate

N = TypeVar("N", bound=Hashable)

MOST_OPENINGS = 4
"""How many a process keeps in its memory. One key has three at most."""

LONG_OPENING_SECONDS = 4.0
LONG_RUN_SECONDS = 30.0


class Lane(Enum):
    """A reason to serve one of a key's runs. The earlier lane wins a tie."""

    OLDEST = auto()
    """So that a batch ends run by run."""
    NEWEST = auto()
    """A first look at a queued run, which is all that a tiny one needs."""
    LONGEST_QUEUED = auto()
    """The same from the queue's other end, or a stream of new runs would starve it."""
    LEAST_SERVED = auto()
    """So that short runs pass long ones, and none starves."""
    LONG_OPENING = auto()
    """An opening that would otherwise keep the previous lane to itself."""


FIRST_LOOKS = (Lane.NEWEST, Lane.LONGEST_QUEUED)

_WEIGHTS = {
    Lane.OLDEST: 4,
    Lane.NEWEST: 2,
    Lane.LONGEST_QUEUED: 4,
    Lane.LEAST_SERVED: 1,
    Lane.LONG_OPENING: 1,
}


class Choice(NamedTuple):
    lane: Lane
    run: Candidate


class _Debts(Generic[N]):
    """How far each name has been served ahead of the others. Absence earns no credit."""

    def __init__(self) -> None:
        self._debts: dict[N, float] = {}

    def least(self, names: Iterable[N]) -> N:
        name = min(names, key=lambda name: self._debts.get(name, 0.0))
        paid = self._debts.get(name, 0.0)
        self._debts = {other: debt - paid for other, debt in self._debts.items() if debt > paid}
        return name

    def add(self, name: N, seconds: float) -> None:
        self._debts[name] = self._debts.get(name, 0.0) + seconds


class Order:
    """One process's account of the time that it has given."""

    def __init__(self) -> None:
        self._owners = _Debts[str]()
        self._lanes: dict[str, _Debts[Lane]] = {}

    def choose(self, waiting: Sequence[Candidate], openings: Sequence[Choice]) -> Choice | None:
        """The next turn, for a `waiting` run or for one of the process's unfinished `openings`."""
        offers: dict[str, Mapping[Lane, Candidate]] = {}
        for _, owner in sorted((r.number, r.owner) for r in [*waiting, *(o.run for o in openings)]):
            if owner not in offers:
                runs = [run for run in waiting if run.owner == owner]
                offers[owner] = _offers(runs, _held(owner, openings), len(openings) < MOST_OPENINGS)
        if not (owners := [owner for owner in offers if offers[owner]]):
            return None
        owner = self._owners.least(owners)
        lanes = (lane for lane in Lane if lane in offers[owner])
        lane = self._lanes.setdefault(owner, _Debts()).least(lanes)
        return Choice(lane, offers[owner][lane])

    def charge(self, choice: Choice, seconds: float, used_seconds: float) -> None:
        """A run that has used much time has no more right to it than the least served one."""
        lane, run = choice
        weight = _WEIGHTS[lane] if used_seconds < LONG_RUN_SECONDS else 1
        self._owners.add(run.owner, seconds)
        self._lanes[run.owner].add(lane, seconds / weight)


def lane_to_go_on(choice: Choice, seconds: float, others: Sequence[Choice]) -> Lane | None:
    """Where an opening goes on after so many seconds. None if it must begin again later."""
    lane, held = choice.lane, _held(choice.run.owner, others)
    if lane in FIRST_LOOKS:
        has_room = Lane.LEAST_SERVED not in held and len(others) < MOST_OPENINGS - 1
        return Lane.LEAST_SERVED if has_room else None
    is_long = lane is Lane.LEAST_SERVED and seconds > LONG_OPENING_SECONDS
    return Lane.LONG_OPENING if is_long and Lane.LONG_OPENING not in held else lane


def _held(owner: str, openings: Sequence[Choice]) -> dict[Lane, Candidate]:
    return {lane: run for lane, run in openings if run.owner == owner}


def _offers(
    waiting: Sequence[Candidate], held: Mapping[Lane, Candidate], may_open: bool
) -> dict[Lane, Candidate]:
    """The run of each of a key's lanes. A lane stays with its opening until that has ended."""
    usable = [run for run in waiting if run.opened or may_open]
    queued = [run for run in waiting if run.queued]
    found = {
        Lane.OLDEST: min([*usable, *held.values()], default=None),
        Lane.NEWEST: max(queued, default=None),
        Lane.LONGEST_QUEUED: min(queued, default=None),
        Lane.LEAST_SERVED: min(
            (run for run in usable if not run.queued),
            key=lambda run: (run.slices, -run.number),
            default=None,
        ),
        **held,
    }
    oldest = found[Lane.OLDEST]
    return {
        lane: run for lane, run in found.items() if run and (lane is Lane.OLDEST or run != oldest)
    }
