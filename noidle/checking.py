"""`noidle check`: whether a schedule is feasible, what it is worth, and whether its bound holds.

The verdict rests on none of the solver's code, which at most proposes times for a bare order.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, islice, repeat
from typing import Any

import numpy as np

from .declarations import with_options
from .errors import InputError, quoted
from .model.instance import Instance
from .model.scale import ABSENT, Time
from .model.units import EPOCH, MICROSECOND, time_zone
from .options import DEFAULT_LIMITS, Limits
from .reading.cells.numbers import NumberReader
from .reading.cells.reader import CellReader
from .reading.cells.times import DateReader
from .reading.cells.values import CLOCK, EMPTY, LOCAL, NUMBER, SPAN, ZONED, BadCell
from .reading.detect import Source, file_of, read
from .reading.options import READ_OPTIONS, ReadOptions
from .reading.schedules import WrittenSchedule, read_schedule
from .results.json_text import dumps
from .results.result import Result
from .results.wording import counted, spoken
from .solver.problem import NEVER, NO_PRECEDENCE, Ints, Problem
from .verifier.limits import Rejected
from .verifier.steps import verify

MAX_FAULTS = 10
_PLACES = 30


@dataclass(frozen=True)
class Verdict:
    """`faults` has the first few. There is no `objective` if jobs are missing or unknown.

    A result states a `lower_bound`, or that it is `infeasible`. That is `verified` if its
    certificate proves it. `summary` says all this in sentences.
    """

    faults: list[str]
    objective: Time | None = None
    restarts: int = 0
    lower_bound: Time | None = None
    infeasible: bool = False
    verified: bool = False
    optimal: bool = False
    summary: str = ""

    @property
    def valid(self) -> bool:
        return not self.faults


class _Times:
    """A schedule need not keep to the instance's ticks, so its times are on a far finer scale."""

    def __init__(self, instance: Instance, options: ReadOptions, schedule: WrittenSchedule) -> None:
        self._coarse = instance.scale
        self._finer = 10**_PLACES if instance.scale.style == "number" else 1
        self.tick = self._coarse.step * self._finer
        self.scale = replace(self._coarse, step=1, per_unit=self._coarse.per_unit * self._finer)
        self._reader = CellReader(
            NumberReader(schedule.limits, grouping=False), DateReader(options.date_order)
        )

    def read(self, cell: Any, name: str, field: str, length: bool = False) -> int | None:
        try:
            kind, amount, places = self._reader.read(cell, field)
        except BadCell as fault:
            raise InputError(f"the schedule's {field} of {name} {fault}", field=field) from None
        style, scale = "number" if length else self.scale.style, self.scale
        if kind == EMPTY:
            return None
        if kind == NUMBER and style == "number":
            return self._number(amount, places)
        if kind in (SPAN, CLOCK) and style == "clock":
            return amount
        if kind == LOCAL and style == "calendar":
            offset = time_zone(scale.zone or "UTC").utcoffset(EPOCH + MICROSECOND * amount)
            return amount - (offset // MICROSECOND if offset else 0) - scale.origin
        if kind == ZONED and scale.zone:
            return amount - scale.origin
        raise InputError(f"the schedule's {field} of {name} is not in the instance's terms")

    def _number(self, amount: int, places: int) -> int:
        scaled, divisor = amount * self.scale.per_unit, 10**places
        nearest = (2 * scaled + divisor * self.tick) // (2 * divisor * self.tick)
        # Where the unit has no exact decimals, results are written rounded.
        if not self._coarse.exact and self._coarse.length(nearest) * divisor == amount:
            return int(nearest * self.tick)
        return int(scaled // divisor)

    def shown(self, amount: int, length: bool = False) -> str:
        return spoken(self.value(amount, length), self.scale.unit if length else None)

    def value(self, amount: int, length: bool = False) -> Time:
        scale = self.scale
        if amount % self.tick == 0:
            scale, amount = self._coarse, amount // self.tick
        try:
            return scale.length(amount) if length else scale.time(amount)
        except OverflowError:
            raise InputError("the schedule runs past the end of the calendar") from None


class _OpenTime:
    """The machine's open periods, on the finer scale of `_Times`."""

    def __init__(self, instance: Instance, tick: int, last: int) -> None:
        calendar = instance.calendar
        self.resume = calendar is not None and calendar.resume
        self.running = calendar is not None and calendar.running
        periods = [[0, last // tick + 1]]
        if calendar is not None:
            # Enough for a job that starts at the last time and then resumes.
            reach = last // tick + int(calendar.periods[-1, 1])
            periods = calendar.periods_until(instance.scale, min(reach, NEVER // 2)).tolist()
        self.opens: list[int]
        self.closes: list[int]
        self.opens, self.closes = (
            [time * tick for time in side] for side in zip(*periods, strict=True)
        )
        lengths = (closes - opens for opens, closes in zip(self.opens, self.closes, strict=True))
        self._worked = [0, *accumulate(lengths)]

    def period(self, time: int) -> int:
        """The last that has opened by then."""
        return max(0, bisect_right(self.opens, time) - 1)

    def worked(self, time: int) -> int:
        k = self.period(time)
        return self._worked[k] + min(max(time, self.opens[k]), self.closes[k]) - self.opens[k]

    def end(self, start: int, duration: int) -> int:
        if not (self.resume and duration):
            return start + duration
        return self._moment(self.worked(start) + duration, bisect_left)

    def start(self, end: int, duration: int) -> int:
        if not (self.resume and duration) or self.worked(end) < duration:
            return end - duration
        return self._moment(self.worked(end) - duration, bisect_right)

    def idles(self, free: int, start: int, changeover: int) -> bool:
        if self.resume:
            return self.worked(start) - changeover > self.worked(free)
        return start - changeover > free and self.period(start) == self.period(free)

    def ready_since(self, free: int | None, start: int) -> int:
        """The earliest time at which the changeover of a job with this start may begin."""
        opens = self.opens[0 if self.resume else self.period(start)]
        return opens if free is None else max(free, opens)

    def _moment(self, worked: int, bisect: Callable[[list[int], int], int]) -> int:
        k = min(bisect(self._worked, worked), len(self.opens)) - 1
        return self.opens[k] + worked - self._worked[k]


@with_options(READ_OPTIONS)
def check(
    jobs: Source,
    result: object,
    *,
    allow_idle: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> Verdict:
    """Verify a schedule against its jobs, and a result's bound by its certificate.

    `jobs` and the options of reading are as for `read`. `result` is a Result, a Run, the dict of
    either, a list of ids, or a file that `noidle check` takes: its path, its bytes, or open.
    """
    instance = read(jobs, limits=limits, **options)
    encoding: dict[str, Any] = {}
    if isinstance(result, Result):
        data = result.export("json")
    elif file := file_of(result, encoding):
        data = file[0]
    else:
        try:
            data = dumps(getattr(result, "document", result))
        except (TypeError, ValueError, RecursionError):
            raise InputError("result holds a value that JSON cannot", field="result") from None
    written = read_schedule(data, ReadOptions(**encoding), limits)
    reading = ReadOptions(date_order=options.get("date_order"))
    return check_written(instance, written, reading, allow_idle)


def check_written(
    instance: Instance, written: WrittenSchedule, options: ReadOptions, allow_idle: bool
) -> Verdict:
    """`check`, for input that is already read."""
    times = _Times(instance, options, written)
    verdict, value = Verdict([]), 0
    if written.ids:
        verdict, value = _check_schedule(instance, written, times, allow_idle)
    if verdict.faults:
        return replace(
            verdict, summary="\n  ".join(["The schedule is not valid:", *verdict.faults])
        )
    verdict = _check_bound(instance, written, times, allow_idle, verdict, value)
    return replace(verdict, summary="\n".join(_sentences(verdict, instance.scale.unit)))


def _check_bound(
    instance: Instance,
    written: WrittenSchedule,
    times: _Times,
    allow_idle: bool,
    verdict: Verdict,
    value: int,
) -> Verdict:
    """Adds to the verdict on a valid schedule of this value, or on none."""
    lateness, ticks = instance.measure == "lateness", None
    if written.infeasible:
        if written.ids:
            return replace(verdict, faults=["it says that no schedule exists, and yet it has one"])
        verdict, claim = replace(verdict, infeasible=True), "that no schedule exists"
    elif (bound := times.read(written.lower_bound, "all jobs", "lower_bound", lateness)) is None:
        stray = written.certificate is not None
        return replace(
            verdict, faults=["it has a certificate, but no lower_bound"] if stray else []
        )
    else:
        verdict = replace(verdict, lower_bound=times.value(bound, lateness))
        claim = f"the lower bound of {spoken(verdict.lower_bound, instance.scale.unit)}"
        if bound > value:
            return replace(verdict, faults=[f"its own schedule beats {claim}"])
        ticks = -(-bound // times.tick)
    if written.certificate is None:
        return verdict
    try:
        verify(instance, ticks, allow_idle or written.allow_idle, written.certificate)
    except Rejected as cause:
        return replace(verdict, faults=[f"its certificate does not prove {claim}: {cause}"])
    return replace(verdict, verified=True, optimal=ticks is not None and bound == value)


def _sentences(verdict: Verdict, unit: str | None) -> Iterator[str]:
    if verdict.objective is not None:
        pauses = counted(verdict.restarts, "restart") if verdict.restarts else "no pause"
        objective = spoken(verdict.objective, unit)
        yield f"The schedule is valid, with {pauses}. Its objective is {objective}."
    bound = f"The lower bound of {spoken(verdict.lower_bound, unit)}"
    unproven = "rests on the search: the result has no certificate."
    if verdict.faults:
        yield f"The result is rejected: {verdict.faults[0]}."
    elif verdict.optimal:
        yield "It is optimal, verified: the certificate proves that no schedule is better."
    elif verdict.infeasible and verdict.verified:
        yield "The instance is infeasible, verified: no schedule keeps all the hard rules."
    elif verdict.infeasible:
        yield f"That no schedule exists {unproven}"
    elif verdict.verified:
        yield f"{bound} is verified. The optimum lies between it and the objective."
    elif verdict.lower_bound is not None:
        yield f"{bound} {unproven}"


def _check_schedule(
    instance: Instance, schedule: WrittenSchedule, times: _Times, allow_idle: bool
) -> tuple[Verdict, int]:
    """The verdict, and the objective on the scale of `times`.

    Without start times, the schedule is an order, and each job runs as early as it can.
    """
    if faults := list(islice(_miscounted(instance, schedule.ids), MAX_FAULTS)):
        return Verdict(faults), 0
    jobs = instance.positions(schedule.ids)
    columns = {
        name: [None if t == ABSENT else t * times.tick for t in ticks[jobs].tolist()]
        for name, ticks in instance.ticks.items()
    }
    durations: list[Any] = columns["duration"]
    labels = [f"job {quoted(name)}" for name in schedule.ids]
    stated = [
        (times.read(start, label, "start"), times.read(end, label, "end"))
        for label, start, end in zip(labels, schedule.starts, schedule.ends, strict=True)
    ]
    if all(entry == (None, None) for entry in stated):
        earliest = _earliest_starts(instance.problem, jobs, allow_idle)
        if earliest is None:
            work = "some job" if instance.changeovers is None else "some job, with its changeover,"
            return Verdict([f"{work} is longer than every open period"]), 0
        stated = [(ticks * times.tick, None) for ticks in earliest.tolist()]
    if (None, None) in stated:
        return Verdict([f"{labels[stated.index((None, None))]} has no start"]), 0
    last_time = max(0, *(time or 0 for entry in stated for time in entry)) + max(durations)
    machine = _OpenTime(instance, times.tick, last_time)
    starts = [
        machine.start(end or 0, duration) if start is None else start
        for (start, end), duration in zip(stated, durations, strict=True)
    ]
    ends = list(map(machine.end, starts, durations))
    end_of = dict(zip(schedule.ids, ends, strict=True)) if len(instance.precedence.later) else {}
    predecessors = instance.predecessors(jobs) if end_of else None

    def own_faults(place: int) -> Iterator[str]:
        start, end, period = starts[place], ends[place], machine.period(starts[place])
        release, fixed, deadline = (
            columns[name][place] if name in columns else None
            for name in ("release", "fixed_start", "hard_deadline")
        )
        if release is not None and start < release:
            yield f"before its release at {times.shown(release)}"
        if fixed not in (None, start):
            yield f"not at its fixed start {times.shown(fixed or 0)}"
        if start < machine.opens[0]:
            yield f"before the machine is available at {times.shown(machine.opens[0])}"
        if start >= (closes := machine.closes[period]) and (machine.resume or end > closes):
            yield f"while the machine is closed, since {times.shown(closes)}"
        if end > closes and not machine.resume:
            yield f"so it has not ended when the machine closes at {times.shown(closes)}"
        if stated[place][1] not in (None, end):
            yield f"so it ends at {times.shown(end)} and not as written"
        if deadline is not None and end > deadline:
            yield f"so it ends after its hard deadline {times.shown(deadline)}"
        for name in (predecessors and predecessors[place]) or ():
            if end_of[name] > start:
                yield f"before job {quoted(name)}, which it must follow, has ended"

    restarts, free, last = 0, None, 0
    # Jobs of no duration that start together run in the order in which they are written.
    order = sorted(range(len(jobs)), key=lambda place: (starts[place], durations[place]))
    for place, (ticks, old, new) in zip(order, _changeovers(instance, jobs[order]), strict=True):
        start, found, changeover = starts[place], list(own_faults(place)), ticks * times.tick
        if free is not None and start < free:
            found.append(f"while {labels[last]} runs until {times.shown(free)}")
        if changeover and not found:
            ready = machine.ready_since(free, start)
            if (room := machine.worked(start) - machine.worked(ready)) < changeover:
                change = "" if old is None else f"from {quoted(old)} "
                event = f"{labels[last]} ends" if ready == free else "the machine opens"
                found.append(
                    f"but its changeover {change}to {quoted(new or '')} takes "
                    f"{times.shown(changeover, length=True)}, and has only "
                    f"{times.shown(room, length=True)} after {event} at {times.shown(ready)}"
                )
        since = machine.opens[0] if free is None and machine.running else free
        if since is not None and machine.idles(since, start, changeover):
            restarts += free is not None
            found += [] if allow_idle else [f"but the machine is idle from {times.shown(since)}"]
        if found and len(faults) < MAX_FAULTS:
            faults.append(f"{labels[place]} starts at {times.shown(start)}, {found[0]}")
        if free is None or ends[place] >= free:
            free, last = ends[place], place

    lateness = instance.measure == "lateness"
    tails, dues = (columns.get(name) or [0] * len(jobs) for name in ("tail", "due"))
    value = max(
        end + (tail or 0) - due
        for end, tail, due in zip(ends, tails, dues, strict=True)
        if due is not None
    )
    objective = times.value(value, lateness)
    if times.read(schedule.objective, "all jobs", "objective", lateness) not in (None, value):
        faults.append(f"the objective is {spoken(objective)}, not {schedule.objective} as written")
    return Verdict(faults, objective, restarts), value


def _changeovers(instance: Instance, jobs: Ints) -> Iterable[tuple[int, str | None, str | None]]:
    """Before each job of an order: the ticks, the family of the job before it, and its own."""
    if instance.changeovers is None or instance.families is None:
        return repeat((0, None, None), len(jobs))
    numbers, names = instance.families.of_job[jobs].tolist(), instance.families.take(jobs)
    ticks = instance.changeovers.times[[-1, *numbers[:-1]], numbers].tolist()
    return zip(ticks, [None, *names[:-1]], names, strict=True)


def _earliest_starts(problem: Problem, jobs: Ints, allow_idle: bool) -> Ints | None:
    """Of an order. If that breaks a hard rule, the starts without those rules show which."""
    if (plant := problem.plant) is None:
        return problem.starts(jobs, allow_idle)
    from .solver import steps

    free = np.full(len(problem), NEVER)
    lenient = replace(
        problem,
        release=np.maximum(
            problem.release, np.where(plant.fixed_start == NEVER, 0, plant.fixed_start)
        ),
        plant=replace(
            plant, hard_deadline=free, fixed_start=free, precedence=NO_PRECEDENCE, running=False
        ),
    )
    for version in (problem, lenient):
        if times := steps.earliest_times(version, jobs, allow_idle):
            return times[0]
    return None


def _miscounted(instance: Instance, ids: list[str]) -> Iterator[str]:
    counts = Counter(ids)
    for name in instance.ids:
        if (count := counts.pop(name, 0)) != 1:
            yield f"job {quoted(name)} {f'runs {count} times' if count else 'is missing'}"
    for name in counts:
        yield f"job {quoted(name)} is not in the instance"
