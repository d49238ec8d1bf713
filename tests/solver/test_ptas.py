"""NI-PTAS: the reduction's two inequalities, and the guarantee of a finished run."""

import random
from fractions import Fraction

import numpy as np
import pytest

from noidle.generate import FAMILIES, generate
from noidle.model.objective import Objective
from noidle.model.scale import Scale
from noidle.options import Options
from noidle.solver import opening, steps
from noidle.solver.paper.reduction import coarsest_grid, reduce
from noidle.solver.state import Chunk, SearchSpace
from tests.support.oracle import (
    assert_sound,
    optimum,
    planted_problem,
    poor_standing,
    problem_of,
    true_value,
)


def mergeable_problems(count):
    """A few long jobs, and short ones that crowd into two or three classes."""
    chance = random.Random(0)
    for index in range(count):
        draw = chance.randint
        rows = [(draw(0, 200), draw(30, 90), draw(0, 200)) for _ in range(draw(1, 4))]
        classes = [(draw(0, 250), draw(0, 250)) for _ in range(draw(1, 3))]
        for _ in range(draw(3, 6)):
            release, tail = chance.choice(classes)
            rows.append((release + draw(0, 3), draw(0, 12), tail + draw(0, 3)))
        yield problem_of(rows, sum(row[1] for row in rows) if index % 3 == 0 else None)


def assert_guarantee(problem, options, standing):
    assert_sound(problem, options.allow_idle, standing)
    base = problem.gap_base or standing.bound
    assert standing.value - standing.bound <= Fraction(str(options.epsilon)) * base
    objective = Objective("delivery", Scale(), gap_base=problem.gap_base)
    assert objective.gap(standing.value, standing.bound) <= options.epsilon


def test_merging_costs_at_most_the_longest_merged_job_and_rounding_two_steps(allow_idle):
    """Theorem 3."""
    chance, merged = np.random.default_rng(0), 0
    for problem in mergeable_problems(150):
        grid = int(chance.integers(2, 60))
        reduction = reduce(problem, grid)
        reduced, space = reduction.problem, reduction.space
        merged += space.jobs < len(problem)
        assert space.longest_merged <= grid
        assert optimum(reduced, allow_idle) <= optimum(problem, allow_idle) + space.longest_merged
        sequence = chance.permutation(space.jobs)
        expanded = true_value(problem, reduction.expand(sequence), allow_idle)
        assert expanded < true_value(reduced, sequence, allow_idle) + 2 * grid
    assert merged > 100


def test_the_reduced_instance_has_the_papers_bounded_size():
    problem = generate("random", 50_000)
    bound = steps.first_standing(problem, Options()).bound
    space = reduce(problem, coarsest_grid(problem, 0.3, bound)).space
    assert space.jobs <= 4 / 0.1 + 9 / 0.1**2


@pytest.mark.parametrize("epsilon", [0, 0.02, 0.2, 0.4])
def test_the_enumeration_alone_keeps_the_guarantee(epsilon, allow_idle):
    """Theorem 4, from a poor schedule and a weak bound, so that the chunks do all of the work."""
    options, merged = Options(epsilon=epsilon, allow_idle=allow_idle), 0
    for problem in mergeable_problems(150):
        poor = poor_standing(problem, allow_idle)
        standing = type(poor)(poor.sequence, poor.value, int(problem.duration.sum()))
        space = reduce(problem, coarsest_grid(problem, epsilon, standing.bound)).space
        merged += space.jobs < len(problem)
        searcher = steps.Searcher(problem, options, space, side_share=0)
        piece = searcher.run_slice(Chunk(), standing, seconds=60)
        standing = piece.standing
        if piece.remainder is None:
            standing, _ = steps.finish(problem, options, space, standing)
        assert_guarantee(problem, options, standing)
    assert merged > 50 or epsilon < 0.1


@pytest.mark.parametrize("epsilon", [0, 0.1, 0.5, 1e300])
@pytest.mark.parametrize("opening_effort", [0, opening.OPENING_EFFORT])
def test_exhaustive_finds_the_optimum_of_the_reduced_instance(
    epsilon, opening_effort, allow_idle, monkeypatch
):
    monkeypatch.setattr(opening, "OPENING_EFFORT", opening_effort)
    options = Options(epsilon=epsilon, allow_idle=allow_idle, exhaustive=True)
    for problem in mergeable_problems(150):
        first = steps.first_standing(problem, options)
        outcome = steps.solve(problem, options, first)
        reduction = reduce(problem, coarsest_grid(problem, epsilon, first.bound))
        assert outcome.space == reduction.space
        assert outcome.standing.reduced_value == optimum(reduction.problem, allow_idle)
        assert_guarantee(problem, options, outcome.standing)
        optimal = outcome.standing.value == outcome.standing.bound
        assert outcome.stop_reason == ("optimal" if optimal else "guarantee")


@pytest.mark.parametrize("reason", ["cancelled", "time_limit"])
def test_an_interrupted_run_keeps_its_best_schedule(reason):
    problem = generate("appointments", 60, pins=5, spread=10**12)
    options = Options(epsilon=0, time_limit=0.05 if reason == "time_limit" else 600)
    first, seen = steps.first_standing(problem, options), []
    outcome = steps.solve(
        problem,
        options,
        first,
        stop=lambda: reason == "cancelled" and len(seen) > 3,
        on_progress=lambda standing, *_: seen.append(standing),
    )
    assert outcome.stop_reason == reason
    values = [standing.value for standing in [first, *seen]]
    assert values == sorted(values, reverse=True)
    assert true_value(problem, outcome.standing.sequence, False) == values[-1]


def test_an_initial_sequence_is_kept_unless_it_is_beaten():
    problem = problem_of([(0, 50, 0), (1, 50, 49), (51, 1, 50)])
    assert steps.first_standing(problem, Options(), np.array([1, 2, 0])).value == 102
    assert steps.first_standing(problem, Options(), np.array([2, 1, 0])).value == 151


def test_a_search_space_from_an_unknown_version_is_refused():
    with pytest.raises(RuntimeError, match="cannot search"):
        steps.Searcher(problem_of([(0, 1, 0)]), Options(), SearchSpace(1, 1, 0, version=2))


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_solved_to_the_oracles_optimum(family, allow_idle):
    options = Options(epsilon=0, allow_idle=allow_idle)
    for seed in range(4):
        problem = generate(family, 9, seed=seed)
        found = steps.solve(problem, options, steps.first_standing(problem, options)).standing
        value = true_value(problem, found.sequence, allow_idle)
        assert value == found.bound == optimum(problem, allow_idle), seed


@pytest.mark.parametrize("jobs", [20, 50, 200, 2000])
def test_a_planted_optimum_is_found_beyond_the_reach_of_the_oracle(jobs, allow_idle):
    options, searched = Options(epsilon=0, allow_idle=allow_idle), 0
    for seed in range(4):
        problem, best = planted_problem(jobs, seed)
        first = steps.first_standing(problem, options)
        found = steps.solve(problem, options, first).standing
        assert true_value(problem, found.sequence, allow_idle) == found.bound == best, seed
        searched += first.value > best
    assert searched
