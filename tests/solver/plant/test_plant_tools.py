"""Each tool alone against brute force, with no other tool to hide its mistakes."""

from collections import Counter
from functools import partial
from itertools import islice

import pytest

from noidle.solver.packing.decision import decide_by_packing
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
from tests.support.oracle import run_out
from tests.support.plant_cases import cases

DECISIONS = {
    "narrowing": decide_by_narrowing,
    "dichotomy": decide_relaxed,
    "packing": partial(decide_relaxed, decide=decide_by_packing),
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
