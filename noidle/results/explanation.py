"""Why a schedule is what it is."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..errors import quoted
from ..model.instance import Instance
from ..model.scale import Number, Time
from ..options import StopReason
from ..solver.problem import Ints
from ..solver.state import Conflict
from .conflict import NamedConflict, name_conflict
from .late_start import LateStart
from .schedule import Schedule
from .wording import counted, spoken


@dataclass(frozen=True)
class Explanation:
    """The machine runs from `start` to `end`, and pauses `restarts` times for `idle_time` in all.

    It also stops for `closings` closed periods, which are not idle time. Changeovers are work, and
    take `total_changeover`, which is None if the machine has none. `critical_job` sets the
    objective. The release or fixed start of `forcing_job`, if there is one, is why the machine
    starts no earlier. The jobs of `bottleneck` alone prove the lower bound; it is empty where no
    few jobs do. `late_jobs` and `total_tardiness` are None without due dates. Without a schedule
    the times and jobs are None, and `conflict` may say why there is none. `late_start` names the
    few jobs that spoil the plan by making it start late, if any do. `summary` says all this in
    sentences.
    """

    start: Time | None = None
    end: Time | None = None
    critical_job: str | None = None
    forcing_job: str | None = None
    late_jobs: int | None = None
    restarts: int = 0
    idle_time: Number = 0
    bottleneck: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()
    total_tardiness: Number | None = None
    conflict: NamedConflict | None = None
    closings: int = 0
    total_changeover: Number | None = None
    late_start: LateStart | None = None

    def document(self) -> dict[str, Any]:
        """The fields by name, as in JSON."""
        nested = {"conflict": self.conflict, "late_start": self.late_start}
        return vars(self) | {name: asdict(part) for name, part in nested.items() if part}


def explain(
    schedule: Schedule,
    bound: int,
    bottleneck: Ints | None,
    own: Schedule | None = None,
    relaxed: Schedule | None = None,
) -> Explanation:
    """`own` is the user's order, and `relaxed` the best schedule with idle time allowed."""
    instance, sequence = schedule.instance, schedule.sequence
    scale, critical, forcing = instance.scale, int(schedule.reaches.argmax()), _forcing(schedule)
    pauses = schedule.pauses
    restarts, idle_time = int(np.count_nonzero(pauses)), scale.length(int(pauses.sum()))
    start, end = scale.time(int(schedule.work_starts[0])), scale.time(int(schedule.ends[-1]))
    critical_job, forcing_job = instance.ids.take(sequence[[critical, forcing or 0]])
    core = () if bottleneck is None else tuple(instance.ids.take(np.sort(bottleneck)))
    late_jobs = tardiness = None
    if instance.measure == "lateness":
        lateness = schedule.lateness()
        late = lateness[lateness > 0].tolist()  # whose sum may pass 64 bits
        late_jobs, tardiness = len(late), scale.length(sum(late))

    closings, running = _closings(schedule), "without a pause"
    if restarts:
        running = f"with {counted(restarts, 'restart')} and {spoken(idle_time, scale.unit)} idle"
    if closings:
        closed = counted(closings, "closing")
        running = f"{running}, besides {closed}" if restarts else f"and pauses only for {closed}"
    first = schedule[0]
    how = f", with the changeover to {quoted(first.family or '')}" if first.changeover else ""
    begins = "The machine goes on" if _goes_on(schedule) else "Start the machine"
    summary = [f"{begins} at {spoken(start)}{how}. It stops at {spoken(end)}, {running}."]
    summary += _empty_periods(schedule)
    if forcing is not None and schedule.work_starts[0] > instance.problem.release.min():
        release = spoken(scale.time(int(schedule.starts[forcing])))
        event = "is released"
        if schedule.starts[forcing] != instance.ticks["release"][sequence[forcing]]:
            event = "has its fixed start"
        wait = ", and the machine would have to wait for it" if forcing or first.changeover else ""
        summary.append(
            f"In this order it cannot start earlier: job {quoted(forcing_job)} {event} at "
            f"{release}{wait}."
        )
    total_changeover = None
    if instance.changeovers is not None:
        total_changeover = scale.length(int(schedule.changeovers.sum()))
        count = int(np.count_nonzero(schedule.changeovers))
        summary.append(_changeovers(count, spoken(total_changeover, scale.unit)))
    summary.append(_critical(schedule, critical, late_jobs))
    if late_jobs is not None and late_jobs > 1:
        summary[-1] += f" Together they are {spoken(tardiness, scale.unit)} late."
    if core:
        names = ", ".join(map(quoted, core))
        summary.append(
            f"No plan can beat {spoken(instance.objective.of(bound), scale.unit)}: "
            + (f"the jobs {names} alone prove it." if core[1:] else f"job {names} alone proves it.")
        )
    if own is not None:
        gives = f"gives {_beside(own, schedule)}" if len(own) else "breaks a hard rule"
        summary.append(f"The initial sequence {gives}.")
    if relaxed is not None and relaxed.value < schedule.value:
        cost = counted(int(np.count_nonzero(relaxed.pauses)), "restart")
        summary.append(f"With idle time allowed, {cost} would give {_beside(relaxed, schedule)}.")
    elif relaxed is not None:
        summary.append("No better schedule was found with idle time allowed.")
    return Explanation(
        *(start, end, critical_job, None if forcing is None else forcing_job, late_jobs),
        *(restarts, idle_time, core, tuple(summary), tardiness),
        closings=closings,
        total_changeover=total_changeover,
    )


def explain_no_schedule(
    instance: Instance, stop_reason: StopReason | None, conflict: Conflict | None
) -> Explanation:
    if stop_reason == "infeasible":
        named, sentences = name_conflict(instance, conflict or Conflict())
        return Explanation(
            summary=("No plan keeps all the hard rules.", *sentences), conflict=named
        )
    when = {"time_limit": "within the time limit", "cancelled": "before the run was cancelled"}
    found = f"No plan that keeps all the hard rules was found {when.get(stop_reason or '', 'yet')}."
    return Explanation(summary=(f"{found} That does not mean that there is none.",))


def _forcing(schedule: Schedule) -> int | None:
    """The first place before any break whose job starts at its release or its fixed start."""
    ticks, starts = schedule.instance.ticks, schedule.starts
    held = starts == ticks["release"][schedule.sequence]
    if "fixed_start" in ticks:
        held |= starts == ticks["fixed_start"][schedule.sequence]
    place, calendar = int(held.argmax()), schedule.instance.calendar
    work = schedule.work_starts
    if not held[place] or (calendar is not None and 0 < calendar.periods[0, 0] == work[0]):
        return None
    resumes = calendar is not None and calendar.resume
    breaks = schedule.pauses[:place] if resumes else work[1 : place + 1] - schedule.ends[:place]
    return None if breaks.any() else place


def _closings(schedule: Schedule) -> int:
    if (calendar := schedule.instance.calendar) is None:
        return 0
    closes = calendar.periods[:-1, 1]
    return int(np.count_nonzero((schedule.work_starts[0] <= closes) & (closes < schedule.ends[-1])))


def _goes_on(schedule: Schedule) -> bool:
    """Whether a machine that is running has work at once."""
    calendar = schedule.instance.calendar
    if calendar is None or not calendar.running:
        return False
    return bool(schedule.work_starts[0] == calendar.periods[0, 0])


def _empty_periods(schedule: Schedule) -> list[str]:
    """A sentence on the first wait that passes over whole open periods, which is no idle time."""
    instance = schedule.instance
    if instance.calendar is None or instance.calendar.resume:
        return []
    opens, closes = instance.calendar.periods.T
    ends, starts = schedule.ends[:-1], schedule.work_starts[1:]
    passed = closes.searchsorted(starts, "right") - opens.searchsorted(ends)
    if not len(places := np.flatnonzero(passed > 0)):
        return []
    place = int(places[0])
    job, time = int(schedule.sequence[place + 1]), instance.scale.time
    waits = schedule.starts[place + 1] == instance.ticks["release"][job]
    return [
        f"It has no work from {spoken(time(int(ends[place])))} until job "
        f"{quoted(instance.ids[job])} {'is released' if waits else 'starts'} at "
        f"{spoken(time(int(schedule.starts[place + 1])))}, which leaves "
        f"{counted(int(passed[place]), 'open period')} empty."
    ]


def _changeovers(count: int, total: str) -> str:
    if count > 1:
        return f"{counted(count, 'changeover')} take {total} in all."
    return f"1 changeover takes {total}." if count else "No time goes into changeovers."


def _critical(schedule: Schedule, place: int, late_jobs: int | None) -> str:
    instance, job = schedule.instance, quoted(schedule.instance.ids[int(schedule.sequence[place])])
    if instance.measure != "lateness":
        event = "is delivered" if instance.measure == "delivery" else "ends"
        return f"Job {job} {event} last, at {spoken(instance.objective.of(schedule.value))}."
    lateness = int(schedule.lateness(slice(place, place + 1))[0])
    margin = spoken(instance.scale.length(abs(lateness)), instance.scale.unit)
    if not late_jobs:
        return f"No job is late. Job {job} is closest to its due date, with {margin} to spare."
    verb = "is" if late_jobs == 1 else "are"
    return f"{counted(late_jobs, 'job')} {verb} late. Job {job} is the latest, by {margin}."


def _beside(other: Schedule, schedule: Schedule) -> str:
    instance, lead = schedule.instance, schedule.value - other.value
    unit = instance.scale.unit
    margin = f"{spoken(instance.scale.length(abs(lead)), unit)} {'better' if lead > 0 else 'worse'}"
    objective = spoken(instance.objective.of(other.value), unit)
    return f"{objective}, which is {margin if lead else 'the same'}"
