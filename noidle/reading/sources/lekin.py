"""Job files of the LEKIN scheduling system, for a single machine."""

import re
from collections.abc import Iterator
from itertools import islice

from ...errors import InputError, quoted
from ...model.instance import Instance
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..names import suggestion
from ..options import ReadOptions
from .text import Text

_FIELDS = {"job": "id", "release": "release", "due": "due", "oper": "duration"}
_KEYS = (*_FIELDS, "shop", "rgb", "weight", "comment")
_BATCH = 512


def is_lekin(text: Text) -> bool:
    starts = (rf"^[ \t]*{key}:[ \t]" for key in ("job", "oper"))
    return all(re.search(start, text.head, re.I | re.M) for start in starts)


def read_lekin(text: Text, options: ReadOptions, limits: Limits) -> Instance:
    builder = InstanceBuilder(options, limits, by_hand=True)
    jobs = _jobs(text, limits)
    machine, weighted = None, False
    while batch := list(islice(jobs, _BATCH)):
        for row, job in batch:
            weighted |= job.get("weight", "1") != "1"
            if "oper" not in job:
                continue
            place, _, rest = job["oper"].partition(";")
            job["oper"] = rest.partition(";")[0]
            machine = machine or place
            if place != machine:
                raise InputError(
                    f"job {quoted(job['job'])} (row {row}) runs on {quoted(place)} and another on "
                    f"{quoted(machine)}: noidle schedules a single machine",
                    row=row,
                )
        cells = {field: [job.get(key) for _, job in batch] for key, field in _FIELDS.items()}
        builder.add(cells, [row for row, _ in batch])
    builder.warnings += text.warnings
    if weighted:
        builder.warnings.append("The jobs' weights were ignored.")
    return builder.finish(options, usual_mark=".")


def _jobs(text: Text, limits: Limits) -> Iterator[tuple[int, dict[str, str]]]:
    """Each job's entries, after the row where it starts."""
    job: dict[str, str] = {}
    start = 0
    blocks = text.blocks(8 * limits.jobs)
    lines = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
    for row, line in enumerate(lines, 1):
        if not line or line.isspace() or line.startswith("#"):
            continue
        key, _, value = line.partition(":")
        key = key.strip().lower()
        if key == "job":
            if start:
                yield start, job
            job, start = {}, row
        elif key not in _KEYS or (not start and key in _FIELDS):
            raise InputError(
                f"row {row}: {quoted(line.strip())} is no entry of a LEKIN job"
                + suggestion(key, set(_KEYS) - {key}),
                row=row,
            )
        elif key in job:
            reason = "noidle schedules a single machine" if key == "oper" else "is a Job line lost?"
            raise InputError(
                f"job {quoted(job.get('job', ''))} (row {row}) has a second {key}: {reason}",
                field=_FIELDS.get(key),
                row=row,
            )
        job[key] = value.strip()
    if start:
        yield start, job
