"""Staying near an earlier plan: starting from its order, and going back to it where that is free.

Plans are equally good if they have the same value and the same first figure of the tie-break.
Of those, the nearest has the earlier jobs closest to their old places, and then moves the fewest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...options import Options
from ..compiler import warm_up
from ..problem import NEVER, Ints, Problem
from ..state import Anchor, Standing
from ..timing import Timer
from .breaking import Rank, Ranking, effort
from .costs import Costs, Penalties
from .walk import Walk, anneal

_MOST_TO_PLACE = 8
_MOST_JOBS_FOR_PLACING = 5000
_PLACES_AT_ONCE = 16


def old_order(problem: Problem, allow_idle: bool, anchor: Anchor) -> Ints:
    """The earlier plan's order, with the first few new jobs where they do best."""
    warm_up()
    timer, new = Timer(problem, allow_idle), anchor.new_jobs()
    return _place(np.concatenate([anchor.order, new]), new, lambda each: (timer.value(each),))


def stay_near(
    problem: Problem,
    options: Options,
    anchor: Anchor,
    standing: Standing,
    found: Ints,
    pulse: Callable[[], object],
) -> Standing:
    """A standing that is as good, and no further off. `found` is from before its tie-break."""
    timer = Timer(problem, options.allow_idle)
    ranking = Ranking(timer, options.tie_break, standing.value)
    old_place = np.full(len(problem), -1)
    old_place[anchor.order] = np.arange(len(anchor.order))

    def distance(sequence: Ints) -> int:
        places = old_place[sequence]
        return int(np.abs(places[places >= 0] - np.arange(len(anchor.order))).sum())

    def rank(sequence: Ints) -> Rank:
        pulse()
        if (timed := ranking.timed(sequence)) is None:
            return (NEVER,)
        value, starts, ends = timed
        *first, last = ranking.figures(sequence, ends)
        moved = np.count_nonzero(starts != anchor.start[sequence])
        return (value, *first, distance(sequence), int(moved), last)

    def in_old_order(sequence: Ints) -> Ints:
        ordered = sequence.copy()
        ordered[old_place[sequence] >= 0] = anchor.order
        return ordered

    new = anchor.new_jobs()
    ordered = _place(in_old_order(standing.sequence), new, rank)
    best = min(standing.sequence, found, ordered, in_old_order(found), key=rank)
    if distance(best):
        for start, firmness in ((found, 0.25), (standing.sequence, 0.25), (None, 100.0)):
            begin = best if start is None else start
            best = min(best, _pull(ranking, begin, in_old_order(begin), firmness), key=rank)
        best = _place(best, new, rank)
    return replace(standing, sequence=best, value=timer.value(best))


def _place(sequence: Ints, jobs: Ints, rank: Callable[[Ints], Rank]) -> Ints:
    """Carry each job to the place with the least rank, or the last such, in ever finer steps."""
    for job in jobs[: _MOST_TO_PLACE if len(sequence) <= _MOST_JOBS_FOR_PLACING else 0]:
        rest, best = sequence[sequence != job], int((sequence == job).argmax())
        low, high, step = 0, len(rest), 0
        while step != 1:
            step = 1 + (high - low) // (_PLACES_AT_ONCE if step else 4 * _PLACES_AT_ONCE)
            places = {best, *range(high, low - 1, -step), low}
            best = -min((rank(np.insert(rest, place, job)), -place) for place in places)[1]
            low, high = max(0, best - step), min(len(rest), best + step)
        sequence = np.insert(rest, best, job)
    return sequence


def _pull(ranking: Ranking, sequence: Ints, goal: Ints, firmness: float) -> Ints:
    """Anneal towards `goal`. With little `firmness`, the tie-break's figure may rise on the way."""
    timer, n = ranking.timer, len(sequence)
    costs = Costs.of(timer, ranking.value, ranking.on_time)._replace(home=np.argsort(goal))
    walk, steps = Walk.of(costs, sequence), effort(n)
    anneal(
        costs, _penalties(ranking, firmness * (n + 8)), walk, timer.allow_idle, 2, 0.3, steps // 2
    )
    anneal(costs, _penalties(ranking, 1e3 * n), walk, timer.allow_idle, 0.3, 0, steps // 4)
    return walk.sequence


def _penalties(ranking: Ranking, penalty: float) -> Penalties:
    """`penalty` is that of a late job, or of a usual length of tardiness or changeover."""
    if ranking.tie_break == "none":
        return Penalties(0.0, 0.0, distance=1.0)
    if ranking.tie_break == "tardiness":
        usual = max(1.0, float(ranking.timer.problem.duration.mean()))
        return Penalties(0.0, 4 * penalty / usual, distance=1.0)
    if (changeovers := ranking.changeovers) is None:
        return Penalties(penalty, 0.0, distance=1.0)
    return Penalties(penalty, 0.0, 8 * penalty / max(1.0, float(changeovers.longest().mean())), 1.0)
