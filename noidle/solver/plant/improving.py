"""The tie-break's annealing as a tool for changeovers: it lessens the tardiness past a target."""

import random

from ..incumbent import Incumbent, Tool
from ..problem import NEVER
from ..ties.costs import Costs, Penalties
from ..ties.walk import Walk, anneal

_STAGES = 8
_STEP_EFFORT = 8


def improving(incumbent: Incumbent, seed: int) -> Tool:
    """Cool from the best sequence again and again, each time more slowly. It proves nothing."""
    problem, chance = incumbent.problem, random.Random(seed)
    assert problem.changeovers is not None
    n, usual = len(problem), max(1.0, float(problem.changeovers.longest().mean()))
    steps = 200.0 * n
    while n > 1:
        if incumbent.value == NEVER:
            yield incumbent.quantum
            continue
        loose = min(problem.ceiling, incumbent.value + int(4 * usual))
        gap = incumbent.schedule_target - incumbent.bound
        aim = incumbent.schedule_target - int(chance.random() ** 2 * gap / 2)
        costs = Costs.of(incumbent.timer, loose, aim)
        walk, heat = Walk.of(costs, incumbent.sequence), chance.uniform(0.1, 0.4)
        walk.counters[0] = chance.getrandbits(62)
        penalties = Penalties(0.0, 2 / usual, 1 / usual)
        for stage in range(_STAGES):
            left, temperature = int(steps), heat * (1 - (stage + 1) / _STAGES) + 0.01
            while left > 0:
                part = min(left, 4 * n + incumbent.quantum // _STEP_EFFORT)
                anneal(costs, penalties, walk, incumbent.allow_idle, temperature, temperature, part)
                incumbent.offer(walk.sequence)
                left -= part
                yield 30_000 + part * _STEP_EFFORT
        steps *= 1.3
