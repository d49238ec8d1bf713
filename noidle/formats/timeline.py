"""Date-times, clock times and numbers with units, as whole ticks of one timeline."""

from collections.abc import Mapping
from datetime import datetime, tzinfo

import numpy as np

from ..model import Instance
from ..model.scale import EPOCH, MICROSECOND, MICROSECONDS, Scale, Style, time_zone
from ..solver.problem import Ints
from .dates import Dates
from .durations import in_microseconds
from .numerals import TOO_LARGE
from .options import ReadOptions
from .roster import Roster
from .scaling import Ticks, reduce_in_place
from .values import CLOCK, EMPTY, LOCAL, MAX_AMOUNT, NUMBER, ZONED, BadCell, Values

_FIRST, _LAST = ((datetime(year, 1, 1) - EPOCH) // MICROSECOND for year in (2, 9999))


def timed_ticks(
    columns: Mapping[str, Values],
    units: Mapping[str, str],
    options: ReadOptions,
    dates: Dates,
    roster: Roster,
) -> Ticks:
    warnings: list[str] = []
    points = {field: columns[field] for field in ("release", "due") if field in columns}
    unit = options.unit or units.get("duration") or next(iter(units.values()), "minutes")
    origin, zone = 0, None
    style: Style = "number"
    if any(values.kinds.max() >= LOCAL for values in points.values()):
        style = "calendar"
        _check_dated(points, roster)
        zone = _align_zones(points, options.time_zone, dates, roster)
        origin = _origin(points["release"], warnings, roster)
        if dates.midnights and unit not in ("days", "weeks"):
            warnings.append("A date without a time was read as 00:00, when that day begins.")
    elif any((c.kinds == CLOCK).any() for c in (points if units else columns).values()):
        style = "clock"
    ticks = {
        field: _microseconds(field, values, units.get(field), warnings, roster)
        for field, values in columns.items()
    }
    for field, values in points.items():
        ticks[field][values.kinds >= LOCAL] -= origin
    scale = Scale(reduce_in_place(ticks), MICROSECONDS[unit], unit, style, origin, zone)
    return Ticks(ticks, scale, tuple(warnings))


def check_calendar(instance: Instance, roster: Roster) -> None:
    """Every time of every schedule must be one that a date-time or a timedelta can hold."""
    problem, scale = instance.problem, instance.scale
    if scale.style == "number":
        return
    parts = {"release": problem.release.max(), "duration": problem.duration.sum()}
    if instance.due_shift is None:
        parts["tail"] = problem.tail.max()
    if scale.origin + sum(map(int, parts.values())) * scale.step > _LAST:
        field = max(parts, key=lambda name: int(parts[name]))
        job = int(getattr(problem, field).argmax())
        raise roster.error(job, field, "is too large: the schedule could end after the year 9998")


def _check_dated(points: Mapping[str, Values], roster: Roster) -> None:
    for field, values in points.items():
        dated = values.kinds >= LOCAL
        if (stray := (values.kinds != EMPTY) & ~dated).any():
            problem = "must be a date-time, as other releases or due dates are"
            raise roster.error(int(stray.argmax()), field, problem)
        if (stray := dated & ((values.amounts < _FIRST) | (values.amounts > _LAST))).any():
            raise roster.error(int(stray.argmax()), field, "must be in the years 2 to 9998")


def _origin(release: Values, warnings: list[str], roster: Roster) -> int:
    dated = release.kinds != EMPTY
    if not dated.any():
        problem = (
            "is missing, and due dates on a calendar need one: "
            "set the option default_release to the date-time from which the jobs may start"
        )
        raise roster.error(0, "release", BadCell(problem, "default_release"))
    if not dated.all():
        warnings.append(
            f"Jobs without a release, such as {roster.label(int(dated.argmin()))}, were given the "
            "earliest release of the others. The option default_release sets another."
        )
    return int(release.amounts[dated].min())


def _align_zones(
    points: Mapping[str, Values], name: str | None, dates: Dates, roster: Roster
) -> str | None:
    """Put wall-clock times in the named zone. Without one, all or none must have their own.

    Returns the zone of the results, or None for the wall clock.
    """
    zoned = any((values.kinds == ZONED).any() for values in points.values())
    for field, values in points.items():
        local = np.flatnonzero(values.kinds == LOCAL)
        if name is None:
            if zoned and local.size:
                problem = "has no time zone, but other date-times do: set the option time_zone"
                raise roster.error(int(local[0]), field, BadCell(problem, "time_zone"))
            continue
        zone = time_zone(name)
        walls, firsts, back = np.unique(values.amounts[local], True, True)
        offsets = [_offset(wall, zone) for wall in walls.tolist()]
        if None in offsets:
            problem = f"is skipped or repeated when the clocks change in {name}: add its offset"
            raise roster.error(int(local[firsts[offsets.index(None)]]), field, problem)
        values.amounts[local] -= np.array(offsets, np.int64)[back]
    return name or (dates.zone if zoned else None)


def _offset(wall: int, zone: tzinfo) -> int | None:
    moment = EPOCH + MICROSECOND * wall
    offset = zone.utcoffset(moment)
    if offset is None or offset != zone.utcoffset(moment.replace(fold=1)):
        return None
    return offset // MICROSECOND


def _microseconds(
    field: str, values: Values, unit: str | None, warnings: list[str], roster: Roster
) -> Ints:
    ticks = values.amounts.copy()
    jobs = np.flatnonzero((values.kinds == NUMBER) & (ticks != 0))
    if not jobs.size:
        return ticks
    if unit is None:
        problem = "is a number without a unit, beside times that have one: set the option unit"
        raise roster.error(int(jobs[0]), field, BadCell(f"{problem}, such as minutes", "unit"))
    amounts, places = ticks[jobs], values.places[jobs]
    sizes = np.abs(amounts) / 10.0**places * MICROSECONDS[unit]
    if sizes.max() >= MAX_AMOUNT / 2:
        raise roster.error(int(jobs[sizes.argmax()]), field, TOO_LARGE)
    if MICROSECONDS[unit] % 10 ** int(places.max()) == 0:
        ticks[jobs] = amounts * (MICROSECONDS[unit] // 10 ** places.astype(np.int64))
        return ticks
    rounded = False
    for job, amount, decimals in zip(jobs.tolist(), amounts.tolist(), places.tolist(), strict=True):
        ticks[job], rest = in_microseconds(amount, decimals, unit)
        rounded |= rest
    if rounded:
        warnings.append(f"Some values of {field} were rounded to the microsecond.")
    return ticks
