"""Follows a certificate's steps, which split the schedules into cases and refute each one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..errors import quoted
from ..lazy import lazy
from ..model.instance import Instance
from .limits import MAX_HELD, MAX_STEPS, Budget, Rejected
from .weights import check_weights
from .windows import FAR, Windows, windows_below

Certificate: TypeAlias = dict[str, Any]

VERSION = 1


def verify(instance: Instance, bound: int | None, allow_idle: bool, certificate: object) -> None:
    """Returns only if no objective is below `bound` ticks, or with None if there is no schedule."""
    if bound is not None and abs(bound) > FAR // 2:
        raise Rejected("the bound is out of range")
    follow(instance, windows_below(instance, bound, allow_idle), certificate)


def follow(instance: Instance, windows: Windows, certificate: object) -> None:
    """Returns only if no schedule keeps the windows."""
    if not isinstance(certificate, Mapping) or not isinstance(certificate.get("steps"), list):
        raise Rejected("it is not an object with a list of steps")
    if _whole(certificate.get("version"), "version") != VERSION:
        raise Rejected(f"its version is not {VERSION}, the only one that this release can check")
    if len(certificate["steps"]) > MAX_STEPS:
        raise Rejected(f"it has more than {MAX_STEPS:,} steps")
    rules, cases = _Rules(instance, windows), [windows]
    for number, step in enumerate(certificate["steps"], 1):
        try:
            if not cases:
                raise Rejected("no case is left for it")
            if not isinstance(step, Mapping):
                raise Rejected("it is not an object")
            cases += reversed(rules.apply(step, cases.pop()))
            if len(cases) * len(windows.duration) > MAX_HELD:
                raise Rejected("too many cases are open at once")
        except Rejected as cause:
            raise Rejected(f"at step {number}, {cause}") from None
    if cases:
        raise Rejected("it ends before every case is refuted")


class _Rules:
    def __init__(self, instance: Instance, windows: Windows) -> None:
        self._instance, self._budget = instance, Budget()
        self._closings = windows.release[len(instance) :]

    def apply(self, step: Mapping[str, Any], case: Windows) -> list[Windows]:
        """The cases into which each schedule of this one falls. None are left if it has none."""
        self._budget.spend(4 * len(case.duration))
        match step.get("rule"):
            case "overload":
                since, until, work = _span(step, case)
                if work <= until - since:
                    raise Rejected(f"work of {work} does fit between {since} and {until}")
                return []
            case "weights":
                pins, jobs = (list(map(self._job, _list(step, key))) for key in ("pins", "jobs"))
                weights = [_whole(weight, "weight") for weight in _list(step, "weights")]
                if len(weights) != len(jobs):
                    raise Rejected("there is not one weight for each job")
                by_job = dict(zip(jobs, weights, strict=True))
                check_weights(case, pins, by_job, _whole(step.get("grid"), "grid"), self._budget)
                return []
            case "ends_by":
                job, time = self._job(step.get("job")), _whole(step.get("time"), "time")
                later = time + 1 - int(case.duration[job])
                return [_ending_by(case, job, time), _starting_from(case, job, later)]
            case "starts_from":
                job, time = self._job(step.get("job")), _whole(step.get("time"), "time")
                sooner = time - 1 + int(case.duration[job])
                return [_starting_from(case, job, time), _ending_by(case, job, sooner)]
            case "after":
                job, (since, until, work) = self._job(step.get("job")), _span(step, case)
                if int(case.release[job]) + int(case.duration[job]) <= until:
                    raise Rejected(f"the job can end by {until}")
                return [_starting_from(case, job, since + work)]
            case "before":
                job, (since, until, work) = self._job(step.get("job")), _span(step, case)
                if int(case.deadline[job]) - int(case.duration[job]) >= since:
                    raise Rejected(f"the job can start at {since} or later")
                return [_ending_by(case, job, until - work)]
            case "no_idle":
                if case.allow_idle:
                    raise Rejected("it counts on no idle time, but here the machine may pause")
                since, until, work = _span(step, case)
                others = int(case.duration.sum()) - work
                started = _starting_from(case, slice(None), since - others)
                return [_ending_by(started, slice(None), until + others)]
            case "precedence":
                first, job = self._job(step.get("first")), self._job(step.get("job"))
                pairs = self._instance.precedence
                self._budget.spend(2 * len(pairs.later))
                if not ((pairs.earlier == first) & (pairs.later == job)).any():
                    raise Rejected("the one job need not follow the other")
                end = int(case.release[first]) + int(case.duration[first])
                start = int(case.deadline[job]) - int(case.duration[job])
                return [_ending_by(_starting_from(case, job, end), first, start)]
        raise Rejected("its rule is missing or unknown")

    def _job(self, name: object) -> int:
        """A job is named by its id, and a closed period by the time at which it begins."""
        self._budget.spend(2000)
        if isinstance(name, str):
            if name not in self._positions:
                raise Rejected(f"job {quoted(name)} is not in the instance")
            return self._positions[name]
        time = _whole(name, "job")
        place = int(self._closings.searchsorted(time))
        if time not in self._closings[place : place + 1]:
            raise Rejected(f"no closed period begins at {time}")
        return len(self._instance) + place

    @lazy
    def _positions(self) -> dict[str, int]:
        return {name: job for job, name in enumerate(self._instance.ids)}


def _span(step: Mapping[str, Any], case: Windows) -> tuple[int, int, int]:
    """Its two ends, and the work of the jobs whose windows lie within it."""
    since, until = _whole(step.get("from"), "from"), _whole(step.get("to"), "to")
    within = (case.release >= since) & (case.deadline <= until)
    if not within.any():
        raise Rejected(f"no job must run between {since} and {until}")
    return since, until, int(case.duration @ within)


def _starting_from(case: Windows, jobs: int | slice, time: int) -> Windows:
    release = case.release.copy()
    release[jobs] = np.maximum(release[jobs], min(max(time, 0), FAR))
    return replace(case, release=release)


def _ending_by(case: Windows, jobs: int | slice, time: int) -> Windows:
    deadline = case.deadline.copy()
    deadline[jobs] = np.minimum(deadline[jobs], min(max(time, -FAR), FAR))
    return replace(case, deadline=deadline)


def _whole(value: object, name: str) -> int:
    if type(value) is not int or abs(value) > FAR:
        raise Rejected(f"'{name}' is missing, too large or not a whole number")
    return value


def _list(step: Mapping[str, Any], name: str) -> list[Any]:
    if not isinstance(values := step.get(name), list):
        raise Rejected(f"'{name}' is missing or not a list")
    return values
