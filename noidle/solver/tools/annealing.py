"""Local search: simulated annealing towards a sequence that beats the best one.

With a target and the machine's start fixed, each job has a window. The energy is the time by which
jobs stick out of theirs, which still falls where the maximum lateness would stand still.
"""

import random
from typing import NamedTuple

import numpy as np

from ..arrays import Jobs, ints
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..problem import Ints
from .moves import allowed_rise, draw, propose

_REACH = 64
"""The furthest that a move carries a job."""

_START = 1
"""Register 0 is the seed."""

_STEP_EFFORT = 3


class _Walk(NamedTuple):
    """`before[k]` is the work ahead of position k. `moved` is room for a changed stretch."""

    sequence: Ints
    before: Ints
    moved: Ints
    registers: Ints


@routine
def _energy(jobs: Jobs, stretch: Ints, low: int, high: int, time: int, target: int) -> float:
    """The energy of `stretch[low:high]` started at `time`. A float, as it may pass int64."""
    r, p, q = jobs
    energy = 0.0
    for position in range(low, high):
        job = stretch[position]
        energy += max(0, r[job] - time) + max(0, time + p[job] + q[job] - target)
        time += p[job]
    return energy


@kernel
def _anneal(jobs: Jobs, walk: _Walk, target: int, temperature: float, budget: int) -> int:
    """Walk until the energy seems to be 0 or the budget is spent. Returns the steps taken."""
    sequence, before, moved, registers = walk
    n = len(sequence)
    for position in range(n):
        before[position + 1] = before[position] + jobs.p[sequence[position]]
    energy = _energy(jobs, sequence, 0, n, registers[_START], target)
    steps = n
    while energy > 0 and steps < budget:
        start = registers[_START]
        allowed = allowed_rise(registers, temperature)
        if draw(registers, 4 * n) == 0:
            step = 1 + int(temperature * draw(registers, 1024) / 512)
            start += step if draw(registers, 2) else -step
            start = max(0, min(start, target - before[n]))
            changed = _energy(jobs, sequence, 0, n, start, target)
            if changed - energy <= allowed:
                energy, registers[_START] = changed, start
            steps += n
            continue
        low = draw(registers, n - 1)
        high = low + 1 + draw(registers, min(_REACH, n - 1 - low))
        propose(sequence, moved, low, high, draw(registers, 8))
        change = _energy(jobs, moved, low, high + 1, start + before[low], target)
        change -= _energy(jobs, sequence, low, high + 1, start + before[low], target)
        if change <= allowed:
            energy += change
            for position in range(low, high + 1):
                sequence[position] = moved[position]
                before[position + 1] = before[position] + jobs.p[moved[position]]
        steps += high - low + 12
    return steps


def annealing(incumbent: Incumbent, seed: int) -> Tool:
    """Cool from the best sequence again and again, each time more slowly. It proves nothing."""
    n = len(incumbent.problem)
    chance = random.Random(seed)
    effort = 3000.0 * n
    while n > 1 and not incumbent.closed:
        start = int(incumbent.problem.starts(incumbent.sequence, False)[0])
        registers = np.array([chance.getrandbits(62), start])
        walk = _Walk(incumbent.sequence.copy(), ints(n + 1), ints(n), registers)
        heat = (incumbent.value - incumbent.bound) * 2 ** chance.uniform(-1, 1.5)
        for stage in range(12):
            yield from _hold(incumbent, walk, heat * 0.75**stage, int(effort))
        effort *= 1.15


def _hold(incumbent: Incumbent, walk: _Walk, temperature: float, effort: int) -> Tool:
    n = len(walk.sequence)
    while effort > 0:
        budget = 2 * n + min(effort, incumbent.quantum) // _STEP_EFFORT
        steps = _anneal(incumbent.jobs, walk, incumbent.target, temperature, budget)
        incumbent.offer(walk.sequence)
        effort -= 5000 + steps * _STEP_EFFORT
        yield 5000 + steps * _STEP_EFFORT
