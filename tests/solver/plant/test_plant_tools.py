"""Each tool alone against brute force, with no other tool to hide its mistakes."""

from collections import Counter
from functools import partial
from itertools import islice
from random import Random

import pytest

import noidle
from noidle.solver.packing.covering import decide_by_covering
from noidle.solver.packing.swapping import swapping_at_the_bound, swapping_downwards
from noidle.solver.packing.weighing import decide_by_weighing
from noidle.solver.plant.beam import beam_search
from noidle.solver.plant.dispatch import dispatch, dispatching, first_sequence
from noidle.solver.plant.relaxation import (
    decide_by_narrowing,
    decide_relaxed,
    first_bound,
    narrowed,
)
from noidle.solver.plant.search import decide_by_enumeration
from noidle.solver.problem import NEVER
from noidle.solver.timing import Timer
from tests.support.oracle import run_out
from tests.support.plant_cases import cases

DECISIONS = {
    "narrowing": decide_by_narrowing,
    "dichotomy": decide_relaxed,
    "covering": decide_by_covering,
    "weighing": partial(decide_by_weighing, chance=Random(0)),
    "enumeration": decide_by_enumeration,
    "enumeration with idle time": partial(decide_by_enumeration, with_idle=True),
}


def test_the_first_bound_is_true(allow_idle):
    tight = Counter()
    for case in cases(allow_idle):
        for known in (0, case.optimum - 1 if 0 < case.optimum < NEVER else 0, case.optimum):
            assert known <= first_bound(case.timer, known) <= case.optimum, case
        tight[case.optimum == NEVER] += first_bound(case.timer, 0) == case.optimum
    assert min(tight[True], tight[False]) > 5


def test_every_schedule_within_the_target_keeps_the_narrowed_windows(allow_idle):
    narrower = 0
    for case in cases(allow_idle):
        for target in case.targets()[:4]:
            windows = narrowed(case.timer, target)
            if windows is None:
                assert target < case.optimum, (case, target)
                continue
            narrower += (windows.release > case.timer.clock.windows(target).release).any()
            for job, start, end in {step[1:] for step in case.steps_within(target)}:
                assert windows.release[job] <= start, (case, target)
                assert end <= windows.deadline[job], (case, target)
                assert windows.periods.opens[windows.first_period[job]] <= start, case
    assert narrower > 20


@pytest.mark.parametrize("name", DECISIONS)
def test_a_decision_is_never_wrong(name, allow_idle):
    refuted = 0
    for case in cases(allow_idle):
        for target in case.targets():
            incumbent = case.blank_incumbent()
            run_out(islice(DECISIONS[name](incumbent, target), 200))
            case.assert_sound(incumbent)
            assert name != "enumeration" or not incumbent.undecided(target), (case, target)
            refuted += incumbent.bound > target
    assert refuted > 100


@pytest.mark.parametrize("tool", [swapping_at_the_bound, swapping_downwards])
def test_swapping_keeps_the_rules_and_reaches_most_optima(tool, allow_idle):
    reached = Counter()
    for case in cases(allow_idle):
        if case.optimum < NEVER:
            incumbent = case.blank_incumbent()
            incumbent.bound, incumbent.quantum = case.optimum, 50_000
            incumbent.offer(dispatch(incumbent.timer, case.problem.ceiling))
            run_out(islice(tool(incumbent, 0), 30))
            case.assert_sound(incumbent)
            reached[incumbent.closed] += 1
    assert reached[True] > 4 * reached[False]


def test_dispatch_keeps_the_precedence_and_reports_true_values(allow_idle):
    optimal = 0
    for case in cases(allow_idle):
        for target in case.targets():
            sequence = dispatch(case.timer, target)
            assert sorted(sequence) == list(range(len(sequence))), (case, target)
            if case.optimum < NEVER:
                assert case.problem.plant.precedence.holds_in(sequence), (case, target)
        sequence, value = first_sequence(case.timer, first_bound(case.timer, 0))
        assert value == case.value(sequence), case
        incumbent = case.blank_incumbent()
        run_out(dispatching(incumbent))
        case.assert_sound(incumbent)
        optimal += incumbent.value == case.optimum < NEVER
    assert optimal > 30


@pytest.mark.parametrize("seed", range(5))
def test_the_first_sequence_fills_the_time_between_fixed_jobs_exactly(seed):
    random = Random(seed)
    jobs = [{"duration": random.randint(20, 200), "release": 10 * i} for i in range(300)]
    jobs += [{"duration": 50, "fixed_start": start} for start in (6100, 6777)]
    machine = {"closed": [[start, start + 400] for start in range(1600, 60_000, 2000)]}
    timer = Timer(noidle.read(jobs, machine=machine).problem, False)
    assert first_sequence(timer, first_bound(timer, 0))[1] < NEVER


def test_a_bottleneck_behind_many_easy_jobs_is_proven(allow_idle):
    """No two of the last three jobs share a shift, which open time alone does not show."""
    random, day = Random(1), 1440
    jobs = [{"duration": random.randint(20, 200), "due": 20 * day} for _ in range(70)]
    jobs += [{"duration": 500 + i, "release": 12 * day, "due": 13 * day} for i in range(3)]
    machine = {"closed": [[start, start + 480] for start in range(960, 30 * day, day)]}
    result = noidle.solve(jobs, machine=machine, allow_idle=allow_idle, epsilon=0, time_limit=60)
    assert (result.objective, result.lower_bound) == (day + 500, day + 500)


def test_the_beam_is_sound_and_nearly_always_finds_the_optimum(allow_idle):
    missed = 0
    for case in cases(allow_idle):
        incumbent = case.blank_incumbent()
        for _ in islice(beam_search(incumbent), 150):
            if incumbent.closed or incumbent.value == case.optimum < NEVER:
                break
        case.assert_sound(incumbent)
        missed += incumbent.value > case.optimum
    assert missed <= len(cases(allow_idle)) // 50
