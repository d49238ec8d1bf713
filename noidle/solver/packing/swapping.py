"""The tools that aim swaps at a value. They find schedules, and prove nothing by themselves."""

import random

import numpy as np

from ..arrays import ints
from ..incumbent import Decision, Incumbent, Tool, climb
from ..problem import NEVER, Ints
from .best_fit import best_fit
from .pinned_windows import PinnedWindows, decide_by_tightening, offer, windows_at
from .swaps import LEAST_OVERRUN, Swaps, swap_on

_MOST_JOBS_TO_FIT = 12_000
"""Best fit takes quadratic time."""

_TURN_EFFORT = 20_000
_RISING = (0.01, 0.04, 0.01, 0.003)
"""The shares of swaps that make things worse, in turn: instances differ in which suits them."""


def swap_until(
    incumbent: Incumbent, value: int, windows: PinnedWindows, state: Swaps, effort: int
) -> Decision:
    """Offer the sequences of least overrun, until one has none or the effort is spent."""
    n, offered, spent = len(state.sequence), NEVER, 0
    while True:
        turn = _TURN_EFFORT
        if state.registers[LEAST_OVERRUN] < offered:
            offered = state.registers[LEAST_OVERRUN]
            offer(incumbent, state.best)
            turn += 10 * n if incumbent.problem.plant is None else 50_000 + 100 * n
        if not (offered and spent < effort and incumbent.undecided(value)):
            yield turn
            return
        rising = _RISING[spent // (200_000 + 60 * n * n) % len(_RISING)]
        turn += swap_on(windows, state, rising, min(incumbent.quantum, effort - spent))
        spent += turn
        if state.registers[LEAST_OVERRUN]:
            yield turn


def keeping_order(incumbent: Incumbent, windows: PinnedWindows) -> PinnedWindows:
    """Narrow the windows on a guess, so that they imply the precedence, which swaps do not know.

    A job and its successor get a time between them, halfway between their places in the best
    sequence.
    """
    plant, n = incumbent.problem.plant, len(incumbent.problem)
    if plant is None or not len(plant.precedence.later):
        return windows
    release, duration, deadline = windows.release.copy(), windows.duration, windows.deadline.copy()
    starts = ints(n)
    starts[incumbent.sequence] = _best_starts(incumbent)
    starts = starts.clip(release[:n], (deadline - duration)[:n])
    earlier, later = plant.precedence
    between = (starts[earlier] + duration[earlier] + starts[later]) // 2
    np.minimum.at(deadline, earlier, between)
    np.maximum.at(release, later, between)
    return windows._replace(release=release, deadline=np.maximum(deadline, release + duration))


def _best_starts(incumbent: Incumbent) -> Ints:
    """When each place of the best sequence starts, on the windows' clock, or else a guess."""
    problem, sequence, timer = incumbent.problem, incumbent.sequence, incumbent.timer
    if problem.plant is None:
        return problem.starts(sequence, incumbent.allow_idle)
    if incumbent.value < NEVER and (times := timer.times(sequence, incumbent.value)):
        return timer.clock.calendar.open_time(times[0])
    duration = problem.duration[sequence]
    return timer.clock.periods.real_time(np.cumsum(duration) - duration, last=True)


def swapping_at_the_bound(incumbent: Incumbent, seed: int) -> Tool:
    """Start from best fit, and go on for longer each time. At first, any schedule will do."""
    chance, n = random.Random(seed), len(incumbent.problem)
    effort = 1_000_000 + 1000 * n * n
    while not incumbent.closed and n <= _MOST_JOBS_TO_FIT:
        value = incumbent.target if incumbent.value == NEVER else incumbent.bound
        if (windows := (yield from windows_at(incumbent, value))) is None:
            yield from climb(incumbent, decide_by_tightening)
            continue
        if not windows.pinned.any() and incumbent.value < NEVER:
            return
        windows = keeping_order(incumbent, windows)
        sequence = yield from best_fit(windows, windows.pins())
        start = int(windows.release.min() + chance.random() * windows.spare())
        state = Swaps.of(windows, sequence, start, chance.getrandbits(62))
        yield from swap_until(incumbent, value, windows, state, effort)
        if incumbent.undecided(value):
            effort += effort // 4


def swapping_downwards(incumbent: Incumbent, seed: int) -> Tool:
    """Start from the best schedule, and aim less far below it after each failure."""
    chance, n = random.Random(seed), len(incumbent.problem)
    effort, reach = 300_000 + 100 * n * min(n, 1000), 0.5
    while not incumbent.closed:
        if incumbent.value == NEVER:
            # There is nothing to start from yet, so it lets its turn pass.
            yield incumbent.quantum
            continue
        value = incumbent.target - int(reach * (incumbent.target - incumbent.bound))
        if (windows := (yield from windows_at(incumbent, value))) is None:
            continue
        starts, closings = _best_starts(incumbent), np.arange(n, len(windows.duration))
        sequence = np.insert(
            incumbent.sequence, starts.searchsorted(windows.deadline[n:]), closings
        )
        windows = keeping_order(incumbent, windows)
        state = Swaps.of(windows, sequence, int(starts[0]), chance.getrandbits(62))
        yield from swap_until(incumbent, value, windows, state, effort)
        if incumbent.undecided(value):
            effort, reach = effort * 5 // 4, reach / 3 if reach > 0.05 else 0.5
