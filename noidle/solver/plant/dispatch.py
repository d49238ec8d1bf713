"""Schrage's rule for a plant: the most urgent released job, in O(n log n).

Shortly before a closing or a fixed job, it takes the urgent jobs that best fill the time left.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..paper.transform import transform
from ..problem import NEVER, Ints, Problem
from ..timing import Timer
from ..windows import Predecessors, Windows, advance_deadlines, changeover
from .fitting import CHOICES, LAST_JOBS, MOST_CHOICES, first_of_best_fit, hold_back_jobs

_FEW_JOBS = 60


class _State(NamedTuple):
    """`fixed` has the fixed jobs by their start. The rest is room to work in."""

    urgency: Ints
    hard_deadline: Ints
    by_release: Ints
    fixed: Ints
    predecessors: Predecessors
    heap: Heap
    placed: Ints
    passed: Ints
    choices: Ints
    chosen: Ints
    sequence: Ints


@routine
def _take(
    windows: Windows,
    state: _State,
    size: int,
    family: int,
    room: int,
    next_chance: int,
    exact: bool,
    longest: int,
) -> int:
    """Remove a job that is free to start and fits the room from the heap, or return -1.

    It is the most urgent, unless that one can wait for the `next_chance` and others fill better.
    """
    heap, (first, earlier), duration = state.heap, state.predecessors, windows.duration
    passed = free_jobs = count = 0
    while passed < size and free_jobs < (MOST_CHOICES if exact and room <= longest else CHOICES):
        job = state.passed[passed] = heap.job[0]
        pop(heap, size - passed)
        passed += 1
        free = True
        for at in range(first[job], first[job + 1]):
            free &= state.placed[earlier[at]] != 0
        free_jobs += free
        if free and changeover(windows.families, family, job) + duration[job] <= room:
            state.choices[count] = job
            count += 1
            deadline = state.hard_deadline[job] if exact else windows.deadline[job]
            if windows.families.matter or (count == 1 and deadline - duration[job] < next_chance):
                break
    taken = -1
    if count:
        taken = first_of_best_fit(duration, state.choices[:count], state.chosen, room, exact)
    size -= passed
    for job in state.passed[:passed]:
        if job != taken:
            push(heap, size, state.urgency[job], job)
            size += 1
    return taken


@kernel
def _dispatch(windows: Windows, state: _State, allow_idle: bool, longest: int) -> int:
    """Fill the sequence. Returns how many jobs found a period.

    Without idle time a wait moves the stretch so far, by at most `give` if it is to do no harm.
    """
    release, (opens, closes, _, _) = windows.release, windows.periods
    by_release, fixed, n = state.by_release, state.fixed, len(windows.release)
    period = done = released = next_fixed = 0
    give, time = 0 if windows.running else NEVER, opens[0]
    family = windows.families.number
    while done < n:
        while released < n and release[by_release[released]] <= time:
            job = by_release[released]
            push(state.heap, released - done, state.urgency[job], job)
            released += 1
        while next_fixed < len(fixed) and release[fixed[next_fixed]] <= time:
            next_fixed += 1
        is_last = period + 1 == len(opens)
        until, next_chance = closes[period], NEVER if is_last else opens[period + 1]
        before_fixed = next_fixed < len(fixed) and release[fixed[next_fixed]] <= until
        if before_fixed:
            until = release[fixed[next_fixed]]
            next_chance = until + windows.duration[fixed[next_fixed]]
        if until - time > LAST_JOBS * longest:
            next_chance = NEVER
        exact = before_fixed and not allow_idle and give < longest
        size, room = released - done, until - time
        job = _take(windows, state, size, family, room, next_chance, exact, longest)
        arrival = release[by_release[released]] if released < n else NEVER
        may_wait = allow_idle or before_fixed or is_last or arrival - time <= give
        if job >= 0:
            state.sequence[done], state.placed[job] = job, 1
            done += 1
            time += changeover(windows.families, family, job) + windows.duration[job]
            family = windows.families.of_job[job]
            give = min(give, windows.deadline[job] - time)
        elif arrival <= closes[period] and may_wait:
            give, time = give - (arrival - time), arrival
        elif not is_last:
            period += 1
            give, time = NEVER, opens[period]
        else:
            break
    return done


def _in_batches(windows: Windows, deadline: Ints, span: int) -> Ints:
    """A rank for each job: by the last turn of its family before it is due, in short rounds of all.

    The first round takes about a `span`. Changeovers use up the slack, so later ones are shorter.
    """
    number = windows.families.number
    times, turn, family = windows.families.times.reshape(-1, number), ints(number), number
    for place in range(1, number + 1):
        family = int(np.where(turn > 0, NEVER, times[family]).argmin())
        turn[family] = place
    due, phase = windows.periods.open_time(deadline), turn[windows.families.of_job] / number
    end = float(due.max()) + 1
    rounds = 2 * end / span * (1 - np.sqrt(1 - due / end))
    return np.lexsort((deadline, np.ceil(rounds - phase) + phase)).argsort()


def dispatch(timer: Timer, target: int, lead: int = 0, span: int = 0) -> Ints:
    """A sequence by the deadlines at this target, with hard ones sooner by a `lead`.

    With a `span`, the families take turns about so often. It may still break a hard rule.
    """
    assert timer.problem.plant is not None
    windows, n = timer.clock.windows(target), len(timer.problem)
    advance_deadlines(windows, False)
    hard, is_fixed = timer.hard_deadlines, timer.problem.plant.fixed_start != NEVER
    if not timer.allow_idle and len(windows.periods.opens) > 1:
        hold_back_jobs(windows, is_fixed)
    by_release = windows.release.argsort(kind="stable")
    if not (timer.allow_idle or windows.running or len(windows.periods.opens) > 1):
        transform(windows.release, windows.duration, by_release)
    deadline = np.minimum(windows.deadline, hard - lead)
    urgency = np.where(
        is_fixed, NEVER, -(_in_batches(windows, deadline, span) if span else deadline)
    )
    fixed = by_release[is_fixed[by_release]]
    room = (ints(size) for size in (n, n, MOST_CHOICES, MOST_CHOICES, n))
    state = _State(
        urgency, hard, by_release, fixed, Predecessors.of(windows), Heap.of_size(n), *room
    )
    done = _dispatch(windows, state, timer.allow_idle, int(windows.duration.max()))
    state.sequence[done:] = np.flatnonzero(state.placed == 0)
    return state.sequence


def _leads(timer: Timer) -> Iterator[int]:
    """None at first, and then ever more times the longest job."""
    longest, horizon = int(timer.problem.duration.max()), timer.problem.horizon
    return (min(longest * times, horizon) for times in (0, 4, 32, 256, 2048))


def _spans(problem: Problem) -> list[int]:
    """First the one whose waits cost about as much as its changeovers, then ever further off."""
    if problem.changeovers is None:
        return []
    one_round = problem.changeovers.least_entries.sum(dtype=float)
    balanced = 3 * (problem.duration.sum(dtype=float) * max(one_round, 1)) ** 0.5
    return [1 + int(balanced * 1.4**power) for power in sorted(range(-8, 6), key=abs)]


def first_sequence(timer: Timer, bound: int) -> tuple[Ints, int]:
    """A sequence and its value. Until one keeps the hard rules, they get ever more of a lead."""
    for lead in (*_leads(timer), timer.problem.horizon):
        sequence = dispatch(timer, min(bound, timer.problem.ceiling), lead)
        if (value := timer.value(sequence)) < NEVER or bound == NEVER:
            break
    return sequence, value


def dispatching(incumbent: Incumbent) -> Tool:
    """Among few jobs with changeovers it ends once another tool is ahead, which it would stay."""
    problem, best = incumbent.problem, incumbent.value
    gives_way = problem.changeovers is not None and len(problem) <= _FEW_JOBS
    for value in _attempts(incumbent):
        best = min(best, value)
        yield 150_000 + 2500 * len(problem)
        if gives_way and incumbent.value < best:
            return


def _attempts(incumbent: Incumbent) -> Iterator[int]:
    """Try several spans. Then, with each lead, bisect for the least target that is met."""
    for span in _spans(incumbent.problem):
        yield incumbent.offer(dispatch(incumbent.timer, incumbent.bound, span=span))
    for lead in _leads(incumbent.timer):
        least = incumbent.bound
        while (least := max(least, incumbent.bound)) <= incumbent.schedule_target:
            target = (least + incumbent.schedule_target) // 2
            if (value := incumbent.offer(dispatch(incumbent.timer, target, lead))) > target:
                least = target + 1
            yield value
