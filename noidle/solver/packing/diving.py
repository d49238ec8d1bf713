"""The tool around the linear programme: its bound, and schedules by diving.

A dive fixes a filling that the programme uses much, and solves the rest, until no job is left.
"""

import random
from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..incumbent import Decision, Incumbent, Tool, climb
from ..problem import NEVER, Ints
from .best_fit import best_fit
from .gaps import Gaps, find_gaps
from .limits import limits_at
from .programme import FITS, REFUTED, Programme
from .swapping import confine, swap_from

_TRIES = 5
_ROOM_KEPT = 0.7
"""A filling that leaves less of the room than this is taken only if no other leaves more."""
_MOST_DIVES = 2000


class _Fixed(NamedTuple):
    """A filling's kinds and then its section, as rows of the programme, and how many of each."""

    rows: Ints
    times: Ints


def programming(incumbent: Incumbent, seed: int) -> Tool:
    """Ask whether any schedule exists, if that is open. Then climb to the programme's bound."""
    decide = partial(decide_by_programme, chance=random.Random(seed))
    if incumbent.value == NEVER:
        yield from decide(incumbent, incumbent.target)
    yield from climb(incumbent, decide, persist=True)


def decide_by_programme(incumbent: Incumbent, value: int, chance: random.Random) -> Decision:
    """Refute a value by weights, or dive for it: just once if it is above the bound."""
    limits = yield from limits_at(incumbent, value)
    gaps = limits and find_gaps(limits)
    if gaps is None or (programme := Programme.of(gaps, chance.getrandbits(62))) is None:
        return
    yield 300_000 + 500 * len(incumbent.problem) + 10 * gaps.fits.size
    for effort in _decide(incumbent, value, gaps, programme, chance):
        yield effort
        if not incumbent.undecided(value):
            return


def _decide(
    incumbent: Incumbent, value: int, gaps: Gaps, programme: Programme, chance: random.Random
) -> Decision:
    status = yield from programme.solve()
    if status == REFUTED:
        incumbent.prove(value + 1)
    fixed: list[_Fixed] = []
    for _ in range(_MOST_DIVES if status == FITS and programme.layout.rigid else 0):
        spent = 0
        yield from programme.solve(further=5 if fixed else 40)
        for effort in _dive(programme, fixed, chance):
            spent += effort
            yield effort
        # Swaps mend what the programme cannot see: jobs left over, and windows within a gap.
        limits = confine(incumbent, gaps.limits, 0)
        sequence = yield from best_fit(limits, _sequence(gaps, programme, fixed))
        yield from swap_from(incumbent, value, limits, sequence, spent // 4, chance.getrandbits(62))
        if value > incumbent.bound and incumbent.value < NEVER:
            return
        chance.shuffle(fixed)
        for _ in range(len(fixed) - int(len(fixed) * chance.uniform(0, 0.6))):
            programme.put_back(*fixed.pop())
        programme.start_again()


def _dive(
    programme: Programme, fixed: list[_Fixed], chance: random.Random
) -> Generator[int, None, None]:
    """Add to the fixed fillings until no job is left, or none of the likeliest will do."""
    while programme.sack.left[: programme.kinds].any():
        least, poor = max(0.0, _ROOM_KEPT * programme.room - 1e-3), []
        for filling in _likeliest(programme, chance):
            if (room := (yield from programme.try_without(*filling, least))) >= least:
                break
            poor.append((room, filling))
        else:
            if not poor:
                return
            room, filling = max(poor, key=lambda tried: tried[0])
            if room < 0 or (yield from programme.try_without(*filling, 0.0)) < 0:
                return
        fixed.append(filling)


def _likeliest(programme: Programme, chance: random.Random) -> list[_Fixed]:
    """A few of the fillings in the basis, without the jobs that are used up."""
    basis, (first, row, times), left = programme.basis, programme.columns[:3], programme.sack.left
    used = np.flatnonzero((basis.held >= programme.given) & (basis.amount > 1e-3))
    merit = basis.amount[used] * (1 + 0.4 * np.sin(used * chance.uniform(1, 1000)))
    fillings = []
    for column in basis.held[used[np.argsort(-merit)[:_TRIES]]].tolist():
        rows = row[first[column] : first[column + 1]].copy()
        taken = np.minimum(times[first[column] : first[column + 1]], left[rows])
        if taken[-1] and taken[:-1].any():
            fillings.append(_Fixed(rows, taken))
    return fillings


def _sequence(gaps: Gaps, programme: Programme, fixed: list[_Fixed]) -> Ints:
    """The pins, and between them each filling's jobs by the middles of their windows."""
    release, _, deadline = gaps.limits[:3]
    jobs, places = [iter(kind) for kind in gaps.kinds], list(map(iter, programme.layout.places))
    slot = np.full(len(release), -1)
    slot[gaps.pins] = 2 * np.arange(len(gaps.pins)) + 1
    for rows, times in fixed:
        gap = next(places[rows[-1] - programme.kinds])
        slot[[next(jobs[kind]) for kind in np.repeat(rows[:-1], times[:-1])]] = 2 * gap
    placed = np.flatnonzero(slot >= 0)
    gap_of = slot[placed] // 2
    middle = np.maximum(release[placed], gaps.ends.opens_first[gap_of])
    middle += np.minimum(deadline[placed], gaps.ends.closes_last[gap_of])
    return placed[np.lexsort((middle, slot[placed]))]
