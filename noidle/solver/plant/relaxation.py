"""Windows as the paper's problem, so that its bounds and tools serve a plant too.

Closed time is taken out of the clock, and a job may span what were two periods. With several
periods idle time is allowed as well, since a stretch may end early. Every schedule of the plant is
then one of the relaxed problem, so what refutes that refutes the plant's. With one period only the
precedence is lost. Of the changeovers only those remain that are sure, and idle time stands in for
the others.
"""

import numpy as np

from ..arrays import Jobs, ints, value_of
from ..incumbent import Decision, Incumbent
from ..paper.preemptive import preemptive_bound
from ..paper.schrage import mschrage
from ..problem import NEVER, Changeovers, Ints, PlantRules, Precedence, Problem
from ..state import Standing
from ..timing import Timer
from ..tools.dichotomy import decide_by_dichotomy
from ..tools.tightening import Tightening, pass_effort, tighten
from ..windows import FamilyTables, Windows, advance_deadlines, delay_releases
from .pairs import narrow_by_pairs

_ROUNDS = 4
_BOUND_STEPS = 8
_JOBS_REMEMBERED = 5000


def _relaxed(windows: Windows, allow_idle: bool) -> tuple[Jobs, int, bool]:
    """The jobs, the value at which they all meet their deadlines, and whether they may idle."""
    allow_idle = allow_idle or len(windows.periods.opens) > 1 or windows.families.matter
    (release, deadline), duration = windows.in_open_time(), windows.duration
    if windows.running and not allow_idle:
        deadline = np.minimum(deadline, duration.sum())
    if windows.families.matter:
        # The clock is put forward, as the first job may do without its sure changeover.
        sure = windows.families.sure_changeovers()
        release, deadline = release - sure + sure.max(), deadline + sure.max()
        duration = duration + sure
    goal = int(deadline.max())
    return Jobs(release, duration, goal - deadline), goal, allow_idle


def with_closings(windows: Windows, allow_idle: bool) -> tuple[Jobs, int, bool]:
    """The same on the real clock, with each closing as a further job that cannot move."""
    opens, closes, _, _ = windows.periods
    if len(opens) == 1:
        return _relaxed(windows, allow_idle)
    goal = int(windows.deadline.max())
    pins = np.flatnonzero((closes[:-1] >= windows.release.min()) & (opens[1:] <= goal))
    release = np.concatenate([windows.release, closes[pins]])
    duration = np.concatenate([windows.duration, opens[pins + 1] - closes[pins]])
    return (
        Jobs(release, duration, goal - np.concatenate([windows.deadline, opens[pins + 1]])),
        goal,
        True,
    )


def _has_room(windows: Windows) -> bool:
    return bool((windows.release + windows.duration <= windows.deadline).all())


def narrowed(timer: Timer, target: int) -> Windows | None:
    """Windows that every schedule worth `target` or less keeps, or None if there is none.

    The caller must not change them.
    """
    known = timer.narrowed
    if target in known:
        return known[target]
    windows = known[target] = _narrowed(timer, target)
    if len(known) * len(timer.problem) > _JOBS_REMEMBERED:
        del known[next(iter(known))]
    return windows


def _narrowed(timer: Timer, target: int) -> Windows | None:
    windows = timer.clock.windows(target)
    for remaining in range(_ROUNDS, -1, -1):
        advance_deadlines(windows, True)
        if not _has_room(windows):
            return None
        if not remaining:
            break
        if (tighter := _tightened(windows, timer.allow_idle)) is None:
            return None
        release = np.maximum(windows.release, windows.periods.real_time(tighter[0], last=False))
        deadline = np.minimum(windows.deadline, windows.periods.real_time(tighter[1], last=True))
        if (release == windows.release).all() and (deadline == windows.deadline).all():
            break
        windows = windows._replace(release=release, deadline=deadline)
        delay_releases(windows)
    return windows


def _tightened(windows: Windows, allow_idle: bool) -> tuple[Ints, Ints] | None:
    """Releases and deadlines in open time."""
    jobs, goal, allow_idle = _relaxed(windows, allow_idle)
    tightening = Tightening.of(jobs, windows.precedence)
    if not tighten(tightening, goal, allow_idle)[0]:
        return None
    release, deadline = tightening.jobs.r, goal - tightening.jobs.q
    if not windows.families.matter:
        return release, deadline
    sure = jobs.p - windows.duration
    release, deadline = release + sure - sure.max(), deadline - sure.max()
    return (release, deadline) if narrow_by_pairs(windows, release, deadline) else None


def mirrored(windows: Windows, allow_idle: bool) -> Timer:
    """A relaxation in open time, backwards. Its sequences, read backwards, may keep the windows."""
    (release, deadline), families = windows.in_open_time(), windows.families
    end, n = int(deadline.max()), len(release)
    changeovers = Changeovers(families.of_job, _backwards(families.times, families.number))
    precedence = Precedence(*(jobs[::-1].copy() for jobs in windows.precedence[::-1]))
    rules = end - release, np.full(n, NEVER), precedence, ints(1), np.array([end])
    plant = PlantRules(*rules, changeovers=changeovers)
    problem = Problem(end - deadline, windows.duration, ints(n), plant=plant)
    timer = Timer(problem, allow_idle or len(windows.periods.opens) > 1)
    ways = Changeovers(families.of_job, _backwards(families.ways, families.number))
    timer.clock.families = FamilyTables.between(changeovers, ways)
    return timer


def _backwards(table: Ints, number: int) -> Ints:
    return np.vstack([table.reshape(-1, number)[:-1].T, ints(number)])


def narrowing_effort(jobs: int) -> int:
    return 150_000 + 8 * pass_effort(jobs)


def first_bound(timer: Timer, known: int) -> int:
    """The preemptive bound in open time, or NEVER if the hard rules fail even so.

    A value that is higher by one tick opens at most one tick more to any job. So where the
    relaxation misses its deadlines by some time, the bound rises by as much.
    """

    def shortfall(target: int) -> int:
        windows = timer.clock.windows(target)
        advance_deadlines(windows, False)
        alone = int((windows.release + windows.duration - windows.deadline).max())
        if alone > 0:
            return alone
        jobs, goal, allow_idle = _relaxed(windows, timer.allow_idle)
        return preemptive_bound(jobs, allow_idle, jobs.r.argsort(kind="stable")) - goal

    if known == NEVER or shortfall(NEVER) > 0:
        return NEVER
    problem = timer.problem
    bound = max(known, int((problem.release + problem.duration + problem.tail).max()))
    for _ in range(_BOUND_STEPS):
        if (missing := shortfall(bound)) <= 0:
            break
        bound += missing
    return bound


def decide_by_narrowing(incumbent: Incumbent, value: int) -> Decision:
    """Prove that no sequence is worth `value` or less, or give up."""
    if narrowed(incumbent.timer, value) is None:
        incumbent.prove(value + 1)
    yield narrowing_effort(len(incumbent.problem))


def decide_relaxed(incumbent: Incumbent, value: int) -> Decision:
    """Decide a value by the dichotomy, which keeps the precedence too.

    A sequence that it finds may be worth more under the plant's rules. It then gives up.
    """
    windows = narrowed(incumbent.timer, value)
    if windows is None:
        incumbent.prove(value + 1)
    yield narrowing_effort(len(incumbent.problem))
    if windows is None:
        return
    jobs, goal, allow_idle = _relaxed(windows, incumbent.allow_idle)
    sequence = mschrage(jobs, allow_idle)
    worth = value_of(jobs, sequence, allow_idle)
    relaxed = Incumbent(Problem(*jobs), allow_idle, Standing(sequence, worth, min(goal, worth)))
    relaxed.quantum = incumbent.quantum
    turns = decide_by_dichotomy(relaxed, goal, precedence=windows.precedence)
    while incumbent.undecided(value) and (effort := next(turns, None)) is not None:
        incumbent.nodes += relaxed.nodes
        relaxed.nodes, relaxed.quantum = 0, incumbent.quantum
        yield effort
    if relaxed.bound > goal:
        incumbent.prove(value + 1)
    incumbent.offer(relaxed.sequence)
    yield 50_000 + 200 * len(sequence)
