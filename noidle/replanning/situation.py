"""Where an earlier plan stands at some time, and how the machine goes on from there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..model.job import INSTANTS
from ..model.scale import ABSENT
from ..reading.building.builder import InstanceBuilder
from ..reading.machine import stated_rules
from ..results.wording import spoken
from ..solver.problem import NEVER
from .baseline import StartedJob
from .context import Context
from .timeline import Amount, Timeline

_STATED_WITH_THE_START = ("release", "fixed_start", "after")
_CALENDAR = {"available_from", "running", "closed", "hours", "resume"}


@dataclass(frozen=True)
class Situation:
    """The first `done` jobs of the schedule have ended, and the first `begun` are out of planning.

    `job` is the one in progress as it was planned, and `started` as it now is, unless it is
    removed or turns out to have ended. `rules` are the machine's from now on.
    """

    rules: dict[str, Any]
    done: int = 0
    begun: int = 0
    job: StartedJob | None = None
    started: StartedJob | None = None


def situation(context: Context) -> Situation:
    rules, now, schedule = _changed_rules(context), context.now, context.schedule
    earlier = context.started_before
    if now is None:
        return Situation(rules, started=earlier)
    done, begun = context.count_by(schedule.ends, now), context.count_before(schedule.starts, now)
    job = earlier if earlier and now < earlier.end else None
    if begun > done:
        job = _started(context, done)
    begun = max(done, begun)
    started = job and _as_changed(context, job, now, rules)
    # A changeover that has begun is finished too, but its job is still free to move.
    set_up = max(begun, context.count_before(schedule.work_starts, now))
    free = now if started is None else started.end
    if set_up > begun:
        free = context.timeline.at(schedule.starts[begun])
    rules |= _family(context, set_up, job)
    rules |= _next_work(context, rules, now, free, begun, at_work=bool(job) or set_up > begun)
    return Situation(rules, done, begun, job, started)


def _changed_rules(context: Context) -> dict[str, Any]:
    changes, instance = context.revision.machine, context.schedule.instance
    times = {
        "available_from": [changes.get("available_from")],
        "closed": [time for period in changes.get("closed") or () for time in period],
    }
    for field, cells in times.items():
        for cell in cells:
            context.reader.check(cell, field, instant=True)
    rules = stated_rules(instance.with_floats(False).machine) | dict(changes)
    return {name: value for name, value in rules.items() if value is not None}


def _started(context: Context, place: int) -> StartedJob:
    schedule, timeline = context.schedule, context.timeline
    job, ticks = int(schedule.sequence[place]), schedule.instance.ticks

    def time(name: str) -> Amount | None:
        absent = name not in ticks or ticks[name][job] == ABSENT
        return None if absent else timeline.at(ticks[name][job])

    return StartedJob(
        schedule.instance.ids[job],
        timeline.at(schedule.starts[place]),
        timeline.at(schedule.ends[place]),
        int(ticks["duration"][job]) * timeline.tick,
        int(ticks["tail"][job]) * timeline.tick if "tail" in ticks else Fraction(0),
        time("due"),
        time("hard_deadline"),
    )


def _as_changed(
    context: Context, job: StartedJob, now: Amount, rules: Mapping[str, Any]
) -> StartedJob | None:
    """What is left of its work is done from now on, under the new rules."""
    if job.id in context.removed:
        return None
    changed = replace(job, **_new_times(context, job))
    instance = context.schedule.instance
    resumed = instance.calendar is not None and instance.calendar.resume
    left = job.end - now
    if resumed:
        periods = _open_periods(
            context, stated_rules(instance.with_floats(False).machine), now, left
        )
        left = Fraction(sum(min(to, job.end) - since for since, to in periods if since < job.end))
    left += changed.duration - job.duration
    if left <= 0:
        return None
    end = _end_of_work(_open_periods(context, rules, now, left), left)
    if not (resumed or rules.get("resume")) and end > now + left:
        end = now + left
        context.warn(f"Job {quoted(job.id)} is in progress, and is taken to run into closed time.")
    if changed.hard_deadline is not None and end > changed.hard_deadline:
        context.warn(f"Job {quoted(job.id)} is in progress, and will miss its hard deadline.")
    return replace(changed, end=end)


def _new_times(context: Context, job: StartedJob) -> dict[str, Any]:
    change, of = context.changed.get(job.id, {}), f"job {quoted(job.id)}: "
    for field in _STATED_WITH_THE_START:
        if change.get(field) not in (None, "", []):
            start = spoken(context.timeline.time(job.start))
            raise InputError(f"{of}{field} cannot change, as it started at {start}", field=field)
    times = {
        field: context.reader.amount(change[field], field, instant=field in INSTANTS, of=of)
        for field in change.keys() & {"duration", "tail", "due", "hard_deadline"}
    }
    if "tail" in times:
        times["tail"] = times["tail"] or Fraction(0)
    for field in times.keys() - INSTANTS:
        if (length := times[field]) is None or length < 0:
            raise InputError(f"{of}{field} must be 0 or more", field=field)
    return times


def _family(context: Context, set_up: int, job: StartedJob | None) -> dict[str, Any]:
    """That of the last job for which the machine was set up, unless the user says otherwise."""
    schedule, families = context.schedule, context.schedule.instance.families
    if "family" in context.revision.machine:
        return {}
    if job and "family" in (change := context.changed.get(job.id, {})):
        return {"family": change["family"]}
    if families is None or not set_up:
        return {}
    return {"family": families.take(schedule.sequence[set_up - 1 : set_up])[0]}


def _next_work(
    context: Context, rules: Mapping[str, Any], now: Amount, free: Amount, begun: int, at_work: bool
) -> dict[str, Any]:
    """`available_from` and `running`, for a machine that is `free` from that time on."""
    timeline, stated = context.timeline, context.revision.machine
    running, stopped_until = _is_running(context, now, begun, at_work)
    if running and not (at_work or begun):
        free = max(free, timeline.at(0))
    if stopped_until is not None and not stated.keys() & _CALENDAR:
        free = stopped_until
        if context.revision.add:
            context.warn(
                "The machine has already stopped in this open period, so work goes on in the next. "
                "To start it again sooner, set the option available_from."
            )
    own = context.reader.amount(rules.get("available_from"), "available_from", instant=True)
    earlier = context.started_before
    if earlier and now < earlier.end == own and "available_from" not in stated:
        own = None  # It was only the end of the same job, as that was then expected.
    start = free if own is None else max(free, own)
    if "running" in stated:
        running = bool(stated["running"])
    elif running and (at_work or begun):
        is_open = rules.get("resume") or _open_periods(context, rules, start)[0][0] == start
        running = is_open and start == free and not context.allow_idle
    return {"available_from": timeline.time_cell(start), "running": running}


def _is_running(
    context: Context, now: Amount, begun: int, at_work: bool
) -> tuple[bool, Amount | None]:
    """Whether the machine is on. One that has stopped stays off until its open period ends."""
    schedule, timeline = context.schedule, context.timeline
    calendar, may_pause = schedule.instance.calendar, context.could_idle
    periods = np.array([[0, NEVER]]) if calendar is None else calendar.periods
    was_running = calendar is not None and calendar.running
    opening = timeline.at(periods[0, 0])
    if at_work:
        job = context.started_before
        # For this job an earlier re-plan may have been told that the machine stops after it.
        told = job is not None and now < job.end == opening and not (was_running or may_pause)
        return not told, None
    if not begun and (not was_running or now <= opening):
        return was_running, None
    last = timeline.at(schedule.ends[begun - 1]) if begun else opening
    if begun == len(schedule) or may_pause:
        return begun < len(schedule) and last == now, None
    if last == now or (calendar is not None and calendar.resume):
        return True, None
    closes = timeline.at(periods[context.count_before(periods[:, 1], last), 1])
    return False, closes if now < closes and not context.allow_idle else None


def _open_periods(
    context: Context, rules: Mapping[str, Any], since: Amount, work: Amount = Fraction(0)
) -> list[tuple[Amount, Amount]]:
    """Those of a machine from some time on, until they hold more than so much work."""
    start = context.timeline.time_cell(since)
    closed = {name: rules[name] for name in ("closed", "hours") if name in rules}
    options = context.read_options(closed | {"available_from": start, "resume": True})
    builder = InstanceBuilder(options, context.limits)
    builder.add({"release": [start], "duration": [context.timeline.length_cell(work)]})
    instance = builder.finish(options)
    assert instance.calendar is not None
    at = Timeline(instance.scale).at
    return [(at(opens), at(closes)) for opens, closes in instance.calendar.periods.tolist()]


def _end_of_work(periods: list[tuple[Amount, Amount]], work: Amount) -> Amount:
    for opens, closes in periods:
        if work <= closes - opens:
            return opens + work
        work -= closes - opens
    raise AssertionError("the open periods end before the work")
