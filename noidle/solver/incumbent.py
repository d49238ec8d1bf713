"""Where the tools of a search pool what they find."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeAlias, TypeVar

from .problem import NEVER, Ints, Problem
from .state import Standing
from .timing import Timer

Tool: TypeAlias = Iterator[int]
"""Works on an incumbent for about its quantum at a time, and yields the effort that it spent.

Effort is counted, not timed, so that an opening is repeatable. One unit is about a nanosecond.
"""

Decision: TypeAlias = Generator[int, None, None]
"""A tool for one value: it offers a sequence that reaches it, or proves that none does."""

MAX_QUANTUM = 4_000_000
BEAMS_BYTES = 256 << 20

T = TypeVar("T")


def to_the_end(turns: Generator[int, None, T]) -> T:
    """What a tool returns if it is given all of its turns at once."""
    while True:
        try:
            next(turns)
        except StopIteration as end:
            result: T = end.value
            return result


class Incumbent:
    """The best sequence and bound for one problem, open to any tool that can better them."""

    def __init__(
        self,
        problem: Problem,
        allow_idle: bool,
        standing: Standing,
        on_improve: Callable[[Standing], None] | None = None,
    ) -> None:
        self.problem = problem
        self.timer = Timer(problem, allow_idle)
        self.jobs = self.timer.jobs
        self.allow_idle = allow_idle
        self.sequence = standing.sequence
        self.value = standing.value
        self.bound = standing.bound
        self.nodes = 0
        self.quantum = MAX_QUANTUM
        self.beams_bytes = BEAMS_BYTES
        """What the wide beams of a run with changeovers may hold together."""
        self.on_improve = on_improve
        self.enough: Callable[[int], int] = lambda value: value
        """The bound that would end the run, given the best value."""

    @property
    def standing(self) -> Standing:
        return Standing(self.sequence, self.value, self.bound)

    @property
    def target(self) -> int:
        """The largest value still worth deciding: refuting it would end the run."""
        return self.problem.ceiling if self.value == NEVER else self.enough(self.value) - 1

    @property
    def schedule_target(self) -> int:
        """The largest value of a better schedule. Any gain makes the rest of the proof smaller."""
        return self.problem.ceiling if self.value == NEVER else self.value - 1

    @property
    def closed(self) -> bool:
        return self.target < self.bound

    def undecided(self, value: int) -> bool:
        """Whether it is still unknown, and worth knowing, if a sequence reaches this value."""
        return self.bound <= value <= self.target

    def offer(self, sequence: Ints) -> int:
        """Keep a copy of the sequence if it is the best so far. Returns at least its value."""
        value = self.timer.value(sequence, self.value)
        if value < self.value:
            self.sequence, self.value = sequence.copy(), value
            self._announce()
        return value

    def prove(self, bound: int) -> None:
        """Record that no sequence is worth less than `bound`."""
        if bound > self.bound:
            self.bound = NEVER if bound > self.problem.ceiling else bound
            self._announce()

    def adopt(self, standing: Standing) -> None:
        """Take over what was found elsewhere, without announcing it."""
        if standing.value < self.value:
            self.sequence, self.value = standing.sequence, standing.value
        self.bound = max(self.bound, standing.bound)

    def _announce(self) -> None:
        if self.on_improve:
            self.on_improve(self.standing)


def climb(
    incumbent: Incumbent, decide: Callable[[Incumbent, int], Decision], persist: bool = False
) -> Tool:
    """Decide values from the bound upwards, in growing steps, then bisect.

    A tight value leaves little choice, so it is far cheaper to decide than one near the best
    schedule, and each refutation raises the bound. It ends when a decision gives up, unless it is
    to `persist` with the values below that one.
    """
    step, most = 0, NEVER
    while (most := min(most, incumbent.target)) >= incumbent.bound:
        value = min(incumbent.bound + step, (incumbent.bound + most) // 2)
        yield from decide(incumbent, value)
        if incumbent.undecided(value):
            if not persist:
                return
            most = value - 1
        step = 2 * step + 1
