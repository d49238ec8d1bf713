"""Shares effort between the tools, since each one stalls where another wins at once."""

import heapq
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from .enumeration.search import decide_by_prefixes
from .incumbent import MAX_QUANTUM, Decision, Incumbent, Tool, climb
from .packing.covering import decide_by_covering
from .packing.swapping import swapping_at_the_bound, swapping_downwards
from .packing.weighing import weighing
from .paper.potts import potts
from .plant.beam import MOST_JOBS_TO_PROVE, beam_search
from .plant.dispatch import dispatching
from .plant.improving import improving
from .plant.passes import descending, following, refuting, tuning
from .plant.prices import Pricing
from .plant.relaxation import decide_by_narrowing, decide_relaxed
from .plant.search import decide_by_enumeration
from .tools.core import core_bound
from .tools.dichotomy import decide_by_dichotomy, dichotomy

_MIN_QUANTUM = 150_000
_MOST_FADING = 5
_LARGE = 50_000
"""Past this many jobs only the classical tools run: the others would cost memory for nothing."""


class ToolShare(NamedTuple):
    """A tool joins once the others have each spent `delay`, and then works by its `weight`.

    One that `fades` loses weight for as long as no schedule gets better.
    One that is `refunded` gets its weight and most of its effort back when it raises the bound.
    """

    name: str
    start: Callable[[Incumbent], Tool]
    delay: int
    weight: int
    fades: bool = False
    refunded: bool = False


class Turn(NamedTuple):
    """The tool that took it, and the effort of all so far and up to the last better schedule."""

    tool: str
    spent: int
    improved_at: int


def _climbing(
    decide: Callable[[Incumbent, int], Decision], persist: bool = False
) -> Callable[[Incumbent], Tool]:
    return partial(climb, decide=decide, persist=persist)


def classical_tools(jobs: int) -> list[ToolShare]:
    """NI-P on the instance and its mirror image, the dichotomy and the core bound."""
    return [
        ToolShare("NI-P", potts, 0 if jobs > 150 else 300_000, 1),
        ToolShare("dichotomy", dichotomy, 0 if jobs <= 150 else 200 * jobs, 2),
        ToolShare("NI-P backwards", partial(potts, mirror=True), 300_000 + 100 * jobs, 1),
        ToolShare("core bound", core_bound, 300_000 + 400 * jobs, 1),
    ]


def _packing_tools(jobs: int, seed: int, delay: int) -> list[ToolShare]:
    """All but the last end at once where no job is pinned. Best fit takes quadratic time."""
    at_the_bound, downwards = (
        partial(tool, seed=seed) for tool in (swapping_at_the_bound, swapping_downwards)
    )
    return [
        ToolShare("covering", _climbing(decide_by_covering), delay, 12, fades=True, refunded=True),
        ToolShare("swapping at the bound", at_the_bound, 600_000 + jobs**2 // 2, 4),
        ToolShare("weighing", partial(weighing, seed=seed), 4 * delay, 12, refunded=True),
        ToolShare("swapping downwards", downwards, 6 * delay, 2),
    ]


def plant_tools(incumbent: Incumbent, seed: int) -> list[ToolShare]:
    """The tools that know a plant's rules, and the paper's on a relaxation of them."""
    jobs = len(incumbent.problem)
    narrowing = ToolShare("narrowing", _climbing(decide_by_narrowing, persist=True), 0, 4)
    dispatch = ToolShare("dispatching", dispatching, 0, 1)
    if jobs > _LARGE:
        return [narrowing, dispatch]
    soon = 500_000 + 5000 * jobs
    if incumbent.problem.changeovers:
        return [narrowing._replace(weight=1), dispatch, *_changeover_tools(incumbent, seed, soon)]
    shares = [
        narrowing,
        dispatch,
        ToolShare("beam", beam_search, soon, 4),
        ToolShare("dichotomy upwards", _climbing(decide_relaxed, persist=True), soon, 2),
        ToolShare("prefix search", _climbing(decide_by_enumeration), soon, 1),
        *_packing_tools(jobs, seed, 2 * soon),
    ]
    if not incumbent.allow_idle and len(incumbent.timer.clock.periods.opens) > 1:
        with_idle = _climbing(partial(decide_by_enumeration, with_idle=True), persist=True)
        shares.append(ToolShare("prefix search with idle time", with_idle, soon, 1))
    return shares


def _changeover_tools(incumbent: Incumbent, seed: int, soon: int) -> list[ToolShare]:
    """All beams use the prices that one tool tunes."""
    pricing = Pricing()
    descend, follow, refute = (
        partial(tool, pricing=pricing, seed=seed) for tool in (descending, following, refuting)
    )
    shares = [
        ToolShare("descending", partial(descend, backwards=False), 0, 8),
        ToolShare("annealing", partial(improving, seed=seed), soon, 2, fades=True),
        ToolShare("tuning", partial(tuning, pricing=pricing), 2 * soon, 10),
    ]
    if len(incumbent.problem) > MOST_JOBS_TO_PROVE:
        return shares
    return [
        *shares,
        ToolShare("following", follow, 12 * soon, 10, fades=True),
        ToolShare("descending backwards", partial(descend, backwards=True), soon, 3),
        ToolShare("refuting", refute, soon, 2),
    ]


def all_tools(incumbent: Incumbent, seed: int) -> list[ToolShare]:
    """The classical tools, and those that decide one value at a time or search locally."""
    jobs = len(incumbent.problem)
    if incumbent.problem.plant is not None:
        return plant_tools(incumbent, seed)
    if jobs > _LARGE:
        return classical_tools(jobs)
    return [
        *classical_tools(jobs),
        ToolShare("prefix search", _climbing(decide_by_prefixes), 200_000 + 1000 * jobs, 1),
        *_packing_tools(jobs, seed, 200_000 + 2000 * jobs),
        ToolShare("dichotomy upwards", _climbing(decide_by_dichotomy), 1_000_000 + 2000 * jobs, 1),
    ]


def portfolio(incumbent: Incumbent, shares: list[ToolShare]) -> Iterator[Turn]:
    """Give each turn to the tool that is furthest behind.

    Turns start short, so that an easy instance is not kept waiting by the wrong tool.
    """
    queue = [(share.delay, index) for index, share in enumerate(shares)]
    heapq.heapify(queue)
    tools: dict[int, Tool] = {}
    refunds = [(share.delay, 0) for share in shares]
    spent, value, improved_at = 0, incumbent.value, 0
    while queue and not incumbent.closed:
        clock, index = heapq.heappop(queue)
        share, bound = shares[index], incumbent.bound
        if index not in tools:
            tools[index] = share.start(incumbent)
        incumbent.quantum = min(_MIN_QUANTUM + spent // 16, MAX_QUANTUM)
        effort = next(tools[index], None)
        if effort is not None:
            spent += effort
            if incumbent.value < value:
                value, improved_at = incumbent.value, spent
            clock_then, refunded_at = refunds[index]
            if share.fades:
                fading = effort * spent**2 // (max(improved_at, refunded_at) + 1) ** 2
                effort = min(fading, effort * _MOST_FADING)
            clock += effort // share.weight
            if share.refunded and incumbent.bound > bound:
                clock = (clock + 7 * clock_then) // 8
                refunds[index] = clock, spent
            heapq.heappush(queue, (clock, index))
            yield Turn(share.name, spent, improved_at)
