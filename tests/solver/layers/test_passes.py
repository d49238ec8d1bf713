"""Passes alone against brute force: one at a time, and then as they choose to follow each other."""

import random
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

import noidle
from noidle.options import Options
from noidle.solver import searcher, steps
from noidle.solver.layers import search
from noidle.solver.layers.choice import Pass
from noidle.solver.layers.expansion import Expander
from noidle.solver.layers.rows import RowFormat
from noidle.solver.layers.store import LocalLayers
from noidle.solver.paper.reduction import coarsest_grid, reduce
from noidle.solver.plant import prices
from noidle.solver.plant.children import ByDeadline
from noidle.solver.problem import (
    MAX_HORIZON,
    NEVER,
    Problem,
)
from noidle.solver.state import Chunk, Standing
from noidle.solver.timing import Timer
from tests.support import oracle
from tests.support.changeover_problems import changeover_problem, optimum_by_permutations
from tests.support.passes import ShuffledLayers, search_on
from tests.support.plant_cases import cases
from tests.support.plant_oracle import ROUND

MARKS = [1, 2 / 3, 1 / 2, 1 / 5]
MOST_TURNS = 20_000


@dataclass(frozen=True)
class Known:
    """A problem with its optimum. The solver's `Timer` has its own tests against the oracles."""

    problem: Problem
    allow_idle: bool
    optimum: int

    def blank_standing(self):
        return Standing(np.arange(len(self.problem)), NEVER, 0)

    def assert_sound(self, standing):
        assert standing.bound <= self.optimum <= standing.value, self
        if standing.value < NEVER:
            assert sorted(standing.sequence) == list(range(len(self.problem))), self
            assert Timer(self.problem, self.allow_idle).value(standing.sequence) == standing.value


@cache
def paper_cases(allow_idle):
    some = *oracle.small_problems(25, seed=ROUND), *oracle.pinned_problems(15, 8, seed=ROUND)
    return [Known(problem, allow_idle, oracle.optimum(problem, allow_idle)) for problem in some]


@cache
def longer_changeover_cases(allow_idle):
    """With enough jobs for many prefixes to hold the same ones, and to end at different times."""
    chance = random.Random(ROUND)
    some = [changeover_problem(chance, 7) for _ in range(20)]
    return [Known(each, allow_idle, optimum_by_permutations(each, allow_idle)) for each in some]


def all_cases(allow_idle):
    plants = [Known(case.problem, allow_idle, case.optimum) for case in cases(allow_idle)[::2]]
    return [*paper_cases(allow_idle), *plants, *longer_changeover_cases(allow_idle)]


@pytest.fixture(autouse=True)
def _tiny_parts(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROWS_A_PART", 4)
    monkeypatch.setattr(prices, "_SETTLING_EFFORT", 1_200_000)


@pytest.fixture
def _wide_windows(monkeypatch):
    """On so few jobs narrowing leaves little to search, and would hide a wrong rule."""

    def unnarrowed(timer, target):
        windows = timer.clock.windows(target)
        return windows if (windows.release + windows.duration <= windows.deadline).all() else None

    monkeypatch.setattr(search, "narrowed", unnarrowed)


@pytest.fixture
def one_pass(monkeypatch):
    """Runs the given pass from a blank standing, and returns the standing after it."""

    def run(case, chosen, chance, **store_options):
        waiting = [None, chosen]
        monkeypatch.setattr(search, "next_pass", lambda history, _: (history, waiting.pop()))
        store, standing = ShuffledLayers(chance, **store_options), case.blank_standing()
        passes = search_on(store, case.problem, case.allow_idle)
        while waiting:
            standing = passes.take_turn(standing, 2)
        case.assert_sound(standing)
        run.most_parts = max(run.most_parts, store.most_parts)
        return standing

    run.most_parts = 0
    return run


def targets_of(case):
    """The largest that cannot be met, and the least that can."""
    if case.optimum == NEVER:
        return [case.problem.ceiling]
    return [target for target in (case.optimum - 1, case.optimum) if target >= 0]


def assert_passes_decide(case, one_pass, chance):
    for target in targets_of(case):
        marks = chance.choice(MARKS)
        standing = one_pass(case, Pass(target, False, marks=marks), chance)
        if target < case.optimum:
            assert standing.bound == case.optimum, case
            continue
        # Without idle time, a row may stand for more prefixes than the one that its link names.
        if not case.allow_idle and (standing.value > target or chance.random() < 0.3):
            standing = one_pass(case, Pass(target, False, width=10**6, marks=marks), chance)
        assert standing.value == target, case


@pytest.mark.usefixtures("_wide_windows")
def test_a_pass_finds_a_schedule_within_its_target_or_refutes_it(allow_idle, one_pass):
    chance = random.Random(ROUND)
    for case in all_cases(allow_idle):
        assert_passes_decide(case, one_pass, chance)
    assert one_pass.most_parts > 3


@pytest.mark.usefixtures("_wide_windows")
def test_a_pass_backwards_refutes_only_what_cannot_be_met(allow_idle, one_pass):
    chance, refuted, found = random.Random(ROUND), 0, 0
    for case in all_cases(allow_idle):
        if case.problem.changeovers:
            for target in targets_of(case):
                standing = one_pass(case, Pass(target, True, marks=chance.choice(MARKS)), chance)
                refuted += standing.bound > target
                found += standing.value <= target
    assert min(refuted, found) > 20


@pytest.mark.usefixtures("_wide_windows")
@pytest.mark.parametrize("limit", ["width", "places", "children", "rows", "capacity"])
def test_a_pass_that_is_cut_short_proves_nothing(allow_idle, one_pass, monkeypatch, limit):
    chance, missed = random.Random(ROUND), 0
    if limit == "places":
        monkeypatch.setattr(search, "MOST_PLACES", 1)
    if limit == "children":
        monkeypatch.setattr(search, "_MOST_BYTES_A_TASK", 40)
    fields = {"width": {"width": 1}, "rows": {"most": 6}}.get(limit, {})
    capacity = 100 if limit == "capacity" else 1 << 30
    for case in [*paper_cases(allow_idle)[-15:], *longer_changeover_cases(allow_idle)[:15]]:
        chosen = Pass(case.optimum, False, marks=chance.choice(MARKS), **fields)
        standing = one_pass(case, chosen, chance, capacity=capacity)
        missed += (standing.bound, standing.value) == (0, NEVER)
    assert missed


def test_a_part_tells_of_rows_that_it_dropped_at_any_length(allow_idle):
    for case in longer_changeover_cases(allow_idle):
        timer = Timer(case.problem, allow_idle)
        windows = timer.clock.windows(case.optimum)
        form = RowFormat.of(windows, allow_idle, False, 1 / 7)
        expander, root = (
            Expander(ByDeadline.of(timer, windows), form),
            np.zeros((1, form.words), int),
        )
        needed = expander.expand(root, 0, 10**6, 1, NEVER).rows
        for most in {*range(1, min(needed, 12)), needed}:
            assert expander.expand(root, 0, most, 1, NEVER).dropped == (most < needed), case


def settle(case, store, epsilon=0):
    options, standing = Options(epsilon=epsilon), case.blank_standing()
    passes = search_on(store, case.problem, case.allow_idle, epsilon)
    for _ in range(MOST_TURNS):
        if reason := steps.settled(case.problem, options, standing):
            case.assert_sound(standing)
            return standing, reason
        standing = passes.take_turn(standing, 1)
        assert standing is not None, f"the passes gave up on {case}"
        assert passes.fraction is None or 0 <= passes.fraction < 1
    raise AssertionError(f"the passes did not end on {case}")


def test_passes_alone_end_a_run(allow_idle):
    chance, reasons = random.Random(ROUND), set()
    for case in all_cases(allow_idle)[::4]:
        epsilon = chance.choice([0, 0, 0.2])
        _, reason = settle(case, LocalLayers(1 << 30), epsilon)
        assert (reason == "infeasible") == (case.optimum == NEVER), case
        assert epsilon or reason != "guarantee", case
        reasons.add(reason)
    assert reasons == {"optimal", "guarantee", "infeasible"}


@pytest.mark.usefixtures("_wide_windows")
def test_workers_stay_right_whatever_the_store_loses(allow_idle):
    """Each has a standing of its own, which is old, and what it finds may never be committed."""
    chance, ended, some = random.Random(ROUND), 0, all_cases(allow_idle)[1::7]
    for case in some:
        store, stored = ShuffledLayers(chance, faults=0.03), case.blank_standing()
        workers = [search_on(store, case.problem, allow_idle) for _ in range(2)]
        standings = [stored, stored]
        for _ in range(150):
            k = chance.randrange(2)
            standings[k] = workers[k].take_turn(standings[k], chance.choice([1, 2, 64]))
            assert standings[k].bound <= case.optimum <= standings[k].value, case
            if chance.random() < 0.3:
                stored = standings[k] = (
                    stored.merge(standings[k]) if chance.random() < 0.8 else stored
                )
            if stored.bound == stored.value:
                ended += 1
                break
        case.assert_sound(stored)
    assert ended > len(some) // 5


def test_times_near_the_largest_that_is_allowed(allow_idle, one_pass):
    chance = random.Random(ROUND)
    for case in paper_cases(allow_idle)[::2]:
        problem = case.problem
        tick = MAX_HORIZON // (problem.ceiling + 1)
        problem = Problem(problem.release * tick, problem.duration * tick, problem.tail * tick)
        huge = Known(problem, allow_idle, case.optimum * tick)
        assert_passes_decide(huge, one_pass, chance)


@pytest.mark.usefixtures("_wide_windows")
@pytest.mark.parametrize("jobs", [63, 64, 65, 129])
def test_more_jobs_than_a_number_has_bits(allow_idle, one_pass, monkeypatch, jobs):
    """Pinned jobs fill the time before a small problem begins, and so change nothing."""
    monkeypatch.setattr(search, "_MOST_ROWS_A_PART", 10)
    chance = random.Random(f"{ROUND} {jobs}")
    for case in chance.sample(paper_cases(allow_idle)[-15:], 2):
        rows, extra = oracle.rows_of(case.problem), jobs - len(case.problem)
        start = 0 if allow_idle else best_start(case)
        later = [(extra + max(release, start), duration, tail) for release, duration, tail in rows]
        pins = [(start + k, 1, case.optimum + extra - start - k - 2) for k in range(extra)]
        large = Known(oracle.problem_of([*later, *pins]), allow_idle, case.optimum + extra)
        assert_passes_decide(large, one_pass, chance)


def best_start(case):
    """When a best schedule without idle time starts."""
    result = noidle.solve(oracle.rpq_text(case.problem).encode(), epsilon=0)
    return result.schedule[0].start


def test_a_searcher_with_passes_keeps_its_guarantee_on_a_reduced_space(allow_idle, monkeypatch):
    """Passes search the problem itself, while the chunks search its rounded form."""
    monkeypatch.setattr(searcher, "_FIRST_EFFORT", 1)
    monkeypatch.setattr(searcher, "MAX_QUANTUM", 150)
    chance, open_chunks = random.Random(ROUND), 0
    for case in paper_cases(allow_idle)[-15:]:
        problem, options = (
            case.problem,
            Options(epsilon=chance.choice([0, 0.02, 0.1]), allow_idle=allow_idle),
        )
        standing = oracle.poor_standing(problem, allow_idle)
        space = reduce(problem, coarsest_grid(problem, options.epsilon, case.optimum)).space
        store = LocalLayers(1 << 30)
        worker = steps.Searcher(problem, options, space, memory_mb=0, side_share=0, layers=store)
        piece = worker.run_slice(Chunk(), standing, seconds=60)
        standing = piece.standing
        if piece.remainder is None:
            standing, _ = steps.finish(problem, options, space, standing)
        case.assert_sound(standing)
        assert steps.settled(problem, options, standing), case
        open_chunks += piece.remainder is not None
    assert open_chunks
