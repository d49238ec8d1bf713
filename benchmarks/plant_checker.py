"""Checks a schedule against a plant's rules, with no help from any solver's code."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

Body = Mapping[str, Any]
"""The body of a request, in whole numbers, with ids, and with no job of zero duration."""

Times = Mapping[str, tuple[int, int]]
"""Each job's start and end, by its id."""

FOREVER = 2**60


class Worth(NamedTuple):
    objective: int
    late_jobs: int


class OpenTime:
    """A machine's open periods. It has been open for `before[k]` when period k opens."""

    def __init__(self, machine: Body) -> None:
        self.periods: list[tuple[int, int]] = []
        opens = machine.get("available_from", 0)
        for since, until in sorted(
            [*map(tuple, machine.get("closed", ())), (FOREVER, FOREVER + 1)]
        ):
            if since == until:
                continue
            if opens < since:
                self.periods.append((opens, since))
            opens = max(opens, until)
        self.before = [0]
        for opens, closes in self.periods:
            self.before.append(self.before[-1] + closes - opens)

    def period_at(self, time: int) -> int:
        """The last period that has opened by this time, or -1."""
        return bisect_right(self.periods, (time, FOREVER)) - 1

    def is_open(self, time: int) -> bool:
        period = self.period_at(time)
        return period >= 0 and time < self.periods[period][1]

    def elapsed(self, time: int) -> int:
        """How long the machine has been open by this time."""
        if (period := self.period_at(time)) < 0:
            return 0
        opens, closes = self.periods[period]
        return self.before[period] + min(time, closes) - opens


def allowances(body: Body) -> dict[str, int]:
    """For each job that counts, what its end is measured against in the objective."""
    dated = [job for job in body["jobs"] if "due" in job]
    return {job["id"]: job.get("due", 0) - job.get("tail", 0) for job in dated or body["jobs"]}


def checked_worth(body: Body, times: Times) -> Worth:
    """What a schedule is worth. Raises unless it keeps every rule."""
    machine = body.get("machine", {})
    clock, resume = OpenTime(machine), machine.get("resume", False)
    assert times.keys() == {job["id"] for job in body["jobs"]}, "these are not the jobs"
    for job in body["jobs"]:
        _check_job(job, times)
        start, end = times[job["id"]]
        assert clock.is_open(start), f"{job} starts in closed time"
        assert clock.is_open(end - 1), f"{job} ends in closed time"
        assert clock.elapsed(end) - clock.elapsed(start) == job["duration"], f"{job}: its work"
        assert resume or end - start == job["duration"], f"{job} spans a closing"

    in_order = sorted(times.values())
    for (_, end), (start, _) in pairwise(in_order):
        assert end <= start, f"two jobs overlap at {start}"
        if not body.get("allow_idle") and (
            resume or clock.period_at(end - 1) == clock.period_at(start)
        ):
            assert clock.elapsed(end) == clock.elapsed(start), f"the machine idles from {end}"
    first = in_order[0][0]
    if machine.get("running") and not body.get("allow_idle"):
        at_once = clock.elapsed(first) == 0 or (not resume and clock.period_at(first) > 0)
        assert at_once, f"the running machine idles until {first}"

    lateness = [times[job][1] - allowed for job, allowed in allowances(body).items()]
    return Worth(max(lateness), sum(late > 0 for late in lateness))


def _check_job(job: Body, times: Times) -> None:
    start, end = times[job["id"]]
    assert start >= job.get("release", 0), f"{job} starts at {start}"
    assert start == job.get("fixed_start", start), f"{job} starts at {start}"
    assert end <= job.get("hard_deadline", end), f"{job} ends at {end}"
    assert all(times[other][1] <= start for other in job.get("after", ())), f"{job} is too soon"
