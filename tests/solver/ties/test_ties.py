"""The tie-break: it may miss the best of the ties, but it never does harm."""

import random
from dataclasses import replace

import numpy as np
import pytest

import noidle
from noidle.options import Options
from noidle.solver import steps
from noidle.solver.state import Standing
from noidle.solver.ties.breaking import break_ties
from tests.support.plant_cases import cases_of, solve
from tests.support.plant_oracle import Job, Oracle, Plant, entries, plants, with_changeovers

TIE_BREAKS = ["late_jobs", "tardiness"]


def overloaded(plant, chance):
    """Most jobs are due early, and one is so late that it leaves the others much freedom."""
    span = sum(job.duration for job in plant.jobs)
    jobs = [
        replace(job, tail=0, due=chance.randint(0, span + 4) if chance.random() < 0.9 else None)
        for job in plant.jobs
    ]
    jobs[0] = replace(jobs[0], due=0, tail=chance.choice([0, span]))
    return replace(plant, jobs=tuple(jobs))


def tie_costs(oracle, tie_break):
    """An optimal result, with the least cost, its own cost, and that with no tie-break."""
    plant, allow_idle = oracle.plant, oracle.allow_idle
    result, plain = (solve(plant, allow_idle, tie_break=name) for name in (tie_break, "none"))
    assert oracle.value(entries(result)) == result.objective == oracle.optimum, plant
    least = oracle.least_tie_cost(tie_break)
    cost, without = (oracle.tie_cost(entries(each), tie_break) for each in (result, plain))
    assert least <= cost <= without, plant
    return result, (least, cost, without)


@pytest.mark.parametrize("tie_break", TIE_BREAKS)
def test_it_keeps_the_optimum_and_nearly_always_finds_the_best_tie(tie_break, allow_idle):
    chance, outcomes = random.Random(0), []
    for plant in plants(30, seed=2, least=3):
        oracle = Oracle(plant := overloaded(plant, chance), allow_idle)
        if oracle.optimum == np.inf:
            continue
        result, (least, cost, plain) = tie_costs(oracle, tie_break)
        schedule = entries(result)
        assert schedule == entries(solve(plant, allow_idle, tie_break=tie_break)), plant
        told = result.explanation.late_jobs, result.explanation.total_tardiness
        assert told == oracle.tie_cost(schedule, "late_jobs"), plant
        outcomes.append((cost == least, plain == least))
    best, best_without = np.mean(outcomes, axis=0)
    assert best_without < 0.85 < best


@pytest.mark.parametrize("tie_break", TIE_BREAKS)
def test_it_harms_no_longer_schedule_optimal_or_not(tie_break, allow_idle):
    """From eight jobs in a row on, the reordering from the end takes part."""
    chance, improved = random.Random(0), 0
    longer = plants(16, most=24, least=9)
    options = Options(allow_idle=allow_idle, tie_break=tie_break)
    for case in cases_of((overloaded(plant, chance) for plant in longer), allow_idle):
        first = steps.first_standing(case.problem, options)
        if not case.offset < first.value <= case.problem.ceiling:
            continue
        last = break_ties(case.problem, options, Standing(first.sequence, first.value, 0), int)
        ranks = []
        for standing in (first, last):
            times = steps.earliest_times(case.problem, standing.sequence, allow_idle)
            schedule = np.column_stack([standing.sequence, *times]).tolist()
            assert case.as_value(case.oracle.value(schedule)) == standing.value, case
            ranks.append((standing.value, case.oracle.tie_cost(schedule, tie_break)))
        assert ranks[1] <= ranks[0], case
        improved += ranks[1] < ranks[0]
    assert improved > 3


@pytest.mark.parametrize("tie_break", ["late_jobs", "changeover"])
def test_under_changeovers_it_nearly_always_finds_the_best_tie(tie_break, allow_idle):
    chance, outcomes = random.Random(0), []
    for plant in with_changeovers(plants(20, 5, seed=2, least=4)):
        if tie_break == "late_jobs" or chance.random() < 0.5:
            plant = overloaded(plant, chance)
        oracle = Oracle(plant, allow_idle)
        if oracle.optimum == np.inf:
            continue
        result, (least, cost, _) = tie_costs(oracle, tie_break)
        schedule = entries(result)
        assert result.explanation.total_changeover == oracle.tie_cost(schedule, "changeover")[0]
        outcomes.append(cost == least)
    assert np.mean(outcomes) > 0.8


def test_the_least_changeover_is_sought_without_due_dates(allow_idle):
    jobs = [{"duration": 5, "family": "abc"[k % 3], "tail": 30 - k} for k in range(30)]
    jobs[0]["tail"] = 1000
    options = {"machine": {"changeover": 4}, "allow_idle": allow_idle, "tie_break": "changeover"}
    result = noidle.solve(jobs, **options)
    assert (result.objective, result.explanation.total_changeover) == (1005, 8)


BACKLOG = Plant((Job(1, due=0, tail=30), Job(9, due=5), Job(2, due=6), Job(2, due=7)))


def test_it_works_on_the_papers_problem_though_the_first_schedule_meets_the_bound():
    late = [solve(BACKLOG, False, tie_break=name) for name in ("none", "late_jobs")]
    assert [(r.objective, r.explanation.late_jobs) for r in late] == [(31, 4), (31, 2)]


@pytest.mark.parametrize(
    "options",
    [
        {"exhaustive": True, "epsilon": 0.01},
        *({"algorithm": name} for name in ("schrage", "potts", "nowicki-smutnicki", "hall-shmoys")),
    ],
)
def test_the_heuristics_and_exhaustive_are_left_alone(options):
    plain = solve(BACKLOG, False, tie_break="none", **options)
    assert plain.explanation.late_jobs == 4
    for name in TIE_BREAKS:
        assert entries(solve(BACKLOG, False, tie_break=name, **options)) == entries(plain)
