"""The plant's enumeration: whole, paused, split, and spread over searchers that trade memos."""

import random
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from noidle.options import Options
from noidle.solver import searcher, steps
from noidle.solver.enumeration import memo, search
from noidle.solver.enumeration.memo import Memo
from noidle.solver.plant import prices
from noidle.solver.plant import search as plant_search
from noidle.solver.plant.search import PlantSearch
from noidle.solver.problem import NEVER
from noidle.solver.state import Chunk, SearchSpace
from noidle.solver.timing import Timer
from tests.support.chunks import assert_splits_partition
from tests.support.plant_cases import cases, cases_of, read
from tests.support.plant_oracle import Job, Plant, twin_plants, with_changeovers


@pytest.fixture(autouse=True)
def _tiny_steps(monkeypatch):
    """Pause after a few nodes, cut anywhere and share everything, as if instances were large."""
    monkeypatch.setattr(searcher, "MAX_QUANTUM", 150)
    monkeypatch.setattr(search, "_PROBE_EFFORT", 1)
    monkeypatch.setattr(searcher, "_BATCH_ENTRIES", 1000)
    monkeypatch.setattr(prices, "_SETTLING_EFFORT", 1_200_000)
    monkeypatch.setattr(memo, "SHARE_FROM", 1)


@pytest.fixture(params=["narrowed", "wide"])
def _windows(request, monkeypatch):
    """On so few jobs narrowing leaves little to search, and would hide a wrong rule."""
    if request.param == "wide":
        monkeypatch.setattr(plant_search, "narrowed", lambda timer, at: timer.clock.windows(at))


def tree_for(case, chance):
    """Any numbering of the jobs must do, and a bad one gives the search more to refute."""
    tree = PlantSearch(
        case.timer,
        chance.choice(case.targets()),
        Memo(1 << 16, 10_000),
        prices.PricesByTarget(case.problem),
    )
    if chance.random() < 0.7:
        chance.shuffle(tree.order)
    return tree


@pytest.mark.usefixtures("_windows")
def test_no_rule_drops_the_first_best_schedule_at_any_target(allow_idle):
    """Chunks are searched at different targets, so all targets must spare one and the same."""
    chance = random.Random(0)
    for case in [*cases(allow_idle)[::3], *twin_cases(allow_idle)]:
        if case.optimum == NEVER:
            continue
        tree = tree_for(case, chance)
        number = np.argsort(tree.order).tolist()
        by_start = allow_idle and not case.problem.changeovers
        path = [number[job] for job in case.oracle.first_best_order(number, by_start)]
        for target in reversed([t for t in case.targets() if t >= case.optimum]):
            for depth, last in enumerate(path):
                subtree = Chunk((*path[:depth], last), (*path[:depth], last + 1), depth + 1)
                assert tree.advance(subtree, target, 10**9).sequence is not None, (case, target)


@pytest.mark.usefixtures("_windows")
def test_sets_of_more_jobs_than_a_number_has_bits():
    """A chain of 125 jobs fills the time before the machine is free, and so changes nothing."""
    checked = 0
    for case in cases(True):
        plant, n = case.plant, len(case.plant.jobs)
        if plant.has_due_dates or plant.changeovers or case.optimum == NEVER:
            continue
        chain = [Job(1, hard_deadline=125, after=(n + k - 1,) if k else ()) for k in range(125)]
        later = [
            replace(
                job,
                release=125 + max(job.release, plant.available_from),
                hard_deadline=None if job.hard_deadline is None else 125 + job.hard_deadline,
                fixed_start=None if job.fixed_start is None else 125 + job.fixed_start,
            )
            for job in plant.jobs
        ]
        closed = tuple((125 + start, 125 + end) for start, end in plant.closed)
        timer = Timer(read(Plant((*later, *chain), 0, closed, plant.resume)).problem, True)
        for target in (case.optimum + 124, case.optimum + 125):
            tree = PlantSearch(timer, target, Memo(1 << 16, 10_000))
            found = tree.advance(Chunk(), target, 10**9).sequence
            assert (found is not None) == (target == case.optimum + 125), case
        assert timer.value(found) == target, case
        checked += 1
    assert checked > 10


@cache
def twin_cases(allow_idle):
    some = *twin_plants(100), *with_changeovers(twin_plants(30, seed=1))
    return list(cases_of(some, allow_idle))


@pytest.mark.usefixtures("_windows")
@pytest.mark.parametrize("closed", [(), ((20, 21),)])
def test_a_set_that_ends_too_early_to_bridge_a_wait_may_do_so_in_another_order(closed):
    jobs = Job(2, hard_deadline=6), Job(1, hard_deadline=7), Job(1, fixed_start=7)
    (case,) = cases_of([Plant(jobs, closed=closed)], allow_idle=False)
    for order in permutations(range(3)):
        tree = tree_for(case, random.Random(0))
        tree.order = np.array(order)
        assert tree.advance(Chunk(), case.optimum, 10**9).sequence.tolist() == [0, 1, 2]


@pytest.mark.usefixtures("_windows")
def test_the_search_alone_descends_to_the_optimum(allow_idle):
    chance = random.Random(0)
    for case in cases(allow_idle):
        tree, rest = tree_for(case, chance), Chunk()
        best, target = NEVER, case.problem.ceiling
        while rest:
            rest, found, _, _ = tree.advance(rest, target, 10**9)
            if found is not None:
                best = case.value(found)
                assert best <= target, case
                target = best - 1
        assert best == case.optimum, case


@pytest.mark.usefixtures("_windows")
def test_every_memo_entry_of_a_split_search_is_true(allow_idle):
    """No schedule within an entry's target ends its set of jobs at one of its times."""
    chance, checked = random.Random(0), 0
    for case in cases(allow_idle):
        tree, chunks = tree_for(case, chance), [Chunk()]
        best, target = NEVER, min(case.optimum + chance.randint(0, 6), case.problem.ceiling)
        while chunks:
            rest, found, _, _ = tree.advance(chunks.pop(), target, chance.randint(1, 300))
            if rest:
                chunks += rest.cut(tree.cuts(rest, target, chance.choice([0, 0, 2])))
                chance.shuffle(chunks)
            if found is not None or not chunks:
                checked += assert_entries_are_true(case, tree, target)
            if found is not None:
                best = case.timer.value(found)
                target = best - 1
        assert best == case.optimum, case
    assert checked


def assert_entries_are_true(case, tree, target):
    entries = tree.memo.take_outbox(10_000).reshape(-1, memo.WIDTH).tolist()
    if not entries:
        return 0
    jobs, n = tree._jobs, len(case.problem)
    shares, family = jobs.key1.tolist(), jobs.windows.families.of_job[jobs.job.argsort()].tolist()
    sets, ends = {1: frozenset()}, {}
    for job, share in zip(jobs.job.tolist(), shares, strict=False):
        sets |= {key ^ share: done | {job} for key, done in sets.items()}
    prefixes = {1: None} | {
        key ^ shares[n + family[job]]: (done, family[job])
        for key, done in sets.items()
        for job in done
    }
    for done, job, _, end in case.steps_within(target):
        ends.setdefault((done, family[job]), set()).add(end)
    for key, _, low, high, _ in entries:
        assert prefixes[key] or target < case.optimum, (case, target)
        assert not any(low <= end <= high for end in ends.get(prefixes[key], ())), (case, target)
    return len(entries)


def test_chunks_hold_every_permutation_once_wherever_they_are_split(allow_idle):
    chance, cuts = random.Random(0), 0
    for case in cases(allow_idle):
        if len(case.problem) > 5:
            continue
        cuts += assert_splits_partition(tree_for(case, chance), case.problem.ceiling, chance, case)
    assert cuts > 50


def test_the_kernel_searches_exactly_its_chunk(allow_idle):
    """Only one permutation keeps the rules, so it must be found in its own chunk and no other."""
    chance = random.Random(0)
    plant = Plant(tuple(Job(3, fixed_start=1 + 3 * job) for job in range(5)))
    (case,) = cases_of([plant], allow_idle)
    for _ in range(60):
        order = chance.sample(range(5), 5)
        cuts = {tuple(order[: chance.randint(1, 5)])}
        for _ in range(4):
            shared = chance.randint(0, 4)
            cuts.add((*order[:shared], chance.choice(order[shared:])))
        for chunk in Chunk().cut(list(cuts)):
            tree, rest, found = tree_for(case, chance), chunk, None
            tree.order = np.argsort(order)
            while rest and found is None:
                rest, found, _, _ = tree.advance(rest, case.optimum, chance.randint(1, 50))
            assert (found is not None) == (tuple(order) in chunk)


def searcher_for(case, options, space, chance):
    memory_mb, side_share = chance.choice([0, 8]), chance.choice([0, 0, 0, 0.3])
    return steps.Searcher(
        case.problem, options, space, memory_mb=memory_mb, side_share=side_share, seed=0
    )


@pytest.mark.usefixtures("_windows")
def test_searchers_prove_the_optimum_though_slices_and_batches_go_astray(allow_idle):
    """Batches are late, repeated or lost, and some come from slices that were never committed."""
    chance, traded = random.Random(0), 0
    for case in cases(allow_idle):
        problem, standing = case.problem, case.blank_standing()
        options = Options(epsilon=chance.choice([0, 0, 0, 0.1]), allow_idle=allow_idle)
        space = SearchSpace(1, len(problem), 0, 2, numbered_at=chance.choice(case.targets()))
        searchers = [searcher_for(case, options, space, chance) for _ in range(3)]
        chunks, batches, turns = [Chunk()], [b""], random.Random(chance.random())
        while chunks and not steps.settled(problem, options, standing):
            index, chunk = turns.randrange(3), chunks.pop(turns.randrange(len(chunks)))
            worker, lost = searchers[index], turns.random() < 0.15
            for batch in turns.choices(batches, k=3):
                worker.import_refutations(batch)
            piece = worker.run_slice(chunk, standing, seconds=turns.choice([0, 60]) * lost)
            if batch := worker.export_refutations():
                batches.append(batch)
            if lost:
                chunks.append(chunk)
                searchers[index] = searcher_for(case, options, space, turns)
                continue
            standing = standing.merge(piece.standing)
            case.assert_sound(standing)
            if piece.remainder:
                chunks += piece.remainder.cut(worker.cuts(piece.remainder, turns.choice([0, 1, 3])))
        standing, reason = steps.finish(problem, options, space, standing)
        case.assert_sound(standing)
        assert (reason == "infeasible") == (case.optimum == NEVER), case
        assert options.epsilon or standing.bound == standing.value, case
        traded += len(batches) - 1
    assert traded
