"""Jobs in Python's own terms: Jobs, dicts, tuples, columns, numpy arrays and DataFrames."""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, quoted
from ...model.ids import BATCH
from ...model.instance import Instance
from ...model.job import FIELDS, TIMES, Job
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..cells.reader import Cells, as_list, type_name
from ..machine import stated_rules
from ..options import ReadOptions
from ..tables.column_sample import ColumnSample
from ..tables.columns import SAMPLE_ROWS, Columns
from ..tables.headings import settle_lists, unused_family_place
from ..tables.no_durations import no_durations
from ..tables.unused_columns import other_headings, review_unused, warnings_for
from .matrix_file import with_matrix
from .records import Records

_POSITIONAL = ("release", "duration", "tail")
_NAMES = ("id", "after", "family", "other")


def read_objects(jobs: Any, options: ReadOptions, limits: Limits) -> Instance:
    if hasattr(jobs, "iloc") and hasattr(jobs, "columns"):
        return _from_columns(_frame_columns(jobs, options), options, limits)
    if isinstance(jobs, np.ndarray) and (jobs.dtype.kind != "O" or jobs.ndim != 1):
        return _from_columns(_array_columns(np.asarray(jobs), options), options, limits)
    if isinstance(jobs, Mapping):
        columns = [(str(name), _listed(str(name), cells)) for name, cells in jobs.items()]
        return _from_columns(columns, options, limits)
    if not isinstance(jobs, Iterable):
        raise InputError(f"jobs must be a list of jobs, not {type_name(jobs)}", field="jobs")
    records = Records(options, limits, synonyms=True)
    types: set[type] = set()
    remaining = iter(jobs)
    while batch := list(islice(remaining, BATCH)):
        batch = [_record(job, place, records) for place, job in enumerate(batch)]
        types |= {type(value) for job in batch for key, value in job.items() if key not in _NAMES}
        records.add(batch)
    return _in_kind(records.finish(options), types)


def on_machine(
    instance: Instance, machine: Any, date_order: str | None, limits: Limits
) -> Instance:
    """The same jobs, with these of the machine's fields in place of its own."""
    scale, rules = instance.scale, stated_rules(instance.machine) | stated_rules(machine)
    options = ReadOptions(
        unit=scale.unit, date_order=date_order, time_zone=scale.zone, machine=rules
    )
    options = with_matrix(options, limits)
    if options.has_changeovers:
        instance = _with_families(instance)
    builder = InstanceBuilder(options, replace(limits, jobs=len(instance)))
    for columns in instance.with_floats(False).batches():
        builder.add(columns)
    again = builder.finish(options).with_floats(scale.floats)
    warnings = tuple(dict.fromkeys(instance.warnings + again.warnings))
    unused = instance.unused_families
    return replace(again, warnings=warnings, columns=instance.columns, unused_families=unused)


def _with_families(instance: Instance) -> Instance:
    """With those of the column that was ignored for lack of changeovers."""
    if (unused := instance.unused_families) is None:
        return instance
    columns = list(instance.columns)
    columns[unused.place] = replace(columns[unused.place], field="family")
    return replace(
        instance,
        warnings=tuple(warnings_for(columns, instance.warnings)),
        columns=tuple(columns),
        families=unused.families,
        unused_families=None,
        other=instance.other and instance.other.without(columns[unused.place].heading),
    )


def _record(job: Any, place: int, records: Records) -> Mapping[Any, Any]:
    if isinstance(job, Job):
        names = (*FIELDS, "other")
        return {name: value for name in names if (value := getattr(job, name)) is not None}
    if isinstance(job, Mapping):
        return job
    if isinstance(job, tuple) and hasattr(job, "_fields"):
        return dict(zip(job._fields, job, strict=True))
    if isinstance(job, list | tuple | np.ndarray) and len(job) in (2, 3):
        return dict(zip(_POSITIONAL, job, strict=False))
    raise records.error(place, None, "a job must be a Job, a dict or (release, duration, tail)")


def _listed(name: str, cells: Any) -> Cells:
    if isinstance(cells, str) or not (isinstance(cells, Iterable) and isinstance(cells, Sized)):
        raise InputError(f"the column {quoted(name)} must be a list of values", field=name)
    return np.asarray(cells) if isinstance(cells, np.ndarray) and cells.ndim == 1 else list(cells)


def _array_columns(array: NDArray[Any], options: ReadOptions) -> list[tuple[str, Cells]]:
    if array.dtype.names and array.ndim == 1:
        return [(name, array[name]) for name in array.dtype.names]
    if array.ndim == 2 and options.columns:
        return [("", column) for column in array.T]
    if array.ndim == 2 and array.shape[1] in (2, 3):
        return list(zip(_POSITIONAL, array.T, strict=False))
    raise InputError(
        f"an array needs a row of release, duration and tail for each job, not {array.shape}",
        field="jobs",
    )


def _frame_columns(frame: Any, options: ReadOptions) -> list[tuple[str, Cells]]:
    """pandas marks an empty cell as NaN. That is no due date, and an error for any other number."""
    if list(frame.columns) in ([0, 1], [0, 1, 2]) and not options.columns:
        frame = frame.set_axis(_POSITIONAL[: len(frame.columns)], axis="columns")
    if frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "O":
        frame = frame.rename_axis("index")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    headings = list(map(str, frame.columns))
    columns: list[tuple[str, Cells]] = []
    options, _ = settle_lists(options, headings)
    table = Columns(headings, options, None, lambda place: frame.iloc[:SAMPLE_ROWS, place].tolist())
    for place, use in enumerate(table.uses):
        series = frame.iloc[:, place]
        cells = series.to_numpy()
        strict = use.field in _POSITIONAL and series.dtype.kind == "f"
        if (
            cells.dtype.kind not in "mM"
            and not strict
            and (empty := series.isna().to_numpy()).any()
        ):
            cells = np.where(empty, None, series.to_numpy(object))
        columns.append((headings[place], cells))
    return columns


def _from_columns(
    columns: list[tuple[str, Cells]], options: ReadOptions, limits: Limits
) -> Instance:
    headings = [heading for heading, _ in columns]
    options, unmatched = settle_lists(options, headings)
    table = Columns(headings, options, None, lambda place: as_list(columns[place][1][:SAMPLE_ROWS]))
    if "duration" not in table.places:
        raise no_durations(headings, None)
    count = len(columns[table.places["duration"][0]][1])
    for place, use in enumerate(table.uses):
        if place not in table.unused and (given := len(columns[place][1])) != count:
            field = use.field or use.heading
            raise InputError(f"there are {count} durations, but {given} of {field}", field=field)
    limits.check_jobs(count)
    samples = {place: ColumnSample(columns[place][1]) for place in table.unused}
    builder = InstanceBuilder(options, limits, table.uses)
    builder.warnings += [*unmatched, *table.warnings, *review_unused(table, samples, options)]
    unused = unused_family_place(headings, options)
    other = {
        name: columns[place][1]
        for place, name in other_headings(table, options).items()
        if len(columns[place][1]) == count
    }
    types: set[type] = set()
    for first in range(0, count, BATCH):
        batch = table.cells(
            [_batch(cells[first : first + BATCH]) for _, cells in columns].__getitem__
        )
        for field, cells in batch.items():
            if field in TIMES:
                types |= (
                    {cells.dtype.type} if isinstance(cells, np.ndarray) else {*map(type, cells)}
                )
        builder.add(batch)
        builder.add_other({name: cells[first : first + BATCH] for name, cells in other.items()})
        if unused is not None and len(families := columns[unused][1]) == count:
            builder.add_unused_families(unused, _batch(families[first : first + BATCH]))
    return _in_kind(builder.finish(options), types)


def _batch(cells: Cells) -> Cells:
    return cells.tolist() if isinstance(cells, np.ndarray) and cells.dtype.kind in "OUTb" else cells


def _in_kind(instance: Instance, types: set[type]) -> Instance:
    """Floats get floats back: Decimals would neither add to them nor equal them."""
    floats = any(issubclass(kind, float | np.floating) for kind in types) and Decimal not in types
    if floats and instance.scale.per_unit > 1:
        return instance.with_floats(True)
    return instance
