"""From an earlier plan and a revision to a new instance with its baseline.

`revise` needs no solver, so the API can leave a large one to a child process.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.instance import Instance
from ..options import Limits, Options
from ..reading.building.families import FamilyReader
from ..reading.building.origins import JobOrigins
from ..reading.cells.meanings import names_family
from ..reading.names import listed
from ..results.schedule import Schedule
from ..results.wording import spoken
from ..solver.state import Standing
from .baseline import Baseline
from .context import Context
from .freeze import delayed_starts
from .jobs import new_instance
from .revision import Revision, has_changeovers
from .selection import Selection
from .situation import situation
from .timeline import Timeline


@dataclass(frozen=True, eq=False)
class EarlierRun:
    """Its best schedule so far, which is empty if it has none, and its bound in ticks."""

    schedule: Schedule
    options: Options
    bound: int
    baseline: Baseline | None

    def new_options(self, changes: Mapping[str, Any]) -> Options:
        """Only `ptas` keeps the rules that a re-plan adds."""
        return replace(self.options, algorithm="ptas", exhaustive=False, **changes)


@dataclass(frozen=True, eq=False)
class Revised:
    """`bound` is the earlier run's if that still holds, and else 0."""

    instance: Instance
    baseline: Baseline
    bound: int

    def first_standing(self, options: Options) -> Standing:
        """From the old order, unless a new first schedule is better."""
        from ..solver import steps

        problem, anchor = self.instance.problem, self.baseline.anchor
        order = None if anchor is None else steps.old_order(problem, options.allow_idle, anchor)
        return steps.first_standing(problem, options, order, self.bound)


def revise(earlier: EarlierRun, revision: Revision, options: Options, limits: Limits) -> Revised:
    idling = earlier.options.allow_idle, options.allow_idle
    schedule = _with_families(earlier.schedule, revision, limits)
    context = Context(schedule, earlier.baseline, *idling, revision, limits)
    jobs = Selection(context, situation(context))
    thawed = earlier.baseline is not None and len(earlier.baseline.unpinned) > 0
    same_rules = not revision.edits and idling[0] == idling[1]
    if same_rules and context.now is None and not (thawed or len(jobs.frozen)):
        instance, bound = earlier.schedule.instance, earlier.bound
    else:
        instance, bound = _new_instance(context, jobs), 0
        _warn_of_lost_stops(context, instance)
        instance = replace(
            instance, warnings=(*dict.fromkeys(context.warnings), *instance.warnings)
        )
    unchanged = same_rules and options.tie_break == earlier.options.tie_break and not thawed
    return Revised(instance, jobs.baseline(instance, unchanged), bound)


def _new_instance(context: Context, jobs: Selection) -> Instance:
    """It is built again if the changes leave frozen jobs no room at their old starts."""
    edits, rules, revision = jobs.edits(), jobs.situation.rules, context.revision
    instance = new_instance(context, edits, rules)
    if not (len(jobs.frozen) and (revision.change or revision.machine)):
        return instance
    if not (delayed := delayed_starts(instance, *jobs.frozen_and_unpinned)):
        return instance
    timeline, names, fields = Timeline(instance.scale), [], dict(edits.fields)
    for job, start in delayed.items():
        names.append(name := instance.ids[job])
        fields[name] = {**fields[name], "fixed_start": timeline.time_cell(timeline.at(start))}
    context.warn(
        f"The changes leave no room to start {listed(names)} on time. "
        "The frozen jobs keep their order, and start as soon as they can."
    )
    return new_instance(context, replace(edits, fields=fields), rules)


def _with_families(schedule: Schedule, revision: Revision, limits: Limits) -> Schedule:
    """For a machine that is given its first changeovers, a column such as Alloy now counts."""
    instance, other = schedule.instance, schedule.instance.other
    if other is None or instance.families is not None or not has_changeovers(revision.machine):
        return schedule
    headings = [heading for heading in other.columns if names_family(heading)]
    if len(headings) != 1:
        return schedule
    reader = FamilyReader(limits, JobOrigins(limits, {}))
    reader.add(0, other.columns[headings[0]].take(np.arange(len(instance))))
    families, schedule = reader.finish(len(instance)), copy(schedule)
    schedule.instance = replace(instance, families=families, other=other.without(headings[0]))
    return schedule


def _warn_of_lost_stops(context: Context, instance: Instance) -> None:
    """`closed` is replaced as a whole, which someone who only adds a stop may not expect."""
    before, after = context.schedule.instance.calendar, instance.calendar
    if not context.revision.machine.get("closed") or before is None or after is None:
        return
    old, new = context.timeline, Timeline(instance.scale)
    stops = {(new.at(since), new.at(to)) for since, to in after.closed.tolist()}
    for since, to in ((old.at(a), old.at(b)) for a, b in before.closed.tolist()):
        if (since, to) not in stops and (context.now is None or to > context.now):
            context.warn(
                f"The new closed periods replace the old, such as that from "
                f"{spoken(old.time(since))} to {spoken(old.time(to))}. To keep one, give it again."
            )
            return
