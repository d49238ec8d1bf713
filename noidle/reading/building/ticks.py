"""Numbers, clock times and date-times as whole ticks of one scale."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np

from ...errors import InputError, quoted
from ...model.calendar import enough_weeks, settled_at
from ...model.instance import Instance
from ...model.job import END_LIMITS, INSTANTS
from ...model.machine import MACHINE_TIMES
from ...model.scale import Scale, Style, written
from ...model.units import EPOCH, FLOAT_DIGITS, MICROSECOND, MICROSECONDS, time_zone
from ...solver.problem import Changeovers, Ints
from ..cells.numbers import TOO_LARGE
from ..cells.times import EXAMPLE, DateReader, in_microseconds
from ..cells.values import CLOCK, EMPTY, LOCAL, MAX_AMOUNT, NUMBER, ZONED, BadCell, Values
from ..options import ReadOptions
from .changeovers import ChangeoverReader
from .origins import JobOrigins

_FALLBACK_PLACES = (9, 6, 3)
_FIRST, _LAST = ((datetime(year, 1, 1) - EPOCH) // MICROSECOND for year in (2, 9999))


@dataclass(frozen=True)
class Ticks:
    """`changeovers` is the table of the jobs' families, if making the ticks already needed it."""

    columns: dict[str, Ints]
    scale: Scale
    warnings: tuple[str, ...] = ()
    changeovers: Changeovers | None = None


def decimal_ticks(columns: Mapping[str, Values], unit: str | None, coarse: bool) -> Iterator[Ticks]:
    """The exact ticks, if they fit 64 bits. Then ever coarser ones, if the numbers were floats.

    A fraction with all of a float's digits, such as 0.333333333333333, was never meant exactly.
    Whole numbers are their own ticks, unless `coarse` asks for their greatest common divisor.
    """
    finest = max(int(values.places.max()) for values in columns.values())
    if not finest:
        whole = {f: c.amounts.copy() if coarse else c.amounts for f, c in columns.items()}
        yield Ticks(whole, Scale(reduce_in_place(whole) if coarse else 1, unit=unit))
        return
    choices = [finest]
    if any(
        (np.abs(c.amounts[c.places > 0]) >= 10 ** (FLOAT_DIGITS - 1)).any()
        for c in columns.values()
    ):
        choices += [places for places in _FALLBACK_PLACES if places < finest]
    for places in choices:
        scaled = {f: t for f, c in columns.items() if (t := _scaled(c, places)) is not None}
        if len(scaled) == len(columns):
            step = reduce_in_place(scaled)
            note = f"Numbers were rounded to {places} decimal places, to keep all sums exact."
            yield Ticks(scaled, Scale(step, 10**places, unit), (note,) if places < finest else ())


def reduce_in_place(columns: Mapping[str, Ints]) -> int:
    """Divide by the greatest common divisor, and return it. Coarser ticks make tighter bounds."""
    step = int(np.gcd.reduce([np.gcd.reduce(ticks) for ticks in columns.values()])) or 1
    for ticks in columns.values():
        ticks //= step
    return step


def _scaled(values: Values, places: int) -> Ints | None:
    shift = places - values.places.astype(np.int64)
    if (np.abs(values.amounts) * 10.0 ** np.minimum(shift, 20)).max() >= MAX_AMOUNT:
        return None
    factor, divisor = 10 ** np.clip(shift, 0, 18), 10 ** np.clip(-shift, 0, 18)
    return np.where(shift < -18, 0, (values.amounts * factor + divisor // 2) // divisor)


def timed_ticks(
    columns: Mapping[str, Values],
    units: Mapping[str, str],
    options: ReadOptions,
    dates: DateReader,
    origins: JobOrigins,
    changeovers: ChangeoverReader,
) -> Ticks:
    warnings: list[str] = []
    points = {field: columns[field] for field in INSTANTS + MACHINE_TIMES if field in columns}
    unit = options.unit or units.get("duration") or next(iter(units.values()), "minutes")
    origin, zone = 0, None
    style: Style = "number"
    if any(values.kinds.max() >= LOCAL for values in points.values()):
        style = "calendar"
        _check_dated(points, origins)
        zone = _align_zones(points, options.time_zone, dates, origins)
        origin = _origin(points, warnings, origins)
        warnings += _timeless(points, unit, dates, origins)
    elif any((c.kinds == CLOCK).any() for c in (points if units else columns).values()):
        style = "clock"
    _check_units(columns, units, origins)
    if style == "clock":
        warnings += _over_midnight(points)
    ticks = {
        field: _microseconds(field, values, units.get(field), warnings, origins)
        for field, values in columns.items()
    }
    table = changeovers.table(ticks) if style == "calendar" else None
    if table and not ("available_from" in points or options.rules.get("running")):
        origin -= int(table.times[-1].max())  # so that any first job can start at its release
        if origin < _FIRST:
            reason = "the first changeover is too large: it would begin before the year 2"
            raise InputError(reason, field="changeovers")
    for field, values in points.items():
        ticks[field][values.kinds >= LOCAL] -= origin
    scale = Scale(1, MICROSECONDS[unit], unit, style, origin, zone)
    if style == "calendar" and (hours := options.rules.get("hours")) is not None:
        resume = options.rules.get("resume", False)
        weeks = enough_weeks(hours, scale, settled_at(ticks), ticks["duration"], resume, table)
        ticks["hours"] = weeks.clip(0).ravel()
    scale = replace(scale, step=reduce_in_place(ticks))
    if table is not None:
        table.times[:] //= scale.step
    if style != "number" and "due" in points:
        early = (points["due"].kinds != EMPTY) & (ticks["due"] < ticks["release"])
        warnings += _due_before_release(np.flatnonzero(early), ticks, scale, origins)
    return Ticks(ticks, scale, tuple(warnings), table)


def _timeless(
    points: Mapping[str, Values], unit: str, dates: DateReader, origins: JobOrigins
) -> list[str]:
    """What was made of dates without a time of day."""

    def under(field: str) -> str:
        return f" under {quoted(heading)}" if (heading := origins.headings.get(field)) else ""

    warnings = []
    if "release" in dates.timeless and unit not in ("days", "weeks"):
        warnings.append(
            f"A release without a time of day{under('release')} was read as the start of that day."
        )
    if "closed" in dates.timeless:
        warnings.append(
            "A date without a time of day in closed was read as the start of that day, so a period "
            "does not include the date on which it ends."
        )
    for field in ("fixed_start", "available_from"):
        if field in dates.timeless and unit not in ("days", "weeks"):
            warnings.append(
                f"A date without a time of day in {field} was read as the start of that day."
            )
    if "hard_deadline" in dates.timeless:
        warnings.append(
            f"A hard deadline without a time of day{under('hard_deadline')} was read as the end of "
            "that day."
        )
    if "due" in dates.timeless:
        warnings.append(
            f"A due date without a time of day{under('due')} was read as the end of that day, "
            "and is shown as 00:00 of the next."
        )
    elif "due" in points and "due" in origins.headings:
        # pandas and many databases write a plain date so.
        due = points["due"]
        walls = due.amounts[due.kinds == LOCAL]
        if walls.size and not (walls % MICROSECONDS["days"]).any():
            warnings.append(
                f"Every due date{under('due')} is at 00:00, when its day begins. "
                "For the end of the day, give the date alone."
            )
    return warnings


def _due_before_release(
    jobs: Ints, ticks: Mapping[str, Ints], scale: Scale, origins: JobOrigins
) -> list[str]:
    if not jobs.size:
        return []
    job = int(jobs[0])
    due, release = (int(ticks[field][job]) for field in ("due", "release"))
    text = f"The due time of {origins.label(job)} is before its release, so it is late in any plan."
    if jobs.size > 1:
        text += f" That holds for {jobs.size:,} jobs in all."
    next_day = due * scale.step + MICROSECONDS["days"]
    if scale.style == "clock" and due >= 0 and next_day >= release * scale.step:
        text += " The times may cross midnight."
        text += f" If the next day is meant, write {written(MICROSECOND * next_day)}, or use dates."
    elif scale.style == "calendar" and _on_one_day(due, release, scale):
        text += " The times may cross midnight. If the next day is meant, give it that day's date."
    return [text]


def _on_one_day(due: int, release: int, scale: Scale) -> bool:
    """A due date at 00:00 ends the day before."""
    moments = (scale.origin + due * scale.step - 1, scale.origin + release * scale.step)
    return len({moment // MICROSECONDS["days"] for moment in moments}) == 1


def check_calendar(instance: Instance, origins: JobOrigins) -> None:
    """Every time of every schedule must be one that a date-time or a timedelta can hold."""
    ticks, scale = instance.ticks, instance.scale
    if scale.style == "number":
        return
    parts = {"release": ticks["release"].max(), "duration": ticks["duration"].sum()}
    if "tail" in ticks:
        parts["tail"] = ticks["tail"].max()
    if instance.changeovers is not None:
        parts["changeovers"] = instance.changeovers.longest().sum()
    if instance.calendar is not None:
        work = parts["duration"] + parts.get("changeovers", 0)
        parts["release"] = instance.calendar.periods[-1, 1] - work
    if scale.origin + sum(map(int, parts.values())) * scale.step > _LAST:
        field = max(parts, key=lambda name: int(parts[name]))
        if field == "changeovers":
            reason = "the changeovers are too large: the schedule could end after the year 9998"
            raise InputError(reason, field=field)
        job = int(ticks[field].argmax())
        raise origins.error(job, field, "is too large: the schedule could end after the year 9998")


def _check_dated(points: Mapping[str, Values], origins: JobOrigins) -> None:
    last = [field for field, values in points.items() if values.kinds.max() >= LOCAL][-1]
    others = "other releases or due dates are"
    if last not in ("release", "due"):
        others = f"there is one in {last}"
    for field, values in points.items():
        dated = values.kinds >= LOCAL
        if (stray := (values.kinds != EMPTY) & ~dated).any():
            reason = f"must be a date-time such as {EXAMPLE}, as {others}"
            raise origins.error(int(stray.argmax()), field, reason)
        if (stray := dated & ((values.amounts < _FIRST) | (values.amounts > _LAST))).any():
            raise origins.error(int(stray.argmax()), field, "must be in the years 2 to 9998")


def _origin(points: Mapping[str, Values], warnings: list[str], origins: JobOrigins) -> int:
    """The first moment at which anything can happen. Jobs without a release are given one."""
    release = points["release"]
    dated = release.kinds != EMPTY
    if not dated.any():
        reason = (
            f"is missing, and {'due dates' if 'due' in points else 'jobs'} on a calendar need one: "
            "set the option default_release to the date-time from which the jobs may start"
        )
        raise origins.error(0, "release", BadCell(reason, "default_release"))
    if not dated.all():
        warnings.append(
            f"Jobs without a release, such as {origins.label(int(dated.argmin()))}, were given the "
            "earliest release of the others. The option default_release sets another."
        )
    release.put(~dated, (LOCAL, int(release.amounts[dated].min()), 0))
    if (fixed := points.get("fixed_start")) is not None:
        sooner = ~dated & (fixed.kinds != EMPTY) & (fixed.amounts < release.amounts)
        release.amounts[sooner] = fixed.amounts[sooner]
    return min(int(points[f].amounts.min()) for f in ("release", "available_from") if f in points)


def _align_zones(
    points: Mapping[str, Values], name: str | None, dates: DateReader, origins: JobOrigins
) -> str | None:
    """Put wall-clock times in the named zone. Without one, all or none must have their own.

    Returns the zone of the results, or None for the wall clock.
    """
    zoned = any((values.kinds == ZONED).any() for values in points.values())
    for field, values in points.items():
        local = np.flatnonzero(values.kinds == LOCAL)
        if name is None:
            if zoned and local.size:
                reason = "has no time zone, but other date-times do: set the option time_zone"
                raise origins.error(int(local[0]), field, BadCell(reason, "time_zone"))
            continue
        zone = time_zone(name)
        walls, firsts, back = np.unique(values.amounts[local], True, True)
        offsets = [_offset(wall, zone) for wall in walls.tolist()]
        if None in offsets:
            reason = f"is skipped or repeated when the clocks change in {name}: add its offset"
            raise origins.error(int(local[firsts[offsets.index(None)]]), field, reason)
        values.amounts[local] -= np.array(offsets, np.int64)[back]
    return name or (dates.zone if zoned else None)


def _offset(wall: int, zone: tzinfo) -> int | None:
    moment = EPOCH + MICROSECOND * wall
    offset = zone.utcoffset(moment)
    if offset is None or offset != zone.utcoffset(moment.replace(fold=1)):
        return None
    return offset // MICROSECOND


def _over_midnight(points: Mapping[str, Values]) -> list[str]:
    """A warning if the releases fall late in the day and early in it, with none in between."""
    day = MICROSECONDS["days"]
    clocks = {field: values.amounts[values.kinds == CLOCK] for field, values in points.items()}
    if any(times.size and times.max() >= day for times in clocks.values()):
        return []
    starts = np.unique(
        np.concatenate([t for f, t in clocks.items() if f not in (*END_LIMITS, "closed")])
    )
    if starts.size < 2 or np.diff(starts).max() < day // 2:
        return []
    place = int(np.diff(starts).argmax())
    early, late, next_day = (
        written(MICROSECOND * int(t))
        for t in (starts[place], starts[place + 1], starts[place] + day)
    )
    return [
        f"The times may cross midnight, but {early} was read as before {late} on the same day. "
        f"If the next day is meant, write {next_day} and likewise for the due times, or use dates."
    ]


def _plain_numbers(values: Values) -> Ints:
    """The places of those that need a unit, as 0 does not."""
    return np.flatnonzero((values.kinds == NUMBER) & (values.amounts != 0))


def _check_units(
    columns: Mapping[str, Values], units: Mapping[str, str], origins: JobOrigins
) -> None:
    bare = [f for f, values in columns.items() if f not in units and _plain_numbers(values).size]
    if not bare:
        return
    reason = "is a number without a unit, beside times that have one: set the option unit"
    reason += ", such as minutes"
    if len(own := [field for field in bare if field in origins.headings]) > 1:
        reason += (
            f", if {' and '.join(own)} are all in one, or else the option units, as in "
            f"{own[0]}=minutes,{own[1]}=hours"
        )
    raise origins.error(int(_plain_numbers(columns[bare[0]])[0]), bare[0], BadCell(reason, "unit"))


def _microseconds(
    field: str, values: Values, unit: str | None, warnings: list[str], origins: JobOrigins
) -> Ints:
    ticks = values.amounts.copy()
    jobs = _plain_numbers(values)
    if not jobs.size or unit is None:
        return ticks
    amounts, places = ticks[jobs], values.places[jobs]
    sizes = np.abs(amounts) / 10.0**places * MICROSECONDS[unit]
    if sizes.max() >= MAX_AMOUNT / 2:
        raise origins.error(int(jobs[sizes.argmax()]), field, TOO_LARGE)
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
