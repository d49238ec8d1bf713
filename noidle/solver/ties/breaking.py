"""The tie-break: a fixed effort, with fixed seeds, so that it always gives the same schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...options import Options, TieBreak
from ..arrays import ints
from ..problem import NEVER, Ints, Problem
from ..state import Standing
from ..timing import Timer, Timing, time_sequence
from .backwards import reorder_backwards
from .costs import Costs, Penalties
from .walk import Walk, anneal

_ROUNDS = 3
_MOST_STEPS = 3_000_000
_STEPS_A_JOB = 20
"""On top of the most, so that a long sequence is passed at least once."""
_LEAST_STEPS_TO_COOL = 2000
"""For each job. With fewer, heat would leave more disorder than cooling removes."""


Rank: TypeAlias = tuple[float, ...]


class Ranking:
    """How a tie-break ranks the sequences that are worth `value` or less."""

    def __init__(self, timer: Timer, tie_break: TieBreak, value: int) -> None:
        problem = timer.problem
        self.timer, self.tie_break, self.value = timer, tie_break, value
        self.on_time = value if problem.on_time is None else min(problem.on_time, value)
        self.changeovers = problem.changeovers if tie_break == "changeover" else None

    def rank(self, sequence: Ints) -> Rank:
        timed = self.timed(sequence)
        return (NEVER,) if timed is None else (timed[0], *self.figures(sequence, timed[2]))

    def timed(self, sequence: Ints) -> tuple[int, Ints, Ints] | None:
        """Its value, starts and ends, or None if it is worth more."""
        value = self.timer.value(sequence, self.value + 1)
        times = self.timer.times(sequence, value) if value <= self.value else None
        return None if times is None else (value, *times)

    def figures(self, sequence: Ints, ends: Ints) -> Rank:
        """What the tie-break lessens, in that order."""
        if self.tie_break == "none":
            return (0,)
        lateness = ends + self.timer.problem.tail[sequence] - self.on_time
        count, total = int((lateness > 0).sum()), lateness.clip(0).sum(dtype=np.float64)
        changing = int(self.changeovers.before(sequence).sum()) if self.changeovers else 0
        return (total, count) if self.tie_break == "tardiness" else (changing, count, total)


def effort(jobs: int) -> int:
    """The steps of a walk."""
    return min(300 * jobs * (jobs + 10), _MOST_STEPS) + _STEPS_A_JOB * jobs


def break_ties(
    problem: Problem, options: Options, standing: Standing, pulse: Callable[[], object]
) -> Standing:
    """A standing that is no worse, by its value first and then by the run's `tie_break`."""
    timer, n = Timer(problem, options.allow_idle), len(problem)
    ranking = Ranking(timer, options.tie_break, standing.value)
    rank, on_time, changeovers = ranking.rank, ranking.on_time, ranking.changeovers
    by_count = options.tie_break != "tardiness"
    best, best_rank = standing.sequence, rank(standing.sequence)

    def offer(sequence: Ints) -> None:
        nonlocal best, best_rank
        pulse()
        if (found := rank(sequence)) < best_rank:
            best, best_rank = sequence.copy(), found

    costs, timing = Costs.of(timer, standing.value, on_time), Timing(ints(n), ints(n))
    time_sequence(costs.windows, options.allow_idle, best, timing)
    # Tardiness is counted in jobs of the usual length, so that one temperature suits all.
    tick = 1 / max(1.0, float(problem.duration.mean()))
    latest = max(1, standing.value - on_time)
    exact = Penalties(1e3 * latest * tick if by_count else 1e-3, tick)
    # While the late jobs are being chosen, their tardiness only tips the balance.
    rough = Penalties(1.0, 0.15 / latest) if by_count else exact
    if changeovers:
        usual = 2 / max(1.0, float(changeovers.longest().mean()))
        rough, exact = Penalties(0.0, 0.0, usual), Penalties(1.0, 0.15 / latest, 2.0 * n)
    offer(reorder_backwards(costs, exact, best, timing))

    steps = effort(n)
    rounds = min(_ROUNDS, steps // (_LEAST_STEPS_TO_COOL * n))
    walk, allow_idle = Walk.of(costs, best), options.allow_idle
    for _ in range(rounds):
        anneal(costs, rough, walk, allow_idle, 0.25, 0.06, steps * 3 // 4 // rounds)
        anneal(costs, exact, walk, allow_idle, 0.5, 0.0, steps // 4 // rounds)
        offer(walk.sequence)
    walk.sequence[:] = best
    anneal(costs, exact, walk, allow_idle, 0.0, 0.0, steps // 3 if rounds else steps)
    offer(walk.sequence)
    return replace(standing, sequence=best, value=timer.value(best))
