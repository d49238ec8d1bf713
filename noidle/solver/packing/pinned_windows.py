"""The jobs' windows at one value, as all packing tools see them.

Under a plant's rules they are a relaxation, in which each closing is a job that cannot move.
Whatever refutes the windows refutes the value, but a sequence that keeps them is valued again.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..arrays import Jobs, ints
from ..incumbent import Decision, Incumbent
from ..plant.relaxation import narrowed, narrowing_effort, with_closings
from ..problem import Ints
from ..tools.tightening import Tightening, pass_effort, tighten


class PinnedWindows(NamedTuple):
    """Each job runs between its release and its deadline. The `pinned` ones keep one order."""

    release: Ints
    duration: Ints
    deadline: Ints
    pinned: Ints
    allow_idle: bool

    @classmethod
    def of(cls, jobs: Jobs, target: int, allow_idle: bool) -> "PinnedWindows":
        windows = cls(jobs.r, jobs.p, target - jobs.q, ints(len(jobs.p)), allow_idle)
        windows.pinned[_find_pins(windows)] = 1
        return windows

    def pins(self) -> Ints:
        """In order of time."""
        pins = np.flatnonzero(self.pinned)
        return pins[np.lexsort((self.duration[pins], self.release[pins]))]

    def spare(self) -> int:
        """The time between the first release and the last deadline that the jobs do not need."""
        return int(self.deadline.max() - self.release.min() - self.duration.sum())

    def may_hold(self) -> bool:
        """Whether each job has time enough in its window, and all of them together have."""
        return self.spare() >= 0 and bool((self.release + self.duration <= self.deadline).all())


def _find_pins(windows: PinnedWindows) -> list[int]:
    """Jobs that can move by less than half a usual job, none of which can pass the one before."""
    release, duration, deadline = windows[:3]
    slack = deadline - duration - release
    tight = np.flatnonzero(slack < max(1, duration.sum() // (2 * len(duration))))
    tight = tight[np.lexsort((duration[tight], release[tight]))]
    columns = tight, slack[tight], (release + duration)[tight], (release + slack)[tight]
    pins = [(-1, -1, 0, -1)]
    for pin in zip(*(column.tolist() for column in columns), strict=True):
        _, its_slack, first_end, _ = pin
        if first_end > pins[-1][3]:
            pins.append(pin)
        elif its_slack < pins[-1][1] and first_end > pins[-2][3]:
            pins[-1] = pin
    return [pin[0] for pin in pins[1:]]


def windows_at(incumbent: Incumbent, value: int) -> Generator[int, None, PinnedWindows | None]:
    """The tightened windows, unless the value is decided by then."""
    n, windows = len(incumbent.problem), None
    jobs: Jobs | None = incumbent.jobs
    goal, allow_idle, effort = value, incumbent.allow_idle, 60_000 + 200 * n
    if incumbent.problem.plant is not None:
        jobs, effort = None, effort + narrowing_effort(n)
        if (narrow := narrowed(incumbent.timer, value)) is not None:
            jobs, goal, allow_idle = with_closings(narrow, allow_idle)
    if jobs is not None:
        tightening = Tightening.of(jobs)
        alive, passes = tighten(tightening, goal, allow_idle)
        effort += passes * pass_effort(n)
        windows = PinnedWindows.of(tightening.jobs, goal, allow_idle) if alive else None
    if windows is None:
        incumbent.prove(value + 1)
    yield effort
    return windows if incumbent.undecided(value) else None


def decide_by_tightening(incumbent: Incumbent, value: int) -> Decision:
    """Prove that no sequence is worth `value` or less, or give up."""
    yield from windows_at(incumbent, value)


def offer(incumbent: Incumbent, sequence: Ints) -> int:
    """Offer a sequence without its closings. Returns at least its value."""
    return incumbent.offer(sequence[sequence < len(incumbent.problem)])
