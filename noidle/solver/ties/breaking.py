"""The tie-break: a fixed effort, with fixed seeds, so that it always gives the same schedule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...options import Options
from ..arrays import ints
from ..problem import NEVER, Ints, Problem
from ..state import Standing
from ..timing import Timer, Timing, time_sequence
from .backwards import reorder_backwards
from .costs import Costs, Weights
from .walk import Walk, anneal

_ROUNDS = 3
_MOST_STEPS = 3_000_000
_STEPS_A_JOB = 20
"""On top of the most, so that a long sequence is passed at least once."""
_LEAST_STEPS_TO_COOL = 2000
"""For each job. With fewer, heat would leave more disorder than cooling removes."""


def break_ties(
    problem: Problem, options: Options, standing: Standing, pulse: Callable[[], object]
) -> Standing:
    """A standing that is no worse, by its value first and then by the run's `tie_break`."""
    timer, n = Timer(problem, options.allow_idle), len(problem)
    on_time = standing.value if problem.on_time is None else min(problem.on_time, standing.value)
    by_count = options.tie_break != "tardiness"
    changeovers = problem.changeovers if options.tie_break == "changeover" else None

    def rank(sequence: Ints) -> tuple[float, ...]:
        value = timer.value(sequence, standing.value + 1)
        times = timer.times(sequence, value) if value <= standing.value else None
        if times is None:
            return (NEVER,)
        lateness = times[1] + problem.tail[sequence] - on_time
        count, total = int((lateness > 0).sum()), lateness.clip(0).sum(dtype=np.float64)
        changing = int(changeovers.before(sequence).sum()) if changeovers else 0
        return (value, changing, count, total) if by_count else (value, total, count)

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
    exact = Weights(1e3 * latest * tick if by_count else 1e-3, tick)
    # While the late jobs are being chosen, their tardiness only tips the balance.
    rough = Weights(1.0, 0.15 / latest) if by_count else exact
    if changeovers:
        usual = 2 / max(1.0, float(changeovers.longest().mean()))
        rough, exact = Weights(0.0, 0.0, usual), Weights(1.0, 0.15 / latest, 2.0 * n)
    offer(reorder_backwards(costs, exact, best, timing))

    steps = min(300 * n * (n + 10), _MOST_STEPS) + _STEPS_A_JOB * n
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
