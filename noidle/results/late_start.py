"""Finding the few jobs that spoil a plan, because the machine may not pause to wait for them.

Every figure is that of a real schedule. The effort is fixed, so the same plan always gets the same
answer, and a plan that waits for no job costs one pass over it.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ..errors import quoted
from ..model.instance import Instance
from ..model.scale import ABSENT, Time
from ..options import Options
from ..solver.problem import NEVER, Ints, Problem
from ..solver.state import Standing
from .schedule import Schedule
from .wording import counted, spoken

MOST_JOBS = 5
_MOST_JOBS_TO_REORDER = 2000
_TURNS = 24


@dataclass(frozen=True)
class Without:
    """A schedule of the other jobs, with no pause. `late_jobs` is None without due dates."""

    objective: Time
    late_jobs: int | None


@dataclass(frozen=True)
class WithPauses:
    """A schedule of all jobs, in which the machine pauses `restarts` times."""

    objective: Time
    late_jobs: int | None
    restarts: int


@dataclass(frozen=True)
class LateStart:
    """The few `jobs` that make the machine start late at a high cost, and two ways out.

    Their figures are those of schedules that exist. A run of its own may find better ones.
    """

    jobs: tuple[str, ...]
    without: Without
    with_pauses: WithPauses


@dataclass(frozen=True, eq=False)
class _Plan:
    """A sequence with its earliest times, which are empty if it breaks a hard rule."""

    problem: Problem
    sequence: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, problem: Problem, sequence: Ints, allow_idle: bool) -> "_Plan":
        if problem.plant is None:
            starts = problem.starts(sequence, allow_idle)
            return cls(problem, sequence, starts, starts + problem.duration[sequence])
        from ..solver import steps

        times = steps.earliest_times(problem, sequence, allow_idle)
        return cls(problem, sequence, *(times or (sequence[:0],) * 2))

    @property
    def value(self) -> int:
        return int(self._reaches.max()) if len(self.ends) else NEVER

    @property
    def late_jobs(self) -> int | None:
        on_time = self.problem.on_time
        return None if on_time is None else int(np.count_nonzero(self._reaches > on_time))

    @property
    def _reaches(self) -> Ints:
        return self.ends + self.problem.tail[self.sequence]


def find_late_start(instance: Instance, options: Options, standing: Standing) -> LateStart | None:
    """For the standing with which a run has ended."""
    problem, bound = instance.problem, standing.bound
    on_time = problem.on_time is not None and standing.value <= problem.on_time
    if options.allow_idle or instance.measure == "makespan" or on_time or standing.value == NEVER:
        return None
    plan = _Plan.of(problem, standing.sequence, False)
    # Of two jobs, the sentence on why the machine starts no earlier already says it all.
    if len(problem) < 3 or _awaited(plan) is None:
        return None
    paused = _dispatched(problem, plan.sequence, True)
    if not _saves_much(plan, bound, paused):
        return None
    dated = instance.ticks["due"] != ABSENT if "due" in instance.ticks else None
    if (found := _fewest_to_remove(plan, bound, paused, dated)) is None:
        return None
    jobs, without = found[0], _searched(found[1], False)
    paused = _searched(paused, True)
    restarts = int(np.count_nonzero(Schedule(instance, paused.sequence, True).pauses))
    objectives = instance.objective.of(without.value), instance.objective.of(paused.value)
    if not restarts or objectives[0] is None or objectives[1] is None:
        return None
    return LateStart(
        tuple(instance.ids.take(np.array(jobs))),
        Without(objectives[0], without.late_jobs),
        WithPauses(objectives[1], paused.late_jobs, restarts),
    )


def _awaited(plan: _Plan) -> int | None:
    """The job that holds back those before it, if it does so for half a job's length or more."""
    delay = plan.starts - _Plan.of(plan.problem, plan.sequence, True).starts
    worst = int(delay.argmax())
    held = np.flatnonzero(delay[worst:] == 0)
    if not len(held) or delay[worst] <= plan.problem.duration.mean() / 2:
        return None
    return int(plan.sequence[worst + held[0]])


def _saves_much(plan: _Plan, bound: int, other: _Plan) -> bool:
    """Whether it beats the bound by a job and a tenth of all work, or saves a fifth of the jobs."""
    duration = plan.problem.duration
    if other.value > plan.value:
        return False
    if bound - other.value >= max(duration.mean(), duration.sum() / 10, 1):
        return True
    return (plan.late_jobs or 0) - (other.late_jobs or 0) >= max(3, len(duration) / 5)


def _fewest_to_remove(
    plan: _Plan, bound: int, paused: _Plan, dated: NDArray[np.bool_] | None
) -> tuple[list[int], _Plan] | None:
    """Take out one awaited job after another, until most of what pauses would save is saved.

    If none of the steps gets that far, it is the last one that saves much.
    """
    jobs, removed, rest, found = np.arange(len(plan.problem)), list[int](), plan, None
    most = min(MOST_JOBS, len(jobs) // 2)
    while len(removed) < most and (job := _awaited(rest)) is not None:
        removed.append(int(jobs[job]))
        jobs, order = np.delete(jobs, job), rest.sequence[rest.sequence != job]
        if dated is not None and not dated[jobs].any():
            break
        rest = _dispatched(plan.problem.take(jobs), order - (order > job), False)
        if rest.value == NEVER:
            break
        if _saves_much(plan, bound, rest):
            found = list(removed), rest
            if _saves_most(plan, paused, rest):
                break
    return found


def _saves_most(plan: _Plan, paused: _Plan, rest: _Plan) -> bool:
    """Whether it gains nine tenths of what pauses gain, in value and in late jobs."""
    late, late_paused, late_rest = (each.late_jobs or 0 for each in (plan, paused, rest))
    by_count = 10 * (late_rest - late_paused) <= max(late - late_paused, 0)
    return by_count and 10 * (rest.value - paused.value) <= plan.value - paused.value


def _dispatched(problem: Problem, order: Ints, allow_idle: bool) -> _Plan:
    """The better of an order and a run's first schedule. A large problem keeps its order."""
    from ..solver import steps

    if len(problem) <= _MOST_JOBS_TO_REORDER:
        order = steps.first_standing(problem, Options(allow_idle=allow_idle), order).sequence
    return _Plan.of(problem, order, allow_idle)


def _searched(plan: _Plan, allow_idle: bool) -> _Plan:
    """After a few turns of an opening, and a tie-break."""
    from ..solver import steps

    problem, options, turns = plan.problem, Options(epsilon=0, allow_idle=allow_idle), count()
    if len(problem) > _MOST_JOBS_TO_REORDER:
        return plan
    opener = steps.Opener(problem, options, steps.first_standing(problem, options, plan.sequence))
    opener.advance(lambda: next(turns) >= _TURNS)
    standing, _ = steps.conclude(problem, options, opener.result().standing, "time_limit")
    return _Plan.of(problem, standing.sequence, allow_idle)


def late_start_sentence(late_start: LateStart, schedule: Schedule, late_jobs: int | None) -> str:
    """One sentence, which sets the two ways out beside the schedule."""
    instance, (*others, last) = schedule.instance, map(quoted, late_start.jobs)

    def outcome(objective: Time | None, late: int | None) -> str:
        value = spoken(objective, instance.scale.unit)
        if late is None:
            return f"the last delivery is at {value}"
        if late < 2:
            return f"1 job is late, by {value}" if late else "no job is late"
        return f"{counted(late, 'job')} are late, by up to {value}"

    subject = f"Jobs {', '.join(others)} and {last} force" if others else f"Job {last} forces"
    without, paused = late_start.without, late_start.with_pauses
    pauses = counted(paused.restarts, "pause")
    return (
        f"{subject} a late start, as the machine may not pause, and "
        f"{outcome(instance.objective.of(schedule.value), late_jobs)}; "
        f"without {'them' if others else last} {outcome(without.objective, without.late_jobs)}, "
        f"and with {pauses} {outcome(paused.objective, paused.late_jobs)}."
    )
