"""Checks a schedule against a plant's rules, with no help from any solver's code."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, NamedTuple

Body = Mapping[str, Any]
"""The body of a request, in whole numbers and with ids."""

Times = Mapping[str, tuple[int, int]]
"""Each job's start and end, by its id. Jobs with the same times are in their running order."""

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


def has_changeovers(body: Body) -> bool:
    return bool(body.get("machine", {}).keys() & {"changeover", "changeovers"})


def changeover(body: Body, earlier: Body | None, job: Body) -> int:
    """The time between two jobs, or before the first if there is no `earlier`."""
    machine = body.get("machine", {})
    old, new = (earlier or machine).get("family"), job.get("family")
    if old is None or old == new:
        return 0
    return machine.get("changeovers", {}).get(old, {}).get(new, machine.get("changeover", 0))


def checked_worth(body: Body, times: Times) -> Worth:
    """What a schedule is worth. Raises unless it keeps every rule."""
    machine = body.get("machine", {})
    clock, resume = OpenTime(machine), machine.get("resume", False)
    assert times.keys() == {job["id"] for job in body["jobs"]}, "these are not the jobs"
    for job in body["jobs"]:
        _check_job(job, times)
        start, end = times[job["id"]]
        if job["duration"]:
            assert clock.is_open(start), f"{job} starts in closed time"
            assert clock.is_open(end - 1), f"{job} ends in closed time"
        else:
            at_closing = not resume and clock.is_open(start - 1)
            assert start == end, f"{job} takes time"
            assert clock.is_open(start) or at_closing, f"{job} is in closed time"
        assert clock.elapsed(end) - clock.elapsed(start) == job["duration"], f"{job}: its work"
        assert resume or end - start == job["duration"], f"{job} spans a closing"
    _check_between_jobs(body, times, clock)
    lateness = [times[job][1] - allowed for job, allowed in allowances(body).items()]
    return Worth(max(lateness), sum(late > 0 for late in lateness))


def _check_between_jobs(body: Body, times: Times, clock: OpenTime) -> None:
    """The open time before each job holds its changeover, and in an unbroken stretch no more."""
    machine, jobs = body.get("machine", {}), {job["id"]: job for job in body["jobs"]}
    earlier, free = None, clock.periods[0][0]
    for name, (start, end) in sorted(times.items(), key=lambda entry: entry[1]):
        assert free <= start, f"two jobs overlap at {start}"
        period = clock.period_at(start)
        same_period = machine.get("resume") or clock.period_at(free) == period
        since = free if same_period else clock.periods[period][0]
        spare = clock.elapsed(start) - clock.elapsed(since) - changeover(body, earlier, jobs[name])
        assert spare >= 0, f"job {name} has no time for its changeover"
        if same_period and (earlier or machine.get("running")) and not body.get("allow_idle"):
            assert spare == 0, f"the machine idles from {free}"
        earlier, free = jobs[name], end


def _check_job(job: Body, times: Times) -> None:
    start, end = times[job["id"]]
    assert start >= job.get("release", 0), f"{job} starts at {start}"
    assert start == job.get("fixed_start", start), f"{job} starts at {start}"
    assert end <= job.get("hard_deadline", end), f"{job} ends at {end}"
    assert all(times[other][1] <= start for other in job.get("after", ())), f"{job} is too soon"
