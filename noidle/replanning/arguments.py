"""A revision from Python's arguments, in which new jobs and changeovers may be files.

The new jobs are no instance of their own: their missing ids and releases, and the jobs that they
follow, are for the plan to settle.
"""

import io
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from ..declarations import take
from ..errors import InputError
from ..model.instance import Instance
from ..model.job import TIMES, Job
from ..model.scale import Number, written
from ..options import DEFAULT_LIMITS
from ..reading.detect import Source, file_of, read
from ..reading.matrix import matrix_of
from ..reading.options import READ_OPTIONS, ReadOptions
from ..reading.sources.matrix_file import load_matrix_file, with_matrix
from .revision import REVISION_FIELDS, Revision, has_changeovers, machine_changes

ADDING_OPTIONS = {name: each for name, each in READ_OPTIONS.items() if name not in REVISION_FIELDS}

_NO_RELEASE = datetime(1900, 1, 2), datetime(1900, 1, 2, tzinfo=UTC)
"""They stand in for a missing one while jobs with dates are read."""


class PlanTerms(NamedTuple):
    """What a file of new jobs is read with: the earlier plan's unit and the machine's fields."""

    unit: str | None
    machine: Mapping[str, Any]


def revision_of(
    arguments: dict[str, Any], terms: Callable[[], PlanTerms]
) -> tuple[Revision, tuple[str, ...]]:
    """From the fields of a revision and the options of reading, with the warnings of that.

    It opens paths, so it is for a caller's own arguments and never for what a request says.
    """
    given, reading = take(arguments, REVISION_FIELDS), take(arguments, ADDING_OPTIONS)
    if arguments:
        raise TypeError(f"replan() takes no argument {min(arguments)!r}")
    warnings: tuple[str, ...] = ()
    given["machine"] = machine = machine_changes(given.get("machine"))

    def read_options() -> dict[str, Any]:
        unit, rules = terms()
        options = {name: value for name, value in reading.items() if value is not None}
        # Any changeover makes a column such as Alloy count as the family.
        changeovers = {"changeover": 0} if has_changeovers({**rules, **machine}) else None
        return {
            "unit": unit,
            "date_order": given.get("date_order"),
            "machine": changeovers,
        } | options

    if given.get("add") is not None:
        given["add"], warnings = _added_jobs(given["add"], read_options)
    if machine.get("changeovers") is not None:
        options = ReadOptions(encoding=reading.get("encoding"), machine=load_matrix_file(machine))
        table = with_matrix(options, DEFAULT_LIMITS).rules["changeovers"]
        matrix = matrix_of(table, DEFAULT_LIMITS)
        machine["changeovers"], warnings = matrix.nested(), (*warnings, *matrix.warnings)
    return Revision.checked(given, DEFAULT_LIMITS), warnings


def _added_jobs(
    source: Source, read_options: Callable[[], dict[str, Any]]
) -> tuple[list[Any], tuple[str, ...]]:
    """The entries of a revision's `add`, and the warnings of reading them."""
    source = (
        list(source) if isinstance(source, Iterator) and not hasattr(source, "read") else source
    )
    if isinstance(source, list | tuple) and all(isinstance(job, Job | Mapping) for job in source):
        return list(source), ()
    if isinstance(source, Instance):
        return _entries(source), source.warnings
    options = read_options()
    file = file_of(source, options)

    def read_with(**more: Any) -> Instance:
        if file is None:
            return read(source, **options | more)
        data = io.BytesIO(file[0])
        data.name = file[1]
        return read(data, **options | more)

    try:
        instance = _with_open_releases(read_with, options)
    except InputError as error:
        if error.field != "after" or error.column is None:
            raise
        return _with_unknown_predecessors(read_with, options, error.column)
    return _entries(instance), instance.warnings


def _with_open_releases(read_with: Callable[..., Instance], options: Mapping[str, Any]) -> Instance:
    if "default_release" in options:
        return read_with()
    try:
        instance = read_with()
        if instance.scale.style != "calendar":
            return instance
    except InputError as error:
        if error.option != "default_release":
            raise
    try:
        return read_with(default_release=_NO_RELEASE[0])
    except InputError:
        return read_with(default_release=_NO_RELEASE[1])


def _with_unknown_predecessors(
    read_with: Callable[..., Instance], options: Mapping[str, Any], heading: str
) -> tuple[list[Any], tuple[str, ...]]:
    """Their column is read apart, as the one field that takes any text."""
    columns = {k: v for k, v in options.get("columns", {}).items() if k != "after"}
    ignore = options.get("ignore", ())
    ignore = [*([ignore] if isinstance(ignore, str) else ignore), heading]
    instance = _with_open_releases(partial(read_with, columns=columns, ignore=ignore), options)
    texts = _with_open_releases(partial(read_with, columns=columns | {"family": heading}), options)
    jobs = zip(_entries(instance), texts, strict=True)
    return [job | {"after": text.family} for job, text in jobs], instance.warnings


def _entries(instance: Instance) -> list[dict[str, Any]]:
    """With the unit on each number, and without the ids and releases that were not given."""
    unit, jobs = instance.scale.unit, []
    has_ids = bool(instance.ids.packed)
    for columns in instance.with_floats(False).batches():
        for values in zip(*columns.values(), strict=True):
            job = dict(zip(columns, values, strict=True))
            if not job["release"] or _is_no_release(job["release"]):
                del job["release"]
            for field in job.keys() & TIMES if unit else ():
                if isinstance(job[field], Number):
                    job[field] = f"{written(job[field])} {unit}"
            jobs.append(job if has_ids else job | {"id": None})
    return jobs


def _is_no_release(release: object) -> bool:
    return isinstance(release, datetime) and release.year == _NO_RELEASE[0].year
