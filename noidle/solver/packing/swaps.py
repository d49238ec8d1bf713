"""Swaps of up to two jobs between any two places of a sequence, until none overruns its deadline.

A job that would end late is taken to end at its deadline, and the difference is its overrun. So a
gap that is too full harms no later one, and a swap can mostly be judged by its two places alone.
Without idle time the machine's stop is one more deadline, which leaves it no time to wait in.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import copy, ints
from ..compiler import kernel, routine
from ..problem import NEVER, Floats, Ints
from ..tools.moves import allowed_rise, draw
from .pinned_windows import PinnedWindows

_NEAR, _MOST_PLACES = 8, 1500
"""How far a piece looks for its neighbours, and among how many places for any other partner."""

_SEED, OVERRUN, LEAST_OVERRUN, _CROWDED, _ROOMY, _FIRST_START, _SPARE = range(7)


class Swaps(NamedTuple):
    """The jobs before place k take `work[k]`, overrun by `overrun[k]` and end at `earliest[k]`.

    The rest overrun no more than they must if they start by `latest[k]`. That time has passed at
    the `crowded` places, and is still to come at the `roomy` ones. `best` had the least overrun.
    """

    sequence: Ints
    work: Ints
    overrun: Ints
    earliest: Ints
    latest: Ints
    crowded: Ints
    roomy: Ints
    guess: Ints
    best: Ints
    registers: Ints
    temperature: Floats

    @classmethod
    def of(cls, windows: PinnedWindows, sequence: Ints, start: int, seed: int) -> "Swaps":
        """Without idle time, the machine starts as near to `start` as it can."""
        columns = [ints(len(sequence) + 1) for _ in range(7)]
        registers = np.array([seed, NEVER, NEVER, 0, 0, 0, 0])
        temperature = np.array([(1 + windows.duration.mean()) / len(sequence) / 4])
        state = cls._make([sequence.copy(), *columns, sequence.copy(), registers, temperature])
        first, last = int(windows.release.min()), int(windows.deadline.max())
        state.earliest[0], state.latest[-1] = first, last
        if not windows.allow_idle:
            state.earliest[0] = max(first, min(start, first + windows.spare()))
            state.latest[-1] = state.earliest[0] + windows.duration.sum()
            registers[_FIRST_START], registers[_SPARE] = first, windows.spare()
        _time(windows, state)
        return state


@kernel
def _time(windows: PinnedWindows, state: Swaps) -> None:
    release, duration, deadline = windows[:3]
    sequence, work, overrun, earliest, latest = state[:5]
    n, registers = len(sequence), state.registers
    ends, starts = earliest[0], latest[n]
    worked = over = crowded = roomy = 0
    for k in range(n):
        job, back = np.uint64(sequence[k]), np.uint64(sequence[n - 1 - k])
        end = max(ends, release[job]) + duration[job]
        ends, worked = min(end, deadline[job]), worked + duration[job]
        over = min(over + end - ends, NEVER // 2)
        earliest[k + 1], work[k + 1], overrun[k + 1] = ends, worked, over
        starts = max(min(starts, deadline[back]) - duration[back], release[back])
        latest[n - 1 - k] = starts
    over += max(0, ends - latest[n])
    for k in range(n + 1):
        state.crowded[np.uint64(crowded)] = state.roomy[np.uint64(roomy)] = k
        crowded, roomy = crowded + (latest[k] < earliest[k]), roomy + (latest[k] > earliest[k])
    registers[OVERRUN], registers[_CROWDED], registers[_ROOMY] = over, crowded, roomy
    if over < registers[LEAST_OVERRUN]:
        registers[LEAST_OVERRUN] = over
        copy(sequence, state.best)


@routine
def _run(windows: PinnedWindows, sequence: Ints, low: int, high: int, time: int) -> tuple[int, int]:
    """When the places `low..high` end if they may start at `time`, and by how much they overrun."""
    overrun = 0
    for place in range(low, high):
        job = sequence[place]
        end = max(time, windows.release[job]) + windows.duration[job]
        time = min(end, windows.deadline[job])
        overrun += end - time
    return time, overrun


@routine
def _change(windows: PinnedWindows, state: Swaps, a: int, a_end: int, b: int, b_end: int) -> int:
    """How the overrun changes if the places `a..a_end` swap with the later ones `b..b_end`."""
    sequence, _, overrun, earliest, latest = state[:5]
    time, change = _run(windows, sequence, b, b_end, earliest[a])
    place = a_end
    while place < b and time != earliest[place]:
        time, more = _run(windows, sequence, place, place + 1, time)
        change, place = change + more, place + 1
    change -= overrun[place] - overrun[a] + overrun[b_end] - overrun[b]
    time, more = _run(windows, sequence, a, a_end, time if place == b else earliest[b])
    after = max(0, time - latest[b_end]) - max(0, earliest[b_end] - latest[b_end])
    return int(change + more + after)


@routine
def _swap(sequence: Ints, a: int, a_end: int, b: int, b_end: int) -> None:
    for low, high in ((a, a_end), (a_end, b), (b, b_end), (a, b_end)):
        for k in range((high - low) // 2):
            sequence[low + k], sequence[high - 1 - k] = sequence[high - 1 - k], sequence[low + k]


@routine
def _draw_piece(windows: PinnedWindows, state: Swaps) -> tuple[int, int]:
    """The places of up to two jobs but no pin, most often at a crowded or roomy place."""
    sequence, registers = state.sequence, state.registers
    kind, place = draw(registers, 3), draw(registers, len(sequence))
    if kind < 2 and registers[_CROWDED + kind]:
        places = state.roomy if kind else state.crowded
        place = places[draw(registers, registers[_CROWDED + kind])]
    size = (draw(registers, 5) + 1) // 2
    low = max(0, place - draw(registers, size + 1))
    high = min(low + size, len(sequence))
    while high > low and windows.pinned[sequence[high - 1]]:
        high -= 1
    while high > low and windows.pinned[sequence[low]]:
        low += 1
    return low, high


@routine
def _guess(state: Swaps, low: int, high: int, first: int, count: int, size: int) -> None:
    """The change for each piece of this size from the `first` place on, if only lengths counted."""
    length, span = state.work[high] - state.work[low], state.latest[high] - state.earliest[low]
    before, after = state.work[first:], state.work[first + size :]
    opens, closes = state.earliest[first:], state.latest[first + size :]
    for k in range(count):
        its_length, its_span = after[k] - before[k], closes[k] - opens[k]
        here = max(span, its_length) - max(span, length)
        state.guess[k] = here + max(its_span, length) - max(its_span, its_length)


@routine
def _outside(
    windows: PinnedWindows, state: Swaps, low: int, high: int, to: int, to_end: int
) -> int:
    """How far a job of the piece `low..high` would lie outside its window, in another's place."""
    most = 0
    for place in range(low, high):
        job = state.sequence[place]
        early = windows.release[job] - state.latest[to_end]
        late = state.earliest[to] - windows.deadline[job]
        most = max(most, max(early, late) + windows.duration[job])
    return most


@routine
def _best_partner(
    windows: PinnedWindows, state: Swaps, low: int, high: int, least: int
) -> tuple[int, int, int, int]:
    """The least change if it is below `least`, the places that give it or else -1, and the effort.

    Neighbours share their room, which the guess does not know, so they are all tried in full.
    Now and then the first change will do, or swaps that change nothing would always prevail.
    """
    n, work, registers = len(state.sequence), state.work, state.registers
    nearby, first_size = draw(registers, 4) == 0, draw(registers, 3)
    first = max(0, low - _NEAR) if nearby else draw(registers, max(1, n - _MOST_PLACES))
    best, best_end, effort, hasty = -1, -1, 100, draw(registers, 32) == 0
    for turn in range(3):
        size = (first_size + turn) % 3
        count = min(2 * _NEAR if nearby else _MOST_PLACES, n + 1 - size - first)
        if count <= 0 or not (size or high > low):
            continue
        _guess(state, low, high, first, count, size)
        at, effort = draw(registers, count), effort + count
        for _ in range(count):
            at = at + 1 if at + 1 < count else 0
            if state.guess[np.uint64(at)] >= least and not nearby:
                continue
            other, end, effort = first + at, first + at + size, effort + 12
            alike = work[end] - work[other] == work[high] - work[low] and size + high - low < 3
            if (end > low and other < high) or (alike and draw(registers, 8)):
                continue
            outside = _outside(windows, state, low, high, other, end)
            outside = max(outside, _outside(windows, state, other, end, low, high))
            if outside > max(least, 0) + registers[OVERRUN] and not nearby:
                continue
            a, a_end, b, b_end = min(low, other), min(high, end), max(low, other), max(high, end)
            change, effort = _change(windows, state, a, a_end, b, b_end), effort + 60
            if change < least:
                least, best, best_end = change, other, end
                if hasty and change:
                    return least, best, best_end, effort
    return least, best, best_end, effort


@routine
def _move_start(windows: PinnedWindows, state: Swaps, allowed: int) -> None:
    """Start the machine earlier or later, unless the overrun then rises by more than allowed."""
    registers, before = state.registers, state.registers[OVERRUN]
    step = 1 + int(registers[_SPARE] * (draw(registers, 1024) / 1024) ** 4)
    step = step if draw(registers, 2) else -step
    if 0 <= state.earliest[0] + step - registers[_FIRST_START] <= registers[_SPARE]:
        for move in (step, -step):
            state.earliest[0] += move
            state.latest[len(state.sequence)] += move
            _time(windows, state)
            if registers[OVERRUN] <= before + allowed:
                break


@kernel
def swap_on(windows: PinnedWindows, state: Swaps, rising: float, budget: int) -> int:
    """Swap until nothing overruns or the budget is spent. Returns the effort.

    Each piece swaps with its best partner, if Metropolis's rule allows. The temperature is steered
    so that the share `rising` of all pieces make things worse.
    """
    registers, temperature, effort = state.registers, state.temperature, 0
    while registers[OVERRUN] and effort < budget:
        low, high = _draw_piece(windows, state)
        allowed = int(allowed_rise(registers, temperature[0]))
        if registers[_SPARE] and not draw(registers, 16):
            _move_start(windows, state, allowed)
            effort += 16 * len(state.sequence)
            continue
        change, other, end, spent = _best_partner(windows, state, low, high, allowed + 1)
        if other >= 0:
            _swap(state.sequence, min(low, other), min(high, end), max(low, other), max(high, end))
            _time(windows, state)
            spent += 8 * len(state.sequence)
        warmer = min(temperature[0] * (1 + rising / 10), NEVER / 100)
        temperature[0] = 0.9 * temperature[0] if other >= 0 and change > 0 else warmer
        effort += spent
    return effort
