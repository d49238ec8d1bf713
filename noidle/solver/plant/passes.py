"""The tools for changeovers: passes of the beam at one target, forwards or backwards in time.

Many orders of one set of jobs end at different times. A pass meets them all in one layer and keeps
the best, where a search depth first would start again from each better one.
"""

from collections.abc import Generator
from itertools import count, takewhile

from ..incumbent import Incumbent, Tool
from ..problem import NEVER
from ..timing import Timer
from .beam import Outcome, Ranking, bytes_a_prefix, run_beam
from .children import ByDeadline
from .pairs import pairs_effort
from .prices import Pricing
from .relaxation import mirrored, narrowed, narrowing_effort

_TOOLS = 4
_SLACK_WEIGHTS = (0.1, 0.5, 0.02)
_PRICING_EFFORT = 1000
"""For each prefix that a pass may keep. A width that was priced before needs only a part of it."""


class _Passes:
    """One way to look at a problem, with the prices that it has tuned so far."""

    def __init__(self, incumbent: Incumbent, allow_idle: bool, backwards: bool) -> None:
        self.incumbent, self._backwards = incumbent, backwards
        self._timer = incumbent.timer
        if allow_idle != incumbent.allow_idle:
            self._timer = Timer(incumbent.problem, allow_idle)
        self._pricing, self._priced = Pricing(), 0

    def widest(self, with_trail: bool) -> int:
        each = bytes_a_prefix(len(self.incumbent.problem), with_trail)
        return max(2, self.incumbent.beams_bytes // _TOOLS // each)

    def run(
        self, target: int, width: int, ranking: Ranking | None
    ) -> Generator[int, None, Outcome]:
        """Offer what it finds, and prove what it refutes."""
        incumbent, timer = self.incumbent, self._timer
        windows, n = narrowed(timer, target), len(incumbent.problem)
        yield 2 * narrowing_effort(n) + pairs_effort(n)
        if windows is not None and self._backwards:
            timer = mirrored(windows, timer.allow_idle)
            windows = timer.clock.windows()
        outcome, effort = Outcome(None, True, False), _PRICING_EFFORT * width * n
        if width == self._priced:
            effort = min(effort // 2, 25_000_000)
        self._priced = width
        if windows and (earnings := (yield from self._pricing.earnings(windows, effort))):
            jobs = ByDeadline.of(timer, windows, earnings=earnings)
            turns = run_beam(incumbent, jobs, timer.allow_idle, width, ranking)
            outcome = yield from _while_undecided(incumbent, target, turns)
        if outcome.refuted:
            incumbent.prove(target + 1)
        elif outcome.sequence is not None:
            incumbent.offer(outcome.sequence[:: -1 if self._backwards else 1].copy())
        return outcome


def _while_undecided(
    incumbent: Incumbent, target: int, turns: Generator[int, None, Outcome]
) -> Generator[int, None, Outcome]:
    try:
        while incumbent.undecided(target):
            yield next(turns)
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome
    return Outcome(None, False, False)


def descending(incumbent: Incumbent, backwards: bool) -> Tool:
    """Beat the best schedule by as much as a beam can, and then widen the beam."""
    passes, problem = _Passes(incumbent, incumbent.allow_idle, backwards), incumbent.problem
    assert problem.changeovers is not None
    usual = float((problem.duration + problem.changeovers.longest() / 4).mean()) or 1.0
    for attempt in takewhile(lambda _: not incumbent.closed, count()):
        width = min(4 * 4 ** min(attempt, 30), passes.widest(True))
        ranking = Ranking(usual / 5000, _SLACK_WEIGHTS[attempt % 3], usual / 1e6)
        step = incumbent.target if attempt < 3 else 0
        while not incumbent.closed:
            gap = incumbent.target - incumbent.bound
            target = incumbent.target - (step := min(step, gap // 2))
            yield from passes.run(target, width, ranking)
            if incumbent.value <= target:
                step = max(2 * step, gap // 16)
            elif not step:
                break
            else:
                step = step // 3 if step > gap // 16 else 0


def refuting(incumbent: Incumbent, backwards: bool) -> Tool:
    """Raise the bound with idle time allowed, by ever wider passes that may drop nothing."""
    passes, width, most = _Passes(incumbent, True, backwards), 2, NEVER
    while width < passes.widest(False):
        width, share = min(8 * width, passes.widest(False)), 2
        least_share = 8 if width < passes.widest(False) else 256
        while share <= least_share and (most := min(most, incumbent.target)) >= incumbent.bound:
            target = incumbent.bound + (most - incumbent.bound + 1) // share
            outcome = yield from passes.run(target, width, None)
            if outcome.dropped:
                share *= 2
            elif incumbent.undecided(target):
                most = target - 1
