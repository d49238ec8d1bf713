"""From columns of values to an instance: the checks across jobs, their units and the calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.calendar import Calendar, all_the_time, open_periods, settled_at
from ...model.hours import weekly_pattern
from ...model.ids import Ids
from ...model.instance import Instance
from ...model.job import END_LIMITS, FIELDS, INSTANTS, LENGTHS
from ...model.machine import MACHINE_LENGTHS, MACHINE_TIMES
from ...model.objective import Objective
from ...model.scale import ABSENT, Scale, written
from ...model.units import MICROSECOND
from ...solver.problem import MAX_HORIZON, Changeovers, Ints, Precedence, most_work
from ..cells.reader import CellReader
from ..cells.values import EMPTY, LOCAL, NUMBER, BadCell, Value, Values
from ..options import ReadOptions
from .changeovers import ChangeoverReader
from .origins import JobOrigins
from .ticks import Ticks, check_calendar, decimal_ticks, timed_ticks

_PLANT_TIMES = ("hard_deadline", "fixed_start", "closed", *MACHINE_LENGTHS)
_SERIAL_2020, _SERIAL_2050 = 43_831, 54_789


def assemble(
    columns: dict[str, Values],
    units: Mapping[str, str],
    default_release: Value | None,
    options: ReadOptions,
    reader: CellReader,
    origins: JobOrigins,
    ids: Ids,
    precedence: Precedence,
    changeovers: ChangeoverReader,
) -> Instance:
    """`units` are those that the headings state."""
    _fill_releases(columns, default_release, len(ids))
    warnings: list[str] = []
    for names, likes in ((MACHINE_TIMES, ("release", "due")), (MACHINE_LENGTHS, ("duration",))):
        given = [name for name in names if name in columns and name not in units]
        units = _with_machine(columns, given, likes, units, options.unit, warnings)
    _check(columns, origins)
    if "tail" in columns and "due" in columns:
        unused = (columns["tail"].amounts != 0) & (columns["due"].kinds == EMPTY)
        for job in np.flatnonzero(unused)[:1].tolist():
            warnings.append(
                f"The tail of {origins.label(job)} counts for nothing, as it has no due date."
            )
    if reader.numbers.rounded:
        warnings.append("Some numbers had more digits than can be kept, and were rounded.")
    _check_serial_dates(columns, units, options.unit, warnings, origins)
    units = _units(columns, units, options.unit, warnings)
    mixed = len({*units.values(), options.unit} - {None}) > 1
    if mixed or any(c.kinds.max() > NUMBER for c in columns.values()):
        timed = timed_ticks(columns, units, options, reader.dates, origins, changeovers)
        candidates = iter([timed])
    else:
        # A plant's bounds rise a tick at a time. The paper's grid is defined on the given numbers.
        coarse = bool(len(precedence.later) or columns.keys() & _PLANT_TIMES)
        candidates = decimal_ticks(columns, next(iter(units.values()), None), coarse)
    for ticks in candidates:
        if instance := _fitted(ticks, columns, ids, options.rules, changeovers):
            check_calendar(instance, origins)
            return replace(instance, warnings=(*warnings, *ticks.warnings), precedence=precedence)
    raise _too_large(columns, origins)


def _fill_releases(columns: dict[str, Values], default: Value | None, count: int) -> None:
    """On a calendar a release of 0, which is the default elsewhere, says as little as none."""
    release = columns.setdefault("release", Values.empty(count))
    dated = any(values.kinds.max() >= LOCAL for values in columns.values())
    if dated and default is None and (start := columns.get("available_from")) is not None:
        default = int(start.kinds[0]), int(start.amounts[0]), 0
        if default[0] < LOCAL:
            default = None  # and it is refused later, by its own name
    if dated or (default is not None and default[0] >= LOCAL):
        release.kinds[(release.kinds == NUMBER) & (release.amounts == 0)] = EMPTY
    if default is not None:
        release.put(release.kinds == EMPTY, default)


def _with_machine(
    columns: Mapping[str, Values],
    given: Sequence[str],
    likes: Sequence[str],
    stated: Mapping[str, str],
    usual: str | None,
    warnings: list[str],
) -> Mapping[str, str]:
    """The machine's `given` fields are in the unit of the first of `likes` that states one."""
    like = next((field for field in likes if field in stated), None)
    if like is None:
        return stated
    plain = [name for name in given if columns[name].amounts[columns[name].kinds == NUMBER].any()]
    if plain and len({*stated.values(), usual} - {None}) > 1:
        warnings.append(
            f"No unit is stated for {' and '.join(plain)}: read in {stated[like]}, like {like}."
        )
    return {**stated, **dict.fromkeys(given, stated[like])}


def _check(columns: Mapping[str, Values], origins: JobOrigins) -> None:
    if "duration" not in columns or not columns["duration"].kinds.all():
        job = int(columns["duration"].kinds.argmin()) if "duration" in columns else 0
        raise origins.error(job, "duration", "is missing")
    for field, values in columns.items():
        if field in (*LENGTHS, *MACHINE_LENGTHS) and values.kinds.max() >= LOCAL:
            job = int((values.kinds >= LOCAL).argmax())
            raise origins.error(job, field, "must be a length of time, not a date")
        if (
            field not in END_LIMITS
            and (negative := (values.amounts < 0) & (values.kinds < LOCAL)).any()
        ):
            job = int(negative.argmax())
            raise origins.error(job, field, f"must be 0 or more, not {_shown(values, job)}")


def _check_serial_dates(
    columns: Mapping[str, Values],
    stated: Mapping[str, str],
    unit: str | None,
    warnings: list[str],
    origins: JobOrigins,
) -> None:
    """A spreadsheet's date that has lost its format is a count of days, such as 46461.25."""
    for field in INSTANTS:
        if field not in columns or field in stated or field not in origins.headings:
            continue
        numbers = columns[field].kinds == NUMBER
        days = (columns[field].amounts / 10.0 ** columns[field].places)[numbers]
        if not days.size or days.min() < _SERIAL_2020 or days.max() > _SERIAL_2050:
            continue
        timed = stated or any(values.kinds.max() > NUMBER for values in columns.values())
        if timed and unit is None and set(stated.values()) != {"days"}:
            reason = (
                "looks like a spreadsheet's number for a date: format the column as dates, "
                "or set the option unit if it holds plain numbers"
            )
            raise origins.error(int(numbers.argmax()), field, BadCell(reason, "unit"))
        if "date" in origins.headings[field].lower():
            warnings.append(f"The values of {field} look like dates, but are plain numbers.")


def _units(
    columns: Mapping[str, Values], stated: Mapping[str, str], unit: str | None, warnings: list[str]
) -> dict[str, str]:
    """Each column's unit: its heading's, else the option's, else the one that all others have."""
    units = {field: stated[field] for field in columns if field in stated}
    bare = [field for field in columns if field not in units]
    if unit is None and len(set(units.values())) == 1:
        unit = next(iter(units.values()))
        guessed = [f for f in bare if columns[f].amounts[columns[f].kinds == NUMBER].any()]
        if guessed:
            warnings.append(
                f"No unit is stated for {' and '.join(guessed)}: read in {unit}, like "
                f"{' and '.join(units)}. The option unit sets another."
            )
    return units | dict.fromkeys(bare, unit) if unit else units


def _fitted(
    ticks: Ticks,
    columns: Mapping[str, Values],
    ids: Ids,
    rules: Mapping[str, Any],
    changeovers: ChangeoverReader,
) -> Instance | None:
    """The instance, or None if it is past the solver's horizon."""
    found = dict(ticks.columns)
    table = ticks.changeovers or changeovers.table(found)
    work = most_work(found["duration"], table)
    if work.sum(dtype=np.float64) > 2 * MAX_HORIZON:
        return None
    if "due" not in found:
        found.setdefault("tail", np.zeros(len(ids), np.int64))
    for name, values in columns.items():
        if name in FIELDS and FIELDS[name].default is None and not values.kinds.all():
            found[name] = np.where(values.kinds == EMPTY, ABSENT, found[name])
    horizon = settled_at(found) + int(work.sum())
    if horizon > MAX_HORIZON:
        return None
    calendar = _calendar(found, rules, ticks.scale, table)
    if calendar is not None:
        horizon = int(calendar.periods[-1, 1])
    changeover_rules = changeovers.rules(found)
    found = {name: found[name] for name in FIELDS if name in found}
    objective = Objective.for_jobs(found, ticks.scale, horizon)
    if objective is None:
        return None
    return Instance(
        found,
        ids,
        objective,
        calendar=calendar,
        families=changeovers.families,
        changeover_rules=changeover_rules,
        changeovers=table,
    )


def _calendar(
    ticks: Mapping[str, Ints],
    rules: Mapping[str, Any],
    scale: Scale,
    changeovers: Changeovers | None,
) -> Calendar | None:
    hours, running, resume = rules.get("hours"), rules.get("running"), rules.get("resume")
    if not (hours is not None or running or resume or changeovers or ticks.keys() & MACHINE_TIMES):
        return None
    if hours is not None and "hours" not in ticks:
        weekly_pattern(hours)
        raise InputError(
            "hours need dates: give the jobs' times or available_from as date-times, or list the "
            "closed periods in closed",
            field="hours",
        )
    closed = ticks.get("closed", np.zeros(0, np.int64)).reshape(-1, 2)
    _check_closed(closed, scale)
    start = int(ticks["available_from"][0]) if "available_from" in ticks else None
    usual = all_the_time(ticks, changeovers) if hours is None else ticks["hours"].reshape(-1, 2)
    periods = open_periods(usual, closed, start or 0)
    return Calendar(start, bool(running), closed, hours, bool(resume), periods)


def _check_closed(closed: Ints, scale: Scale) -> None:
    """On a calendar, a period of no length is a day that was meant to be closed."""
    lengths = closed[:, 1] - closed[:, 0]
    for number in np.flatnonzero(lengths < (scale.style == "calendar"))[:1].tolist():
        since, until = scale.times(closed[number])
        reason = f"ends at {written(until)}, before it starts at {written(since)}"
        if not lengths[number]:
            reason = (
                f"ends when it starts, at {written(since)}, and so closes nothing: "
                "for a whole day, let it end on the next"
            )
        elif scale.style == "clock" and (next_day := until + timedelta(days=1)) > since:
            reason += f". If the next day is meant, write {written(next_day)}"
        raise InputError(f"closed: period {number + 1} {reason}", field="closed")


def _too_large(columns: Mapping[str, Values], origins: JobOrigins) -> InputError:
    sizes = {f: np.abs(c.amounts) / 10.0**c.places for f, c in columns.items()}
    repeats = dict.fromkeys(MACHINE_LENGTHS, origins.count)
    field = max(
        sizes,
        key=lambda f: sizes[f].sum() if f == "duration" else sizes[f].max() * repeats.get(f, 1),
    )
    work = "durations and changeovers" if columns.keys() & MACHINE_LENGTHS else "durations"
    job = int(sizes[field].argmax())
    reason = (
        f"{_shown(columns[field], job)} is too large: the latest release, all {work} and the "
        "longest tail must add up to at most 2^60, to stay exact in 64 bits"
    )
    finest = max((f for f in columns if f in FIELDS), key=lambda f: columns[f].places.max())
    if places := int(columns[finest].places.max()):
        owner = origins.label(int(columns[finest].places.argmax()))
        reason += f", counted in the {places} decimal places of the {finest} of {owner}"
    return origins.error(job, field, reason)


def _shown(values: Values, job: int) -> str:
    amount = int(values.amounts[job])
    if values.kinds[job] == NUMBER:
        return str(Decimal(f"{amount}e-{values.places[job]}"))
    return written(MICROSECOND * amount)
