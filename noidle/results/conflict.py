"""A conflict of hard rules, in the user's terms."""

from dataclasses import dataclass

from ..errors import quoted
from ..model.instance import Instance
from ..model.scale import Number
from ..solver.state import Conflict, HardRule
from .wording import spoken

_REMEDIES = {
    "allow_idle": "There is a plan if the machine may pause: set the option allow_idle.",
    "resume": "It also ends if a job may stop at a closing and go on later: set the option resume.",
}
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
            "No few jobs were found that show it alone. Try later hard deadlines, fewer fixed "
            "starts, or more open time."
        ]
    ids, scale = instance.ids, instance.scale
    facts = "; ".join(_fact(instance, rule) for rule in conflict.rules)
    sentences = [f"These rules cannot all hold: {facts}."]
    if conflict.jobs:
        lengths = scale.lengths(instance.ticks["duration"][list(conflict.jobs)])
        takes = (
            f"{quoted(ids[job])} takes {spoken(n, scale.unit)}"
            for job, n in zip(conflict.jobs, lengths, strict=True)
        )
        sentences.append(f"That is so even with no other jobs, as job {', job '.join(takes)}.")
    sentences.append("To end this conflict, one of these rules has to give.")
    sentences += [
        f"It ends if the hard deadline of job {quoted(ids[job])} is "
        f"{spoken(scale.length(extension), scale.unit)} later."
        for _, job, _, extension in conflict.rules
        if job is not None and extension
    ][:3]
    sentences += [_REMEDIES[remedy] for remedy in conflict.remedies]
    rules = tuple(
        NamedRule(
            _field_of(instance, name),
            None if job is None else ids[job],
            None if earlier is None else ids[earlier],
            None if extension is None else scale.length(extension),
        )
        for name, job, earlier, extension in conflict.rules
    )
    return NamedConflict(
        tuple(ids[job] for job in conflict.jobs), rules, conflict.remedies
    ), sentences


def _field_of(instance: Instance, name: str) -> str:
    """The solver knows closed time, and not whether the weekly hours made it."""
    calendar = instance.calendar
    return "hours" if name == "closed" and calendar and not len(calendar.closed) else name


def _fact(instance: Instance, rule: HardRule) -> str:
    scale, calendar = instance.scale, instance.calendar
    if rule.job is not None:
        job = f"job {quoted(instance.ids[rule.job])}"
        if rule.earlier is not None:
            return f"{job} must follow job {quoted(instance.ids[rule.earlier])}"
        time = scale.time(int(instance.ticks[rule.name][rule.job]))
        return f"{job} {_JOB_RULES[rule.name]} {spoken(time)}"
    if rule.name == "no_idle" or calendar is None:
        return "the machine may not pause"
    first_opening = spoken(scale.time(int(calendar.periods[0, 0])))
    if rule.name == "running":
        return f"the machine is running, so that work begins at {first_opening}"
    if rule.name == "available_from":
        return f"the machine is available from {spoken(scale.time(calendar.available_from or 0))}"
    whole = "" if calendar.resume else ", and a job must fit whole in one open period"
    return f"no work is done in closed time{whole}"
