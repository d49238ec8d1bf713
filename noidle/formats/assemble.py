"""From columns of values to an instance: the checks across jobs, and due dates as tails."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model import Instance
from ..model.ids import Ids
from ..model.scale import MICROSECOND, written
from ..solver.problem import MAX_HORIZON, Problem
from .cells import CellReader
from .options import ReadOptions
from .roster import Roster
from .scaling import Ticks, decimal_ticks
from .timeline import check_calendar, timed_ticks
from .values import EMPTY, LOCAL, NUMBER, BadCell, Value, Values

_SERIAL_2020, _SERIAL_2050 = 43_831, 54_789


def assemble(
    columns: dict[str, Values],
    units: Mapping[str, str],
    default_release: Value | None,
    options: ReadOptions,
    reader: CellReader,
    roster: Roster,
    ids: Ids,
) -> Instance:
    """`units` are those that the headings state."""
    _fill_releases(columns, default_release, len(ids))
    _check(columns, roster)
    undated = columns["due"].kinds == EMPTY if "due" in columns else None
    warnings = []
    if reader.numerals.rounded:
        warnings.append("Some numbers had more digits than can be kept, and were rounded.")
    _check_serial_dates(columns, units, options.unit, warnings, roster)
    units = _units(columns, units, options.unit, warnings)
    mixed = len({*units.values(), options.unit} - {None}) > 1
    if mixed or any(c.kinds.max() > NUMBER for c in columns.values()):
        candidates = iter([timed_ticks(columns, units, options, reader.dates, roster)])
    else:
        candidates = decimal_ticks(columns, next(iter(units.values()), None))
    for ticks in candidates:
        if instance := _fitted(ticks, undated, ids):
            check_calendar(instance, roster)
            return replace(instance, warnings=(*warnings, *ticks.warnings))
    raise _too_large(columns, roster)


def _fill_releases(columns: dict[str, Values], default: Value | None, count: int) -> None:
    """On a calendar a release of 0, which is the default elsewhere, says as little as none."""
    release = columns.setdefault("release", Values.empty(count))
    dated = any(values.kinds.max() >= LOCAL for values in columns.values())
    if dated or (default is not None and default[0] >= LOCAL):
        release.kinds[(release.kinds == NUMBER) & (release.amounts == 0)] = EMPTY
    if default is not None:
        release.put(release.kinds == EMPTY, default)


def _check(columns: Mapping[str, Values], roster: Roster) -> None:
    if "duration" not in columns or not columns["duration"].kinds.all():
        job = int(columns["duration"].kinds.argmin()) if "duration" in columns else 0
        raise roster.error(job, "duration", "is missing")
    for field, values in columns.items():
        if field in ("duration", "tail") and values.kinds.max() >= LOCAL:
            job = int((values.kinds >= LOCAL).argmax())
            raise roster.error(job, field, "must be a length of time, not a date")
        if field != "due" and (negative := (values.amounts < 0) & (values.kinds < LOCAL)).any():
            job = int(negative.argmax())
            raise roster.error(job, field, f"must be 0 or more, not {_shown(values, job)}")
    if "tail" in columns and "due" in columns:
        firsts = sorted((int(columns[f].kinds.nonzero()[0][0]), f) for f in ("tail", "due"))
        (other_job, other), (job, field) = firsts
        holder = "it" if job == other_job else roster.label(other_job)
        problem = (
            f"cannot be used, since {holder} has a {'due date' if other == 'due' else other}: "
            "an instance has tails or due dates, not both"
        )
        if roster.headings:
            fault = BadCell(f"{problem}. Leave a column out with the option ignore", "ignore")
            raise roster.error(job, field, fault)
        raise roster.error(job, field, problem)


def _check_serial_dates(
    columns: Mapping[str, Values],
    stated: Mapping[str, str],
    unit: str | None,
    warnings: list[str],
    roster: Roster,
) -> None:
    """A spreadsheet's date that has lost its format is a count of days, such as 46461.25."""
    for field in ("release", "due"):
        if field not in columns or field in stated or field not in roster.headings:
            continue
        numbers = columns[field].kinds == NUMBER
        days = (columns[field].amounts / 10.0 ** columns[field].places)[numbers]
        if not days.size or days.min() < _SERIAL_2020 or days.max() > _SERIAL_2050:
            continue
        timed = stated or any(values.kinds.max() > NUMBER for values in columns.values())
        if timed and unit is None and set(stated.values()) != {"days"}:
            problem = (
                "looks like a spreadsheet's number for a date: format the column as dates, "
                "or set the option unit if it holds plain numbers"
            )
            raise roster.error(int(numbers.argmax()), field, BadCell(problem, "unit"))
        if "date" in roster.headings[field].lower():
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


def _fitted(ticks: Ticks, undated: NDArray[np.bool_] | None, ids: Ids) -> Instance | None:
    """The instance, or None if it is past the solver's horizon."""
    release, duration = ticks.columns["release"], ticks.columns["duration"]
    if duration.sum(dtype=np.float64) > 2 * MAX_HORIZON:
        return None
    total = int(duration.sum())
    last_end = int(release.max()) + total
    if undated is None:
        tail = ticks.columns.get("tail", np.zeros_like(duration))
        if last_end + int(tail.max()) > MAX_HORIZON:
            return None
        gap_base = None if ticks.scale.style != "calendar" else total
        return Instance(Problem(release, duration, tail, gap_base), ids, ticks.scale)
    due = ticks.columns["due"]
    # No job ends after `last_end`, with idle time or without. So with this margin, every job that
    # has a due date reaches further than any that has none.
    shift = int(due[~undated].max()) + (last_end + 1 if undated.any() else 0)
    if last_end + shift - int(due[~undated].min()) > MAX_HORIZON:
        return None
    problem = Problem(release, duration, np.where(undated, 0, shift - due), total)
    return Instance(problem, ids, ticks.scale, shift, bool(undated.any()))


def _too_large(columns: Mapping[str, Values], roster: Roster) -> InputError:
    sizes = {f: np.abs(c.amounts) / 10.0**c.places for f, c in columns.items()}
    field = max(sizes, key=lambda f: sizes[f].sum() if f == "duration" else sizes[f].max())
    job = int(sizes[field].argmax())
    problem = (
        f"{_shown(columns[field], job)} is too large: the latest release, all durations and the "
        "longest tail must add up to at most 2^60, to stay exact in 64 bits"
    )
    finest = max(columns, key=lambda f: columns[f].places.max())
    if places := int(columns[finest].places.max()):
        owner = roster.label(int(columns[finest].places.argmax()))
        problem += f", counted in the {places} decimal places of the {finest} of {owner}"
    return roster.error(job, field, problem)


def _shown(values: Values, job: int) -> str:
    amount = int(values.amounts[job])
    if values.kinds[job] == NUMBER:
        return str(Decimal(f"{amount}e-{values.places[job]}"))
    return written(MICROSECOND * amount)
