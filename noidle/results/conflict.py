"""A conflict of hard rules, in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from ..errors import quoted
from ..model.instance import Instance
from ..model.scale import Number
from ..solver.state import Conflict, HardRule
from .overload import overload
from .wording import spoken

_REMEDIES = {
    "allow_idle": "the machine may pause: set the option allow_idle",
    "resume": "a job may stop at a closing and go on later: set the option resume",
}
_MAX_NAMED_FAMILIES = 3
_JOB_RULES = {
    "release": "is released at",
    "fixed_start": "must start at",
    "hard_deadline": "must end by",
}


@dataclass(frozen=True)
class NamedRule:
    """A field of a `job` or of the machine, or `no_idle`. With `after`, `earlier` is the other job.

    A hard deadline may have the `extension` with which the conflict ends.
    """

    rule: str
    job: str | None
    earlier: str | None
    extension: Number | None


@dataclass(frozen=True)
class NamedConflict:
    """`rules` that alone leave `jobs` no schedule; with no jobs, given all of them.

    `remedies` names the options that would each end the conflict.
    """

    jobs: tuple[str, ...]
    rules: tuple[NamedRule, ...]
    remedies: tuple[str, ...]


def name_conflict(instance: Instance, conflict: Conflict) -> tuple[NamedConflict | None, list[str]]:
    """The conflict, if one was found, and the sentences that tell it."""
    if not conflict.rules:
        return None, [
            *overload(instance),
            "Try later hard deadlines, fewer fixed starts, or more open time.",
        ]
    ids, scale = instance.ids, instance.scale
    rules = tuple(
        NamedRule(
            _field_of(instance, name),
            None if job is None else ids[job],
            None if earlier is None else ids[earlier],
            None if extension is None else scale.length(extension),
        )
        for name, job, earlier, extension in conflict.rules
    )
    named = NamedConflict(tuple(ids[job] for job in conflict.jobs), rules, conflict.remedies)
    return named, [*_causes(instance, conflict), *_ways_out(instance, conflict)]


def _causes(instance: Instance, conflict: Conflict) -> Iterator[str]:
    scale, calendar = instance.scale, instance.calendar
    opening = "These rules cannot all hold" if conflict.rules[1:] else "This rule cannot hold"
    changeovers = HardRule("changeovers") in conflict.rules
    yield f"{opening}: {'; '.join(_fact(instance, rule, changeovers) for rule in conflict.rules)}."
    if not conflict.jobs:
        return
    durations = instance.ticks["duration"][list(conflict.jobs)]
    *others, last = (
        f"{quoted(instance.ids[job])} takes {spoken(length, scale.unit)}"
        for job, length in zip(conflict.jobs, scale.lengths(durations), strict=True)
    )
    takes = f"{', '.join(others)} and {last}" if others else last
    yield f"Job {takes}, and no other job plays a part."
    if changeovers and (times := "; ".join(_changeovers(instance, conflict.jobs))):
        yield f"The changeover {times}."
    if calendar is not None and conflict.rules == (HardRule("closed"),) and not calendar.resume:
        longest = int((calendar.periods[:, 1] - calendar.periods[:, 0]).max())
        if longest < durations.max():
            yield f"The longest open period is {spoken(scale.length(longest), scale.unit)}."


def _changeovers(instance: Instance, jobs: tuple[int, ...]) -> Iterator[str]:
    """Those that can come before these jobs, if they have few families."""
    assert instance.changeovers is not None
    assert instance.families is not None
    scale, names = instance.scale, instance.families.names
    families = list(dict.fromkeys(instance.changeovers.family[list(jobs)].tolist()))
    if len(families) > _MAX_NAMED_FAMILIES:
        return
    for old, new in [*((-1, family) for family in families), *permutations(families, 2)]:
        if ticks := int(instance.changeovers.times[old, new]):
            source = "the first set-up" if old < 0 else quoted(names[old])
            length = spoken(scale.length(ticks), scale.unit)
            yield f"from {source} to {quoted(names[new])} takes {length}"


def _ways_out(instance: Instance, conflict: Conflict) -> Iterator[str]:
    scale = instance.scale
    changes = [
        f"job {quoted(instance.ids[job])} may end {spoken(scale.length(extension), scale.unit)} "
        f"later, by {spoken(scale.time(int(instance.ticks[name][job]) + extension))}"
        for name, job, _, extension in conflict.rules
        if job is not None and extension
    ][:3]
    changes += [_REMEDIES[remedy] for remedy in conflict.remedies]
    if conflict.rules[1:]:
        yield "One of these rules has to give."
    for place, change in enumerate(changes):
        yield f"{'It also ends' if place else 'This conflict ends'} if {change}."


def _field_of(instance: Instance, name: str) -> str:
    """The solver knows closed time, and not whether the weekly hours made it."""
    calendar = instance.calendar
    return "hours" if name == "closed" and calendar and not len(calendar.closed) else name


def _fact(instance: Instance, rule: HardRule, with_changeovers: bool) -> str:
    scale, calendar = instance.scale, instance.calendar
    if rule.job is not None:
        job = f"job {quoted(instance.ids[rule.job])}"
        if rule.earlier is not None:
            return f"{job} must follow job {quoted(instance.ids[rule.earlier])}"
        time = scale.time(int(instance.ticks[rule.name][rule.job]))
        return f"{job} {_JOB_RULES[rule.name]} {spoken(time)}"
    if rule.name == "changeovers":
        return "a change of family takes its changeover time"
    if rule.name == "no_idle" or calendar is None:
        return "the machine may not pause"
    first_opening = spoken(scale.time(int(calendar.periods[0, 0])))
    if rule.name == "running":
        return f"the machine is running, so that work begins at {first_opening}"
    if rule.name == "available_from":
        return f"the machine is available from {spoken(scale.time(calendar.available_from or 0))}"
    if calendar.resume:
        return "no work is done in closed time"
    work = "each job and its changeover" if with_changeovers else "each job"
    return f"{work} must fit whole in one open period"
