"""Seeded small instances, and their optima by means that share no code with the solver."""

import random
from functools import cache
from itertools import accumulate, permutations

import numpy as np

from noidle.generate import generate
from noidle.solver.incumbent import Incumbent
from noidle.solver.problem import Problem
from noidle.solver.state import Standing


def problem_of(rows, gap_base=None):
    return Problem(*np.array(rows, np.int64).T, gap_base)


def rows_of(problem):
    columns = (problem.release, problem.duration, problem.tail)
    return tuple(zip(*(column.tolist() for column in columns), strict=True))


def true_value(problem, sequence, allow_idle):
    """Run the machine job by job; without idle time, start late by all that it waited."""
    rows = rows_of(problem)
    assert sorted(sequence) == list(range(len(rows)))
    jobs = [rows[job] for job in sequence]
    time = 0
    if not allow_idle:
        for release, duration, _ in jobs:
            time = max(time, release) + duration
        time -= sum(duration for _, duration, _ in jobs)
    value = 0
    for release, duration, tail in jobs:
        time = max(time, release) + duration
        value = max(value, time + tail)
    return value


def optimum_by_permutations(problem, allow_idle):
    return min(true_value(problem, s, allow_idle) for s in permutations(range(len(problem))))


def optimum(problem, allow_idle):
    """Every sequence, grown a job at a time; of those with one set of jobs, the undominated."""
    return _optimum(rows_of(problem), allow_idle)


@cache
def _optimum(rows, allow_idle):
    states = [[] for _ in range(1 << len(rows))]
    states[0].append((0, 0))
    for placed, reached in enumerate(states):
        front = []
        for delay, worst in sorted(reached):
            if not front or worst < front[-1][1]:
                front.append((delay, worst))
        work = sum(row[1] for job, row in enumerate(rows) if placed >> job & 1)
        for job, (release, duration, tail) in enumerate(rows):
            if not placed >> job & 1:
                for delay, worst in front:
                    later = max(delay, release - work)
                    reach = work + duration + tail + (later if allow_idle else 0)
                    states[placed | 1 << job].append((later, max(worst, reach)))
    return min(worst + (0 if allow_idle else delay) for delay, worst in front)


def small_problems(count, most=8, seed=0):
    """A mix of shapes, with ties, zero durations, one dominant job and pinned jobs."""
    chance = random.Random(seed)
    for _ in range(count):
        n = chance.randint(1, most)
        shape = chance.choice(["loose", "loose", "ties", "giant", "windows", "pinned"])
        if shape == "pinned" and n > 3:
            yield pinned_problem(chance, n)
        elif shape == "windows":
            yield generate("windows", n, seed=chance.getrandbits(30), spread=30)
        else:
            longest = 3 if shape == "ties" else 30
            span = chance.randint(1, n * longest)
            rows = [
                [chance.randint(0, span), chance.randint(0, longest), chance.randint(0, span)]
                for _ in range(n)
            ]
            if shape == "giant":
                for row in rows[:2]:
                    row[1] = chance.randint(span // 2, span + 1)
            yield problem_of(rows)


def pinned_problem(chance, n):
    """Loose jobs, some with windows, around short jobs pinned at even or uneven times."""
    pins = chance.randint(1, min(3, n - 2))
    shortest, longest = chance.choice([(0, 9), (10, 20), (10, 13), (40, 90)])
    durations = [chance.randint(shortest, longest) for _ in range(n - pins)]
    total = sum(durations) + pins
    reach = chance.choice([0, 0, total // 2])
    rows = [
        (max(0, chance.randint(-reach, reach)), p, max(0, chance.randint(-reach, reach)))
        for p in durations
    ]
    even, jitter = chance.random() < 0.5, chance.choice([0, 0, 3])
    for k in range(1, pins + 1):
        time = total * k // (pins + 1) if even else chance.randint(0, total)
        rows.append((time, chance.randint(0, 2), total - time + chance.randint(0, jitter)))
    return problem_of(rows)


def pinned_problems(count, most=10, seed=0):
    chance = random.Random(seed)
    return [pinned_problem(chance, chance.randint(5, most)) for _ in range(count)]


def planted_problem(count, seed):
    """Jobs whose windows are drawn around a hidden order, and their optimum, idle time or not.

    That order starts at 0 and delivers every job by the total duration, and none can end sooner.
    """
    chance = random.Random(seed)
    durations = [chance.randint(1, 100) for _ in range(count)]
    total, rows = sum(durations), []
    for duration, end in zip(durations, accumulate(durations), strict=True):
        reach = chance.choice([10, 300, 300])
        release, tail = (t - chance.randint(0, reach) for t in (end - duration, total - end))
        rows.append((max(0, release), duration, max(0, tail)))
    chance.shuffle(rows)
    return problem_of(rows), total


def rpq_text(problem):
    return "".join([f"{len(problem)}\n", *(f"{r} {p} {q}\n" for r, p, q in rows_of(problem))])


def poor_standing(problem, allow_idle):
    """The jobs as they are listed, and no bound: nothing that a tool could lean on."""
    sequence = np.arange(len(problem))
    return Standing(sequence, true_value(problem, sequence, allow_idle), 0)


def poor_incumbent(problem, allow_idle):
    return Incumbent(problem, allow_idle, poor_standing(problem, allow_idle))


def assert_sound(problem, allow_idle, known):
    """The value is the sequence's own, and the optimum lies between it and the bound."""
    assert true_value(problem, known.sequence, allow_idle) == known.value
    assert known.bound <= optimum(problem, allow_idle) <= known.value


def run_out(tool):
    for _ in tool:
        pass
