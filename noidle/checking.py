"""`noidle check`: whether a schedule is feasible, and what it is worth. It uses no solver."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from .errors import InputError, quoted
from .model.instance import Instance
from .model.scale import ABSENT, Time
from .model.units import EPOCH, MICROSECOND, time_zone
from .reading.cells.numbers import NumberReader
from .reading.cells.reader import CellReader
from .reading.cells.times import DateReader
from .reading.cells.values import CLOCK, EMPTY, LOCAL, NUMBER, SPAN, ZONED, BadCell
from .reading.options import ReadOptions
from .reading.schedules import WrittenSchedule
from .results.explanation import spoken

MAX_FAULTS = 10
_PLACES = 30


@dataclass(frozen=True)
class Verdict:
    """`faults` has the first few. There is no `objective` if jobs are missing or unknown."""

    faults: list[str]
    objective: Time | None = None
    restarts: int = 0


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

    def shown(self, amount: int) -> str:
        return spoken(self.value(amount))

    def value(self, amount: int, length: bool = False) -> Time:
        scale = self.scale
        if amount % self.tick == 0:
            scale, amount = self._coarse, amount // self.tick
        try:
            return scale.length(amount) if length else scale.time(amount)
        except OverflowError:
            raise InputError("the schedule runs past the end of the calendar") from None


def check(
    instance: Instance, schedule: WrittenSchedule, options: ReadOptions, allow_idle: bool
) -> Verdict:
    """Without start times, the schedule is an order, and each job runs as early as it can."""
    if faults := list(islice(_miscounted(instance, schedule.ids), MAX_FAULTS)):
        return Verdict(faults)
    times, problem = _Times(instance, options, schedule), instance.problem
    jobs = instance.positions(schedule.ids)
    columns = {name: ticks[jobs].tolist() for name, ticks in instance.ticks.items()}
    releases, durations = (
        [t * times.tick for t in columns[name]] for name in ("release", "duration")
    )
    labels = (f"job {quoted(name)}" for name in schedule.ids)
    stated = [
        (times.read(start, label, "start"), times.read(end, label, "end"))
        for label, start, end in zip(labels, schedule.starts, schedule.ends, strict=True)
    ]
    starts = [ticks * times.tick for ticks in problem.starts(jobs, allow_idle).tolist()]
    if any(entry != (None, None) for entry in stated):
        for place, (start, end) in enumerate(stated):
            if start is None and end is None:
                return Verdict([f"job {quoted(schedule.ids[place])} has no start"])
            starts[place] = (end or 0) - durations[place] if start is None else start

    restarts, free, last = 0, None, 0
    for place in sorted(range(len(jobs)), key=lambda place: (starts[place], durations[place])):
        start, end = starts[place], starts[place] + durations[place]
        found = []
        if start < releases[place]:
            found.append(f"before its release at {times.shown(releases[place])}")
        if stated[place][1] not in (None, end):
            found.append(f"so it ends at {times.shown(end)} and not as written")
        if free is not None and start < free:
            found.append(f"while job {quoted(schedule.ids[last])} runs until {times.shown(free)}")
        if free is not None and start > free:
            restarts += 1
            found += [] if allow_idle else [f"but the machine is idle from {times.shown(free)}"]
        if found and len(faults) < MAX_FAULTS:
            faults.append(
                f"job {quoted(schedule.ids[place])} starts at {times.shown(start)}, {found[0]}"
            )
        if free is None or end >= free:
            free, last = end, place

    lateness = instance.measure == "lateness"
    beyond = (
        [-due if due != ABSENT else None for due in columns["due"]] if lateness else columns["tail"]
    )
    value = max(
        start + duration + ticks * times.tick
        for start, duration, ticks in zip(starts, durations, beyond, strict=True)
        if ticks is not None
    )
    objective = times.value(value, lateness)
    if times.read(schedule.objective, "all jobs", "objective", lateness) not in (None, value):
        faults.append(f"the objective is {spoken(objective)}, not {schedule.objective} as written")
    return Verdict(faults, objective, restarts)


def _miscounted(instance: Instance, ids: list[str]) -> Iterator[str]:
    counts = Counter(ids)
    for name in instance.ids:
        if (count := counts.pop(name, 0)) != 1:
            yield f"job {quoted(name)} {f'runs {count} times' if count else 'is missing'}"
    for name in counts:
        yield f"job {quoted(name)} is not in the instance"
