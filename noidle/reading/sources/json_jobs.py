"""Jobs in JSON: the body of a request, or a file with that body or with its list of jobs alone."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TextIO

from ...errors import InputError, quoted
from ...model.instance import Instance
from ...options import RUN_OPTIONS, Limits
from ..cells.reader import type_name
from ..cells.values import NumberText
from ..machine import stated_rules
from ..matrix import Matrix, matrix_of
from ..names import suggestion
from ..options import READ_OPTIONS, ReadOptions
from .json_stream import JsonStream
from .records import Records
from .text import Text

_READ_OPTIONS = [name for name, declaration in READ_OPTIONS.items() if declaration.in_json]
_KEYS = ("jobs", "initial_sequence", *RUN_OPTIONS, *_READ_OPTIONS)
_SCALARS = {str, int, NumberText}
_JSON = re.compile(r'\s*+(?:```\w*+\s++|//.*+\s++)?(\{\s*(["\'}]|$)|\[\s*([][{"]|$))')


@dataclass(frozen=True)
class Document:
    """What a file holds. Only JSON can hold options, and an initial sequence."""

    instance: Instance
    options: dict[str, Any] = field(default_factory=dict)
    initial_sequence: list[Any] | None = None

    def jobs_alone(self) -> Instance:
        """The instance, with a warning if the rest is then lost."""
        rest = list(self.options)
        if self.initial_sequence is not None:
            rest.append("initial_sequence")
        if not rest:
            return self.instance
        warning = f"Only the jobs were read from the file, and not its {', '.join(rest)}."
        return replace(self.instance, warnings=(*self.instance.warnings, warning))


def is_json(text: Text) -> bool:
    return bool(_JSON.match(text.head))


def read_json(source: TextIO, options: ReadOptions, limits: Limits, *, is_file: bool) -> Document:
    stream = JsonStream(source, limits)
    records = Records(options, limits, synonyms=is_file)
    found: dict[str, Any] = {}
    if is_file and stream.peek() == "[":
        found["jobs"] = _read_jobs(stream, records)
    elif stream.peek() != "{":
        stream.value()
        raise InputError('the JSON must be an object such as {"jobs": [{"duration": 1}]}')
    else:
        for key in stream.keys():  # noqa: SIM118
            if key not in _KEYS:
                hint = suggestion(key, _KEYS) or f": the fields are {', '.join(_KEYS)}"
                raise InputError(f"unknown field {quoted(key)}{hint}", field=key)
            if key in found:
                raise InputError(f"{key} is given twice", field=key)
            if key == "jobs":
                found[key] = _read_jobs(stream, records)
            elif key == "initial_sequence":
                found[key] = read_sequence(stream, limits)
            elif key == "machine":
                found[key] = read_machine(stream, limits)
            else:
                found[key] = stream.value()
    stream.finish()
    if "jobs" not in found:
        raise InputError("jobs is missing: an instance needs at least one job", field="jobs")
    stated = {k: found[k] for k in _READ_OPTIONS if k in found and getattr(options, k) is None}
    if found.get("machine"):
        stated["machine"] = found["machine"] | options.rules
    return Document(
        records.finish(replace(options, **stated) if stated else options),
        {key: found[key] for key in RUN_OPTIONS if key in found},
        found.get("initial_sequence"),
    )


def read_sequence(stream: JsonStream, limits: Limits) -> list[Any] | None:
    """The list of ids that starts here, or None for null."""
    malformed = InputError("initial_sequence must be a list of job ids", field="initial_sequence")
    if stream.peek() != "[":
        if stream.value() is None:
            return None
        raise malformed
    ids: list[Any] = []
    for batch in stream.batches():
        limits.check_jobs(len(ids) + len(batch), "initial_sequence")
        if not set(map(type, batch)) <= _SCALARS:
            raise malformed
        ids += batch
    return ids


def read_machine(stream: JsonStream, limits: Limits) -> dict[str, Any]:
    """The machine's fields that start here."""
    if stream.peek() != "{":
        return stated_rules(stream.value())
    machine: dict[str, Any] = {}
    for key in stream.keys():  # noqa: SIM118
        if key in machine:
            raise InputError(f"machine: {quoted(key)} is given twice", field=key)
        if key == "closed" and stream.peek() == "[":
            machine[key] = []
            for batch in stream.batches():
                limits.check_closed(len(machine[key]) + len(batch))
                machine[key] += [dict(each) if type(each) is tuple else each for each in batch]
        elif key == "changeovers" and stream.peek() in ("{", "["):
            machine[key] = read_json_matrix(stream, limits)
        else:
            machine[key] = stream.value(exact=key in ("available_from", "family", "changeover"))
            stated_rules({key: machine[key]})
    return stated_rules(machine)


def read_json_matrix(stream: JsonStream, limits: Limits) -> Matrix:
    """The changeovers that start here: an object of objects, or a list of [from, to, time]."""
    if stream.peek() == "[":
        triples = chain.from_iterable(stream.batches())
        return matrix_of((each if type(each) is list else None for each in triples), limits)
    matrix, seen = Matrix(limits), set()
    for family in stream.keys():  # noqa: SIM118
        if family in seen:
            raise InputError(f"changeovers: {quoted(family)} is given twice", field="changeovers")
        seen.add(family)
        if type(times := stream.value(exact=True)) is not tuple:
            matrix.add_row(family, times)
            continue
        source = matrix.number(family)
        for target, cell in times:
            matrix.add(source, matrix.number(target), cell)
    return matrix


def _read_jobs(stream: JsonStream, records: Records) -> int:
    if stream.peek() != "[":
        raise InputError("jobs must be a list of objects", field="jobs")
    for batch in stream.batches():
        if set(map(type, batch)) != {tuple}:
            place = next(place for place, job in enumerate(batch) if type(job) is not tuple)
            kind = "a number or text" if type(batch[place]) in _SCALARS else type_name(batch[place])
            raise records.error(place, None, f"a job must be an object with a duration, not {kind}")
        jobs = list(map(dict, batch))
        if sum(map(len, jobs)) != sum(map(len, batch)):
            place = next(place for place, job in enumerate(jobs) if len(job) != len(batch[place]))
            seen = set()
            for key, _ in batch[place]:
                if key in seen:
                    raise records.error(place, jobs[place], f"{quoted(key)} is given twice", key)
                seen.add(key)
        if not all(jobs):
            raise records.error(jobs.index({}), None, "duration is missing", "duration")
        for job in jobs:
            if type(job.get("after")) is tuple:  # an object, which would pass for a list
                job["after"] = dict(job["after"])
            if type(job.get("other")) is tuple:
                job["other"] = dict(job["other"])
        records.add(jobs)
    return records.builder.origins.count
