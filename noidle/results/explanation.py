"""Why a schedule is what it is."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..errors import quoted
from ..model.scale import Number, Time, written
from ..solver.problem import Ints
from .schedule import Schedule


@dataclass(frozen=True)
class Explanation:
    """The machine runs from `start` to `end`, and pauses `restarts` times for `idle_time` in all.

    `critical_job` sets the objective. The release of `forcing_job` is why the machine starts no
    earlier. The jobs of `bottleneck` alone prove the lower bound; it is empty where no few jobs do.
    `late_jobs` is None without due dates. `summary` says all this in sentences.
    """

    start: Time
    end: Time
    critical_job: str
    forcing_job: str
    late_jobs: int | None
    restarts: int
    idle_time: Number
    bottleneck: tuple[str, ...]
    summary: tuple[str, ...]


def explain(
    schedule: Schedule,
    bound: int,
    bottleneck: Ints | None,
    own: Schedule | None = None,
    relaxed: Schedule | None = None,
) -> Explanation:
    """`own` is the user's order, and `relaxed` the best schedule with idle time allowed."""
    instance, sequence = schedule.instance, schedule.sequence
    scale, reaches = instance.scale, schedule.reaches
    critical = int(reaches.argmax())
    # Some job before the first pause starts at its release, or all could move earlier.
    forcing = int((schedule.starts == instance.problem.release[sequence]).argmax())
    pauses = schedule.pauses
    restarts, idle_time = int(np.count_nonzero(pauses)), scale.length(int(pauses.sum()))
    start, end = scale.time(int(schedule.starts[0])), scale.time(int(schedule.ends[-1]))
    critical_job, forcing_job = instance.ids.take(sequence[[critical, forcing]])
    core = () if bottleneck is None else tuple(instance.ids.take(np.sort(bottleneck)))
    late_jobs = None
    if instance.measure == "lateness":
        late_jobs = int(np.count_nonzero(schedule.lateness() > 0))

    running = "without a pause"
    if restarts:
        running = f"with {counted(restarts, 'restart')} and {spoken(idle_time, scale.unit)} idle"
    summary = [f"Start the machine at {spoken(start)}. It stops at {spoken(end)}, {running}."]
    if schedule.starts[0] > instance.problem.release.min():
        release = spoken(scale.time(int(schedule.starts[forcing])))
        summary.append(
            f"In this order it cannot start earlier: job {quoted(forcing_job)} is released at "
            f"{release}{', and the machine would have to wait for it' if forcing else ''}."
        )
    summary.append(_critical(schedule, critical, late_jobs))
    if core:
        names = ", ".join(map(quoted, core))
        summary.append(
            f"No plan can beat {spoken(instance.objective.of(bound), scale.unit)}: "
            + (f"the jobs {names} alone prove it." if core[1:] else f"job {names} alone proves it.")
        )
    if own is not None:
        summary.append(f"The initial sequence gives {_beside(own, schedule)}.")
    if relaxed is not None:
        cost = counted(int(np.count_nonzero(relaxed.pauses)), "restart")
        gain = f"With idle time allowed, {cost} would give {_beside(relaxed, schedule)}."
        no_gain = "No better schedule was found with idle time allowed."
        summary.append(gain if relaxed.value < schedule.value else no_gain)
    return Explanation(
        start, end, critical_job, forcing_job, late_jobs, restarts, idle_time, core, tuple(summary)
    )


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


def spoken(value: Time, unit: str | None = None) -> str:
    """A value as it stands in a sentence: 2027-03-15 07:30, or 30 minutes."""
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if unit is None or not isinstance(value, Number):
        return written(value)
    return f"{written(value)} {unit[:-1] if value in (1, -1) else unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
