"""The paper's procedures and the classical rules, against brute force."""

import random
from fractions import Fraction

import numpy as np
import pytest

from noidle.options import Options
from noidle.solver import steps
from noidle.solver.arrays import Jobs, value_of
from noidle.solver.paper.potts import potts_sequences
from noidle.solver.paper.preemptive import preemptive_bound
from noidle.solver.paper.schrage import mschrage
from noidle.solver.paper.transform import transformed
from noidle.solver.problem import MAX_HORIZON, Problem
from tests.support.oracle import (
    assert_sound,
    optimum,
    optimum_by_permutations,
    problem_of,
    rows_of,
    small_problems,
    true_value,
)

TIGHT_EXAMPLE = problem_of([(0, 50, 0), (1, 50, 49), (51, 1, 50)])
# Hall and Shmoys' algorithm is optimal on nearly every random instance, but not here.
THREE_LONG_JOBS = problem_of([(0, 17, 0), (11, 1, 0), (34, 0, 19), (18, 16, 18), (17, 16, 3)])


def solve(problem, **options):
    options = Options(**options)
    return steps.solve(problem, options, steps.first_standing(problem, options))


def test_the_oracle_agrees_with_listing_every_permutation(allow_idle):
    for problem in small_problems(80, most=6):
        assert optimum(problem, allow_idle) == optimum_by_permutations(problem, allow_idle)


def test_starts_are_feasible_earliest_and_have_no_gap(allow_idle):
    chance = np.random.default_rng(0)
    for problem in small_problems(300):
        sequence = chance.permutation(len(problem))
        starts, jobs = problem.starts(sequence, allow_idle), problem.take(sequence)
        ends = starts + jobs.duration
        pauses = starts[1:] - ends[:-1]
        assert (starts >= jobs.release).all()
        assert (pauses >= 0).all() if allow_idle else not pauses.any()
        value = true_value(problem, sequence, allow_idle)
        assert (ends + jobs.tail).max() == value
        assert value_of(Jobs.of(problem), sequence, allow_idle) == value


def test_transform_keeps_the_optimum_and_leaves_schrage_no_idle_time():
    """Lemma 1."""
    for problem in small_problems(300):
        jobs = transformed(Jobs.of(problem), False, problem.release.argsort())
        raised = Problem(*jobs)
        assert optimum(raised, False) == optimum(problem, False)
        sequence = mschrage(jobs, allow_idle=True)
        assert (raised.starts(sequence, True) == raised.starts(sequence, False)).all()


def test_schrage_takes_the_largest_released_tail_and_the_earliest_release_on_a_tie():
    for problem in small_problems(100, most=60):
        rows, time, expected = dict(enumerate(rows_of(problem))), 0, []
        while rows:
            time = max(time, min(release for release, _, _ in rows.values()))
            job = min((-q, r, job) for job, (r, _, q) in rows.items() if r <= time)[2]
            time += rows.pop(job)[1]
            expected.append(job)
        assert mschrage(Jobs.of(problem), allow_idle=True).tolist() == expected


def test_the_preemptive_bound_is_equation_8_for_the_best_set():
    for problem in small_problems(200):
        rows = rows_of(problem)
        sets = (
            [row for job, row in enumerate(rows) if chosen >> job & 1]
            for chosen in range(1, 1 << len(rows))
        )
        columns = (zip(*jobs, strict=True) for jobs in sets)
        best = max(min(r) + sum(p) + min(q) for r, p, q in columns)
        assert preemptive_bound(Jobs.of(problem), True, problem.release.argsort()) == best


@pytest.mark.parametrize(
    ("algorithm", "idle", "ratio"),
    [
        ("schrage", False, 2),  # Theorem 1
        ("potts", False, Fraction(3, 2)),  # Theorem 2
        ("schrage", True, 2),
        ("potts", True, Fraction(3, 2)),
        ("nowicki-smutnicki", True, Fraction(3, 2)),
        ("hall-shmoys", True, Fraction(4, 3)),
    ],
)
def test_a_rule_keeps_its_ratio_on_instances_bred_against_it(algorithm, idle, ratio):
    """Random instances stay far from the worst case, so mutate them towards it."""
    chance, worst = random.Random(1), 0
    for start in [THREE_LONG_JOBS, *small_problems(40, most=5, seed=1)]:
        rows, badness = [list(row) for row in rows_of(start)], 0
        for generation in range(120):
            changed = [row.copy() for row in rows]
            for _ in range(chance.randint(1, 3) if generation else 0):
                row, field = chance.choice(changed), chance.randrange(3)
                row[field] = chance.choice([0, 1, chance.randint(0, 60), row[field] + 1])
            problem = problem_of(changed)
            standing = solve(problem, algorithm=algorithm, allow_idle=idle).standing
            assert_sound(problem, idle, standing)
            found = Fraction(standing.value, max(1, optimum(problem, idle)))
            assert found <= ratio, changed
            if found >= badness:
                rows, badness = changed, found
        worst = max(worst, badness)
    assert worst > 1 + (ratio - 1) / 3


@pytest.mark.parametrize("algorithm", ["nowicki-smutnicki", "hall-shmoys"])
def test_the_cited_rules_give_sound_schedules_without_idle_time(algorithm):
    for problem in small_problems(200):
        assert_sound(problem, False, solve(problem, algorithm=algorithm).standing)


def test_ni_p_builds_the_three_sequences_of_the_papers_example():
    built = [s.tolist() for s in potts_sequences(Jobs.of(TIGHT_EXAMPLE), allow_idle=False)]
    assert built == [[0, 1, 2], [0, 2, 1], [2, 1, 0]]
    assert [true_value(TIGHT_EXAMPLE, s, False) for s in built] == [151, 151, 152]


def test_potts_builds_two_sequences_there_with_idle_time():
    built = [s.tolist() for s in potts_sequences(Jobs.of(TIGHT_EXAMPLE), allow_idle=True)]
    assert built == [[0, 1, 2], [0, 2, 1]]


def test_the_papers_example_gives_151_by_potts_and_102_exactly():
    by_potts, exact = solve(TIGHT_EXAMPLE, algorithm="potts"), solve(TIGHT_EXAMPLE, epsilon=0)
    assert (by_potts.standing.value, by_potts.stop_reason) == (151, "heuristic")
    assert (exact.standing.value, exact.stop_reason) == (102, "optimal")
    assert exact.standing.sequence.tolist() == [1, 2, 0]


@pytest.mark.parametrize("exhaustive", [False, True])
def test_arithmetic_is_exact_up_to_the_largest_horizon(allow_idle, exhaustive):
    chance = random.Random(0)
    for small in small_problems(60):
        scale = MAX_HORIZON // int(
            small.release.max() + small.duration.sum() + small.tail.max() + 12
        )
        rows = [[x * scale + chance.randint(0, 3) for x in row] for row in rows_of(small)]
        problem = problem_of(rows)
        standing = solve(problem, epsilon=0, allow_idle=allow_idle, exhaustive=exhaustive).standing
        assert standing.value == standing.bound == optimum(problem, allow_idle)
