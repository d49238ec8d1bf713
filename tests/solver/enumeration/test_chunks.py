"""The enumeration when it is paused, split, and spread over searchers that trade refutations."""

import random

import numpy as np
import pytest

from noidle.generate import generate
from noidle.options import Options
from noidle.solver import searcher, steps
from noidle.solver.enumeration import memo, search
from noidle.solver.enumeration.memo import Memo
from noidle.solver.enumeration.search import PrefixSearch
from noidle.solver.state import Chunk, SearchSpace, Standing
from tests.support.chunks import assert_splits_partition
from tests.support.oracle import (
    assert_sound,
    optimum,
    pinned_problems,
    poor_standing,
    problem_of,
    small_problems,
    true_value,
)


@pytest.fixture(autouse=True)
def _tiny_steps(monkeypatch):
    """Pause after a few nodes, cut anywhere and share everything, as if instances were large."""
    monkeypatch.setattr(searcher, "MAX_QUANTUM", 150)
    monkeypatch.setattr(search, "_PROBE_EFFORT", 1)
    monkeypatch.setattr(memo, "SHARE_FROM", 1)


def searcher_for(problem, allow_idle, **settings):
    options = Options(epsilon=0, allow_idle=allow_idle)
    space = SearchSpace(1, len(problem), 0)
    return steps.Searcher(problem, options, space, **{"side_share": 0, **settings}), options, space


def test_chunks_hold_every_permutation_once_wherever_they_are_split():
    chance, cuts = random.Random(0), 0
    for problem in pinned_problems(60, most=6):
        tree = PrefixSearch(problem, False, Memo(1 << 16))
        cuts += assert_splits_partition(tree, optimum(problem, False) + 5, chance)
    assert cuts > 200


def test_the_kernel_searches_exactly_its_chunk():
    """Only one permutation meets the target, so it must be found in its own chunk and no other."""
    chance = random.Random(0)
    for _ in range(300):
        order = chance.sample(range(5), 5)
        problem = problem_of([(10 * order.index(job), 10, 10 - job) for job in range(5)])
        cuts = {tuple(chance.sample(range(5), chance.randint(1, 5))) for _ in range(4)}
        cuts.add((*order[: chance.randint(1, 5)],))
        for chunk in Chunk().cut(list(cuts)):
            tree, rest, found = PrefixSearch(problem, False, Memo(1 << 16)), chunk, None
            while rest and found is None:
                rest, found, _, _ = tree.advance(rest, 60 - order[-1] + 4, chance.randint(1, 50))
            assert (found is not None) == (tuple(order) in chunk)


def test_every_memo_entry_is_true(allow_idle):
    """Whatever a split search shares, brute force on the jobs left must confirm."""
    chance, checked = random.Random(0), 0
    for problem in [*pinned_problems(120, most=8), *small_problems(120)]:
        tree = PrefixSearch(problem, allow_idle, Memo(1 << 16, 10_000))
        target, chunks = optimum(problem, allow_idle) + chance.randint(-1, 3), [Chunk()]
        while chunks:
            rest, found, _, _ = tree.advance(chunks.pop(), target, chance.randint(1, 200))
            if found is not None:
                target = true_value(problem, found, allow_idle) - 1
            if rest:
                chunks += rest.cut(tree.cuts(rest, target, chance.choice([0, 0, 2])))
                chance.shuffle(chunks)
        ranked, n = tree._workspace.jobs, len(problem)
        sets = {1: []}
        for job in range(n):
            sets |= {key ^ int(ranked.key1[job]): [*jobs, job] for key, jobs in sets.items()}
        for key, _, low, high, _ in tree.memo.take_outbox(10_000).reshape(-1, memo.WIDTH).tolist():
            left = [job for job in range(n) if job not in sets[key]]
            work = int(ranked.p[sets[key]].sum())
            for delay in {low, chance.randint(low, high), high}:
                assert not completes(ranked, left, work + delay, target, allow_idle)
                checked += 1
    assert checked > 500


def completes(jobs, left, time, target, allow_idle):
    def fits(job):
        start = max(time, jobs.r[job])
        end = start + jobs.p[job]
        rest = [other for other in left if other != job]
        on_time = (allow_idle or start == time) and end + jobs.q[job] <= target
        return on_time and completes(jobs, rest, end, target, allow_idle)

    return not left or any(fits(job) for job in left)


@pytest.mark.parametrize("memory_mb", [0, 8])
def test_searchers_prove_the_optimum_though_slices_and_batches_go_astray(allow_idle, memory_mb):
    """Batches are late, repeated or lost, and some come from slices that were never committed."""
    chance = random.Random(0)
    for problem in [*pinned_problems(100), *small_problems(100)]:
        searchers = [searcher_for(problem, allow_idle, memory_mb=memory_mb) for _ in range(3)]
        _, options, space = searchers[0]
        standing, chunks, batches = poor_standing(problem, allow_idle), [Chunk()], [b""]
        while chunks and not steps.settled(problem, options, standing):
            index, chunk = chance.randrange(3), chunks.pop(chance.randrange(len(chunks)))
            worker = searchers[index][0]
            for batch in chance.choices(batches, k=3):
                worker.import_refutations(batch)
            lost = chance.random() < 0.15
            piece = worker.run_slice(chunk, standing, seconds=chance.choice([0, 60]) * lost)
            batches.append(worker.export_refutations())
            if lost:
                chunks.append(chunk)
                searchers[index] = searcher_for(problem, allow_idle, memory_mb=memory_mb)
                continue
            standing = standing.merge(piece.standing)
            if piece.remainder:
                chunks += piece.remainder.cut(
                    worker.cuts(piece.remainder, chance.choice([0, 1, 3]))
                )
        standing, reason = steps.finish(problem, options, space, standing)
        assert_sound(problem, allow_idle, standing)
        assert reason == "optimal"


def test_a_batch_spares_another_searcher_the_work():
    problem = generate("appointments", 12, pins=3)
    options = Options(epsilon=0)
    best = steps.solve(problem, options, steps.first_standing(problem, options)).standing
    standing = Standing(best.sequence, best.value, 0)
    first, second = (searcher_for(problem, False)[0] for _ in range(2))
    alone = first.run_slice(Chunk(), standing, seconds=60)
    second.import_refutations(first.export_refutations())
    helped = second.run_slice(Chunk(), standing, seconds=60)
    assert alone.remainder is helped.remainder is None
    assert helped.nodes == 0 < alone.nodes


def test_the_tools_beside_the_enumeration_raise_the_bound(allow_idle):
    for problem in pinned_problems(40):
        worker, _, _ = searcher_for(problem, allow_idle, side_share=1 - 1e-9)
        standing = worker.run_slice(
            Chunk(), poor_standing(problem, allow_idle), seconds=60
        ).standing
        assert_sound(problem, allow_idle, standing)
    assert standing.bound == standing.value


def test_the_memo_stays_within_its_memory_and_keeps_what_fits():
    table = Memo(1 << 20)
    entries = np.random.default_rng(0).integers(1, 2**62, (200_000, memo.WIDTH))
    for batch in np.split(entries, 1000):
        table.add(batch.ravel())
    assert 1 << 18 <= table.table.slots.nbytes <= (1 << 20) * 2 // 3
    assert entries[entries[:, 4].argmax(), 0] in table.table.slots


def test_stored_chunks_count_on_this_numbering_of_jobs():
    """A change here needs a new space version."""
    problem = problem_of([(5, 1, 0), (0, 2, 0), (0, 1, 0), (9, 1, 7), (0, 1, 0)])
    worker, _, _ = searcher_for(problem, False)
    assert worker._reduction.members[worker._tree.order].tolist() == [3, 1, 2, 4, 0]
    assert Chunk((2, 0), (3,), 1).encode() == "[[2,0],[3],1]"
