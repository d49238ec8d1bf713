"""A worker pauses a long opening for other runs, which must change nothing in it."""

import random
from functools import partial
from itertools import islice

import pytest

import noidle
from noidle.generate import generate, generate_plant
from noidle.options import Options
from noidle.solver import opening
from noidle.solver.incumbent import Incumbent
from noidle.solver.portfolio import ToolShare, Turn, portfolio
from noidle.solver.problem import NEVER
from noidle.solver.state import Standing


def facts(result):
    standing = result.standing
    known = standing.sequence.tolist(), standing.value, standing.bound, standing.reduced_value
    return known, result.stop_reason, result.space, result.nodes


@pytest.mark.parametrize(
    "settings",
    [
        {"epsilon": 0},
        {"epsilon": 0.01},
        {"epsilon": 0, "exhaustive": True},
        {"epsilon": 0.2, "exhaustive": True},
        {"algorithm": "potts"},
        {"algorithm": "nowicki-smutnicki"},
        {"algorithm": "hall-shmoys"},
    ],
    ids=str,
)
def test_an_opening_ends_the_same_however_often_it_is_stopped(settings, allow_idle, monkeypatch):
    monkeypatch.setattr(opening, "EXACT_EFFORT", 4_000_000)
    monkeypatch.setattr(opening, "OPENING_EFFORT", 20_000_000)
    options, chance, pauses = Options(allow_idle=allow_idle, **settings), random.Random(0), 0
    for problem in [
        generate("random", 200),
        generate("windows", 100),
        generate("orders", 30, pins=8),
        generate("appointments", 34, pins=3, spread=10**12),
    ]:
        first, at_once, in_parts = opening.first_standing(problem, options), [], []
        whole = opening.open_run(problem, options, first, on_improve=at_once.append)
        opener = opening.Opener(problem, options, first, in_parts.append)
        while not opener.advance(lambda: chance.random() < 0.8):
            pauses += 1
        assert facts(opener.result()) == facts(whole)
        assert [(s.value, s.bound) for s in in_parts] == [(s.value, s.bound) for s in at_once]
        assert opener.advance(lambda: True)
    assert pauses >= 10


@pytest.mark.parametrize(
    ("family", "last_gain", "spent"),
    [("furnace", 30, 100), ("furnace", 80, 160), ("furnace", 999, 300), ("week", 999, 100)],
)
def test_better_schedules_prolong_an_opening_under_changeovers(
    family, last_gain, spent, monkeypatch
):
    """In millions. 120 jobs may take three times the usual effort."""

    def turns(incumbent, _):
        for turn in range(1000):
            yield Turn("", turn * 10**6, min(turn, last_gain) * 10**6)

    monkeypatch.setattr(opening, "OPENING_EFFORT", 100 * 10**6)
    monkeypatch.setattr(opening, "portfolio", turns)
    body = generate_plant(family, 120)
    problem = noidle.read(body["jobs"], machine=body.get("machine")).problem
    incumbent = Incumbent(problem, False, Standing(problem.duration.argsort(), NEVER, 0))
    assert max(opening._bounded_effort(incumbent, Options())) == spent * 10**6


@pytest.mark.parametrize(("gain", "share"), [(1, 1 / 2), (0, 1 / 6)])
def test_a_tool_that_fades_keeps_its_share_only_while_schedules_improve(gain, share):
    problem, turns = generate("random", 5), []

    def tool(incumbent, fades):
        while True:
            incumbent.value -= gain
            turns.append(fades)
            yield 1000

    incumbent = Incumbent(problem, False, Standing(problem.duration.argsort(), NEVER - 1, 0))
    shares = [ToolShare("", partial(tool, fades=fades), 0, 1, fades) for fades in (False, True)]
    list(islice(portfolio(incumbent, shares), 600))
    assert sum(turns) / len(turns) == pytest.approx(share, abs=0.01)


def test_a_tool_that_is_refunded_gets_most_turns_while_it_raises_the_bound():
    problem, turns = generate("random", 5), []

    def tool(incumbent, refunded):
        while True:
            incumbent.bound += 1
            turns.append(refunded)
            yield 1000

    incumbent = Incumbent(problem, False, Standing(problem.duration.argsort(), NEVER - 1, 0))
    shares = [ToolShare("", partial(tool, refunded=r), 0, 1, refunded=r) for r in (False, True)]
    list(islice(portfolio(incumbent, shares), 900))
    assert sum(turns) / len(turns) == pytest.approx(8 / 9, abs=0.01)
