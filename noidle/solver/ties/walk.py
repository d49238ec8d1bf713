"""Simulated annealing among the sequences that keep every window.

A move is timed only up to where it falls in step with the old timing. Without idle time that needs
each stretch to keep its start, so now and then a move is timed anew from the first job instead.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import copy, ints
from ..compiler import kernel, routine
from ..problem import Floats, Ints
from ..timing import Timing, append, time_sequence
from ..tools.moves import allowed_rise, draw, propose, rotate
from ..windows import changeover
from .costs import Costs, Penalties, cost_of

_RIPPLE = 48
"""How many places past a move its timing may take to fall in step.

With changeovers and no idle time it may take all, as a changeover saved moves every later job.
"""


class Walk(NamedTuple):
    """A sequence with each job's `place`, and the `begin` of each period's stretch.

    `cost` is by place. `moved`, `new` and `new_cost` are room for the same after a move. The second
    of the `counters` numbers the moves, and the first is the seed.
    """

    sequence: Ints
    timing: Timing
    cost: Floats
    place: Ints
    begin: Ints
    moved: Ints
    new: Timing
    new_cost: Floats
    seen: Ints
    counters: Ints

    @classmethod
    def of(cls, costs: Costs, sequence: Ints) -> "Walk":
        n, begin = len(sequence), costs.windows.periods.opens.copy()
        old, new = ((Timing(ints(n), ints(n)), np.zeros(n)) for _ in range(2))
        return cls(sequence.copy(), *old, ints(n), begin, ints(n), *new, ints(n), ints(2))


@routine
def _keeps_precedence(costs: Costs, walk: Walk, low: int, high: int) -> bool:
    """Whether each moved job's predecessors lie before the move, or were `seen` earlier in it."""
    first, earlier = costs.predecessors
    walk.counters[1] += 1
    keeps = True
    for job in walk.moved[low : high + 1 if len(earlier) else low]:
        for other in earlier[first[job] : first[job + 1]]:
            keeps &= walk.place[other] < low or walk.seen[other] == walk.counters[1]
        walk.seen[job] = walk.counters[1]
    return keeps


@routine
def _family_before(costs: Costs, sequence: Ints, place: int) -> int:
    families = costs.windows.families
    return int(families.of_job[sequence[place - 1]] if place else families.number)


@routine
def _changeover_at(costs: Costs, sequence: Ints, place: int) -> int:
    if not costs.windows.families.matter:
        return 0
    before = _family_before(costs, sequence, place)
    return changeover(costs.windows.families, before, sequence[place])


@routine
def _new_cost(costs: Costs, penalties: Penalties, walk: Walk, place: int) -> float:
    """Of a job that is timed in `moved`. Returns how much it has risen."""
    cost = cost_of(costs, penalties, walk.moved[place], walk.new.end[place])
    if penalties.distance:
        away = abs(place - costs.home[walk.moved[place]])
        # The square makes it pay to sort jobs that are all pushed the same way.
        cost += penalties.distance * away * (1 + away / len(walk.moved))
    walk.new_cost[place] = cost + penalties.changeover * _changeover_at(costs, walk.moved, place)
    return float(walk.new_cost[place] - walk.cost[place])


@routine
def _time_all(costs: Costs, penalties: Penalties, walk: Walk, allow_idle: bool) -> float:
    """Time all of `moved`, and return the change in cost."""
    if not time_sequence(costs.windows, allow_idle, walk.moved, walk.new):
        return math.inf
    change = 0.0
    for place in range(len(walk.moved)):
        change += _new_cost(costs, penalties, walk, place)
    return change


@routine
def _time_part(
    costs: Costs, penalties: Penalties, walk: Walk, allow_idle: bool, low: int, high: int
) -> tuple[float, int]:
    """Time `moved` from `low` until it is in step. Returns the change and the last place timed."""
    windows, timing, n = costs.windows, walk.timing, len(walk.moved)
    period, end = (timing.period[low - 1], timing.end[low - 1]) if low else (0, walk.begin[0])
    change, matter = 0.0, windows.families.matter
    for place in range(low, n if matter and not allow_idle else min(n, high + _RIPPLE)):
        job, before, family = walk.moved[place], period, _family_before(costs, walk.moved, place)
        period, end, latest = append(windows, allow_idle, period, end, end, family, job)
        if period < 0:
            return math.inf, place
        if period != before:
            kept = (
                walk.begin[period]
                + _changeover_at(costs, walk.moved, place)
                + windows.duration[job]
            )
            end = max(end, kept) if kept <= latest else end
        walk.new.period[place], walk.new.end[place] = period, end
        change += _new_cost(costs, penalties, walk, place)
        if place == n - 1 or (place >= high + matter and end == timing.end[place]):
            return change, place
    return change if allow_idle and end < timing.end[place] else math.inf, place


@routine
def _accept(costs: Costs, walk: Walk, allow_idle: bool, low: int, last: int) -> None:
    for place in range(low, last + 1):
        job = walk.sequence[place] = walk.moved[place]
        period = walk.timing.period[place] = walk.new.period[place]
        walk.timing.end[place], walk.cost[place] = walk.new.end[place], walk.new_cost[place]
        walk.place[job] = place
        if not allow_idle and (place == 0 or period != walk.timing.period[place - 1]):
            work = _changeover_at(costs, walk.moved, place) + costs.windows.duration[job]
            walk.begin[period] = walk.new.end[place] - work


@kernel
def anneal(
    costs: Costs,
    penalties: Penalties,
    walk: Walk,
    allow_idle: bool,
    hot: float,
    cold: float,
    steps: int,
) -> None:
    """Cool from one temperature to the other over so many steps, each about one job timed."""
    sequence, moved, counters, n = walk.sequence, walk.moved, walk.counters, len(walk.sequence)
    copy(sequence, moved)
    if _time_all(costs, penalties, walk, allow_idle) == math.inf:
        return
    _accept(costs, walk, allow_idle, 0, n - 1)
    step = low = 0
    while step < steps:
        # Along the sequence and not all over it, so that a long one stays in the cache.
        low = (low + 1 + draw(counters, 8)) % (n - 1)
        high = low + 1 + draw(counters, min(2 << draw(counters, 6), n - 1 - low))
        if costs.windows.families.matter and draw(counters, 2):
            rotate(sequence, moved, low, high, 1 + draw(counters, high - low))
        else:
            propose(sequence, moved, low, high, draw(counters, 3))
        first, last = low, high
        if not _keeps_precedence(costs, walk, low, high):
            change = math.inf
        elif not allow_idle and n < 4096 and draw(counters, n + 2) < 3:
            change, first, last = _time_all(costs, penalties, walk, allow_idle), 0, n - 1
        else:
            change, last = _time_part(costs, penalties, walk, allow_idle, low, high)
        step += 8 + max(last, high) - first
        if 0 < change < 12 * hot:
            temperature = hot + (cold - hot) * min(1, step / steps)
            change -= allowed_rise(counters, temperature)
        if change <= 0:
            _accept(costs, walk, allow_idle, first, last)
        else:
            for place in range(low, high + 1):
                moved[place] = sequence[place]
