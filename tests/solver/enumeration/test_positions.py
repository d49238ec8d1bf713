"""The estimate of how much of the enumeration is done."""

import random
from functools import partial

import pytest

import noidle
from noidle.generate import generate
from noidle.solver.enumeration.memo import Memo
from noidle.solver.enumeration.positions import Positions
from noidle.solver.enumeration.search import PrefixSearch
from noidle.solver.plant.search import PlantSearch
from noidle.solver.state import Chunk
from noidle.solver.timing import Timer
from tests.support.oracle import problem_of, rpq_text


@pytest.fixture(scope="module", params=["paper", "plant"])
def refutation(request, kernels):
    """A way to make a search, and a target that it takes many nodes to refute."""
    problem = generate("appointments", 11, pins=3, seed=1)
    target = noidle.solve(rpq_text(problem).encode(), epsilon=0).objective - 1
    if request.param == "paper":
        return partial(PrefixSearch, problem, False), target
    return partial(PlantSearch, Timer(problem, False), target), target


def test_the_share_rises_from_nothing_as_one_chunk_is_searched(refutation):
    new_search, target = refutation
    positions, tree, rest, shares = Positions(new_search), new_search(Memo(1 << 20)), Chunk(), []
    while rest:
        shares.append(positions.share_outside([rest], target))
        rest = tree.advance(rest, target, 5000).remainder
    assert shares == pytest.approx(sorted(shares))
    assert shares[0] == 0
    assert 0.5 < shares[-1] <= 1


def test_a_split_is_no_progress_and_a_finished_chunk_is_no_setback(refutation):
    new_search, target = refutation
    positions, tree = Positions(new_search), new_search(Memo(1 << 20))
    rest = tree.advance(Chunk(), target, 500).remainder
    chunks = rest.cut(tree.cuts(rest, target, 5))
    shares = [positions.share_outside(chunks, target)]
    assert shares[0] <= positions.share_outside([rest], target) + 1e-9
    random.Random(0).shuffle(chunks)
    while len(chunks) > 1:
        chunks.pop()
        shares.append(positions.share_outside(chunks, target))
    assert shares == pytest.approx(sorted(shares))
    assert shares[0] < shares[-1] <= 1


def test_nothing_is_claimed_without_chunks_or_for_too_many_jobs_to_probe():
    positions = Positions(partial(PrefixSearch, problem_of([(0, 1, 0)] * 5000), False))
    assert positions.share_outside([], 5000) == 0
    assert positions.share_outside([Chunk((4000,))], 5000) == 0
