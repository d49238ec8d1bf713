"""The search through all covers: fillings, quotas, exact cover and the linear relaxation."""

from itertools import pairwise, permutations

import numpy as np
import pytest

from noidle.generate import generate
from noidle.solver.arrays import ints
from noidle.solver.enumeration.search import decide_by_prefixes
from noidle.solver.incumbent import climb
from noidle.solver.packing import covering
from noidle.solver.packing.cover import COVERED, EXHAUSTED, Cover, next_cover
from noidle.solver.packing.covering import decide_by_covering
from noidle.solver.packing.fillings import list_fillings
from noidle.solver.packing.fractional import review
from noidle.solver.packing.quotas import find_quotas
from tests.support.oracle import (
    assert_sound,
    optimum,
    pinned_problems,
    poor_incumbent,
    run_out,
    small_problems,
)
from tests.support.packing import gaps_at


@pytest.fixture(autouse=True)
def _relax_at_once(monkeypatch):
    """Small instances end before the linear relaxation would start."""
    monkeypatch.setattr(covering, "_EFFORT_BEFORE_RELAXING", 1)


def test_every_schedule_that_meets_the_target_uses_listed_fillings_within_the_quotas(allow_idle):
    spent = 0
    for index, problem in enumerate(pinned_problems(150, most=6)):
        value = optimum(problem, allow_idle) + index % 4
        gaps = gaps_at(problem, value, allow_idle)
        if gaps is None:
            continue
        first, item, _, work = list_fillings(gaps.shapes, 10_000)[0]
        listed = {tuple(sorted(item[a : b - 1])) for a, b in pairwise(first)}
        assert len(listed) == len(work)
        kind_of = {job: kind for kind, jobs in enumerate(gaps.kinds) for job in jobs}
        sign, threshold, limit = find_quotas(gaps, work)
        for sequence in map(np.array, permutations(range(len(problem)))):
            ends = problem.starts(sequence, allow_idle) + problem.duration[sequence]
            if (ends + problem.tail[sequence]).max() > value:
                continue
            assert [job for job in sequence if job in gaps.pins] == gaps.pins.tolist()
            pieces = np.split(sequence, np.flatnonzero(np.isin(sequence, gaps.pins)))
            groups = [pieces[0], *(piece[1:] for piece in pieces[1:])]
            assert {tuple(sorted(kind_of[job] for job in group)) for group in groups} <= listed
            works = np.array([problem.duration[group].sum() for group in groups])
            used = (sign * works[:, None] >= threshold).sum(axis=0)
            assert (used <= limit).all()
            spent += ((used == limit) & (limit > 0)).any()
    assert spent > 100


def test_the_linear_relaxation_saves_nodes_and_loses_no_cover(allow_idle):
    def covers(gaps, fillings, relax):
        cover = Cover.empty(gaps.shapes, find_quotas(gaps, fillings.work), ints(len(fillings.work)))
        found, nodes, status = [], 0, None
        while status != EXHAUSTED:
            status, more, _ = next_cover(fillings, cover, 1)
            nodes += more
            if status == COVERED:
                found.append(sorted(cover.chosen.tolist()))
            elif relax and status != EXHAUSTED:
                review(fillings, cover)
        return sorted(found), nodes

    saved = total = 0
    for seed in range(24):
        problem = generate(["appointments", "twins"][seed % 2], 14 + seed % 3, pins=4, seed=seed)
        gaps = gaps_at(problem, int(problem.duration.sum()) + 12, allow_idle)
        fillings = list_fillings(gaps.shapes, 100_000)[0]
        (plain, many), (relaxed, few) = (covers(gaps, fillings, relax) for relax in (False, True))
        assert plain == relaxed
        saved, total = saved + many - few, total + len(plain)
    assert saved > 50
    assert total > 20


def test_covering_decides_rightly_on_both_sides_of_the_optimum(allow_idle):
    found = refuted = 0
    for problem in [*pinned_problems(250), *small_problems(200)]:
        best = optimum(problem, allow_idle)
        for value in (best - 2, best - 1, best, best + 1, best + 4):
            incumbent = poor_incumbent(problem, allow_idle)
            if not incumbent.undecided(value):
                continue
            incumbent.quantum = 1
            run_out(decide_by_covering(incumbent, value))
            assert_sound(problem, allow_idle, incumbent)
            if gaps_at(problem, value, allow_idle):
                found += incumbent.value <= value
                refuted += incumbent.bound > value
    assert found > 200
    assert refuted > 30


@pytest.mark.parametrize("family", ["appointments", "twins", "orders"])
def test_covering_and_prefixes_agree_beyond_the_reach_of_brute_force(family, allow_idle):
    for seed in range(12):
        problem = generate(family, 12 + seed % 3, pins=3 + seed % 2, seed=seed)
        by_covers, by_prefixes = (poor_incumbent(problem, allow_idle) for _ in range(2))
        run_out(climb(by_prefixes, decide_by_prefixes))
        by_covers.bound = int((problem.release + problem.duration + problem.tail).max())
        run_out(climb(by_covers, decide_by_covering))
        assert by_covers.bound <= by_prefixes.value <= by_covers.value
