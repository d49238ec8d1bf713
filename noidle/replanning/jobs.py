"""The new instance's jobs: those that are left of the earlier one, as changed, and the added."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, count
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..model.ids import BATCH, id_text
from ..model.instance import Instance
from ..model.job import FIELDS, INSTANTS, TIMES
from ..reading.building.builder import InstanceBuilder
from ..reading.names import listed
from ..solver.problem import Ints
from .context import Context

Columns = dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Edits:
    """`kept` has the positions of the jobs that stay, and `fields` their new values by id.

    No job waits any longer for those that are `gone`.
    """

    kept: Ints
    fields: Mapping[str, Mapping[str, Any]]
    added: Sequence[Mapping[str, Any]]
    gone: Collection[str]


def new_instance(context: Context, edits: Edits, rules: Mapping[str, Any]) -> Instance:
    """The jobs that stay come first, in their order."""
    options = context.read_options(rules)
    builder, waited = InstanceBuilder(options, context.limits), dict[str, None]()
    try:
        for columns in _batches(context.schedule.instance, edits):
            if "after" in columns:
                columns["after"] = [_still_after(cell, edits, waited) for cell in columns["after"]]
            builder.add(columns)
        instance = builder.finish(options)
    except InputError as error:
        # A job's position means something to the user only if it is one in `add`.
        added = error.job is not None and error.job >= len(edits.kept)
        error.job = (error.job or 0) - len(edits.kept) if added else None
        raise
    if dropped := [name for name in waited if name in context.removed]:
        context.warn(f"Jobs that had to follow {listed(dropped)} no longer wait for that.")
    return instance.with_floats(context.timeline.scale.floats)


def check_times(context: Context, job: Mapping[str, Any]) -> None:
    for field in TIMES:
        if job.get(field) is not None:
            of = f"job {quoted(job['id'])}: "
            context.reader.check(job[field], field, instant=field in INSTANTS, of=of)


def with_ids(added: Sequence[Mapping[str, Any]], taken: Collection[str]) -> list[Mapping[str, Any]]:
    """A job without an id gets a number above those that are in use."""
    if all(job["id"] for job in added):
        return list(added)
    used = [*taken, *filter(None, (job["id"] for job in added))]
    numbers = (int(name) for name in used if re.fullmatch("[0-9]{1,18}", name))
    free = count(max(len(taken), max(numbers, default=0)) + 1)
    return [{**job, "id": job["id"] or str(next(free))} for job in added]


def _batches(instance: Instance, edits: Edits) -> Iterator[Columns]:
    stays = np.bincount(edits.kept, minlength=len(instance)) > 0
    for first, whole in zip(count(0, BATCH), instance.with_floats(False).batches()):
        mask = stays[first : first + BATCH].tolist()
        columns = {field: list(compress(cells, mask)) for field, cells in whole.items()}
        for place, name in enumerate(columns["id"] if edits.fields else ()):
            for field, value in edits.fields.get(name, {}).items():
                _set(columns, place, field, value)
        yield columns
    for first in range(0, len(edits.added), BATCH):
        jobs = edits.added[first : first + BATCH]
        given = set().union(*jobs)
        yield {key: [job.get(key) for job in jobs] for key in (*FIELDS, "other") if key in given}


def _set(columns: Columns, place: int, field: str, value: Any) -> None:
    """Of the user's other columns, only those that are named change."""
    if field not in columns:
        columns[field] = [None] * len(columns["id"])
    if field == "other" and isinstance(value, Mapping):
        value = {**(columns[field][place] or {}), **value}
    columns[field][place] = value


def _still_after(cell: Any, edits: Edits, waited: dict[str, None]) -> Any:
    """The predecessors but those that are gone, which are noted in `waited`."""
    if not cell and cell != 0:
        return cell
    names = cell if isinstance(cell, list | tuple) else [cell]
    if isinstance(cell, str) and cell not in edits.gone:
        names = [name for part in re.split("[,;|\n]", cell) if (name := part.strip())]
    gone = {name: None for name in map(id_text, names) if name is not None and name in edits.gone}
    waited |= gone
    return [name for name in names if id_text(name) not in gone] if gone else cell
