"""The tools for changeovers: passes of the beam at one target, forwards or backwards in time.

Many orders of one set of jobs end at different times. A pass meets them all in one layer and keeps
the best, where a search depth first would start again from each better one.
"""

import random
from collections.abc import Generator
from itertools import count, takewhile

import numpy as np

from ..incumbent import Decision, Incumbent, Tool, climb
from ..problem import NEVER, Ints, Problem
from ..timing import Timer
from ..windows import Windows
from .beam import Outcome, Ranking, bytes_a_prefix, run_beam
from .children import ByDeadline
from .pairs import pairs_effort
from .prices import Pricing
from .relaxation import mirrored, narrowed, narrowing_effort

_TOOLS = 5
_FIRST_WIDTH = 16
_WIDENING = 1.05
_MOST_BLUR = 4
"""By how many places a job of a guide usually strays from the best sequence, at most."""
_SLACK_WEIGHTS = (0.1, 0.5, 0.02)
_TABLE_EFFORT = 1000
"""What a table of earnings may cost, for each prefix that a pass may keep."""
_LEAST_TUNING, _MOST_TUNING = 2_000_000, 400_000_000
"""The effort before the prices are tuned at another target."""


class _Passes:
    """One way to look at a problem: with or without idle time, and in either direction."""

    def __init__(
        self, incumbent: Incumbent, pricing: Pricing, allow_idle: bool, backwards: bool
    ) -> None:
        self.incumbent, self._backwards = incumbent, backwards
        self._timer = incumbent.timer
        if allow_idle != incumbent.allow_idle:
            self._timer = Timer(incumbent.problem, allow_idle)
        self._pricing = pricing

    def widest(self, with_trail: bool) -> int:
        each = bytes_a_prefix(len(self.incumbent.problem), with_trail)
        return max(2, self.incumbent.beams_bytes // _TOOLS // each)

    def run(
        self, target: int, width: int, ranking: Ranking | None, guide: Ints | None = None
    ) -> Generator[int, None, Outcome]:
        """Offer what it finds, and prove what it refutes."""
        incumbent, timer = self.incumbent, self._timer
        windows, n = (yield from _narrowed(timer, target)), len(incumbent.problem)
        if windows is not None and self._backwards:
            timer = mirrored(windows, timer.allow_idle)
            windows = timer.clock.windows()
        outcome, effort = Outcome(None, True, False), _TABLE_EFFORT * width * n
        if windows and (earnings := (yield from self._pricing.table(windows, effort))):
            jobs = ByDeadline.of(timer, windows, earnings=earnings)
            turns = run_beam(incumbent, jobs, timer.allow_idle, width, ranking, guide)
            outcome = yield from _while_undecided(incumbent, target, turns)
        if outcome.refuted:
            incumbent.prove(target + 1)
        elif outcome.sequence is not None:
            incumbent.offer(outcome.sequence[:: -1 if self._backwards else 1].copy())
        return outcome


def _narrowed(timer: Timer, target: int) -> Generator[int, None, Windows | None]:
    windows, n = narrowed(timer, target), len(timer.problem)
    yield 2 * narrowing_effort(n) + pairs_effort(n)
    return windows


def _while_undecided(
    incumbent: Incumbent, target: int, turns: Generator[int, None, Outcome]
) -> Generator[int, None, Outcome]:
    try:
        while incumbent.bound <= target <= incumbent.schedule_target:
            yield next(turns)
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome
    return Outcome(None, False, False)


def _usual_time(problem: Problem) -> float:
    assert problem.changeovers is not None
    return float((problem.duration + problem.changeovers.longest() / 4).mean()) or 1.0


def descending(incumbent: Incumbent, pricing: Pricing, backwards: bool, seed: int) -> Tool:
    """Beat the best schedule by as much as a beam can, and then widen the beam."""
    passes = _Passes(incumbent, pricing, incumbent.allow_idle, backwards)
    usual, chance = _usual_time(incumbent.problem), random.Random(seed)
    for attempt in takewhile(lambda _: not incumbent.closed, count()):
        width = min(_FIRST_WIDTH * 4 ** min(attempt, 30), passes.widest(True))
        slack = _SLACK_WEIGHTS[(attempt + seed) % 3] * chance.uniform(0.7, 1.3)
        ranking = Ranking(usual / 5000, slack, usual / 1e6)
        step = incumbent.schedule_target if attempt < 2 else 0
        while not incumbent.closed:
            gap = incumbent.schedule_target - incumbent.bound
            target = incumbent.schedule_target - (step := min(step, gap // 2))
            yield from passes.run(target, width, ranking)
            if incumbent.value <= target:
                step = max(2 * step, gap // 16)
            elif not step:
                break
            else:
                step = step // 4 if step > gap // 4 else 0


def following(incumbent: Incumbent, pricing: Pricing, seed: int) -> Tool:
    """Many narrow beams that keep near the best sequence, each with a ranking of its own."""
    passes = _Passes(incumbent, pricing, incumbent.allow_idle, backwards=False)
    n, usual, chance = len(incumbent.problem), _usual_time(incumbent.problem), random.Random(seed)
    width, step = 2.0 * _FIRST_WIDTH, 0
    while not incumbent.closed:
        blur = chance.uniform(0, _MOST_BLUR)
        guide = incumbent.sequence[np.argsort([chance.gauss(place, blur) for place in range(n)])]
        disorder = usual / 1000 * 40 ** chance.random()
        ranking = Ranking(disorder, chance.choice((0.0, 0.05)), usual / 1e6)
        gap = incumbent.schedule_target - incumbent.bound
        target = incumbent.schedule_target - min(step, gap // 2)
        yield from passes.run(target, int(width), ranking, guide)
        if incumbent.value <= target:
            step = max(2 * step, gap // 32)
        else:
            step, width = 0, min(_WIDENING * width, passes.widest(True))


def refuting(incumbent: Incumbent, pricing: Pricing, seed: int) -> Tool:
    """Raise the bound with idle time allowed, by ever wider passes that may drop nothing."""
    passes, width, most = _Passes(incumbent, pricing, True, backwards=False), _FIRST_WIDTH, NEVER
    chance = random.Random(seed)
    while True:
        width, share = min(8 * width, passes.widest(False)), 2
        is_widest = width == passes.widest(False)
        least_share = 256 if is_widest else 8
        while share <= least_share and (most := min(most, incumbent.target)) >= incumbent.bound:
            step = (most - incumbent.bound + 1) * chance.randint(12, 20) // (16 * share)
            outcome = yield from passes.run(target := incumbent.bound + step, width, None)
            if outcome.dropped:
                share *= 2
            elif incumbent.undecided(target):
                most = target - 1
        if is_widest:
            return


def tuning(incumbent: Incumbent, pricing: Pricing) -> Tool:
    """Tune the prices at targets above the bound, and prove what they refute on their own."""

    def decide(incumbent: Incumbent, target: int, effort: int = 0) -> Decision:
        windows = yield from _narrowed(incumbent.timer, target)
        if windows is None:
            refuted = True
        elif effort:
            refuted = yield from pricing.tune(windows, effort)
        else:
            refuted = (yield from pricing.table(windows, NEVER)) is None
        if refuted:
            incumbent.prove(target + 1)

    effort = _LEAST_TUNING
    while not (pricing.settled or incumbent.closed):
        target = incumbent.bound + (incumbent.target - incumbent.bound) // 8
        yield from decide(incumbent, target, effort)
        if incumbent.undecided(target):
            effort = min(2 * effort, _MOST_TUNING)
    yield from climb(incumbent, decide, persist=True)
