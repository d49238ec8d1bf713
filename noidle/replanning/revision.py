"""What a re-plan asks for: as Python's arguments, or as the JSON body of a request."""

import hashlib
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..declarations import declared, option
from ..errors import InputError, quoted
from ..model.job import FIELDS, Instant, Job
from ..model.machine import MACHINE_LENGTHS, MACHINE_OPTIONS
from ..options import REPLAN_OPTIONS, Limits, Options
from ..reading.cells.names import read_name
from ..reading.cells.values import BadCell
from ..reading.machine import stated_rules
from ..reading.matrix import Matrix
from ..reading.names import suggestion
from ..reading.options import READ_OPTIONS, ReadOptions
from ..reading.sources.json_jobs import read_machine
from ..reading.sources.json_stream import JsonStream

_JOB_KEYS = (*FIELDS, "other")
_LISTS = ("add", "change", "remove")


@dataclass(frozen=True)
class Revision:
    """How things differ from an earlier plan. Times are written as its jobs' are."""

    now: Instant | None = option(
        None, "TIME", "Jobs that ended by then are done, and the one in progress finishes."
    )
    add: Sequence[Mapping[str, Any]] = option((), "", "New jobs.")
    change: Sequence[Mapping[str, Any]] = option(
        (), "", "For each job, its id and the fields that change. Null clears a field."
    )
    remove: Sequence[str] = option((), "ID", "The ids of jobs to leave out.")
    machine: Mapping[str, Any] = option({}, "", "The fields that change. Null clears a field.")
    freeze_until: Instant | None = option(
        None, "TIME", "Jobs that were to start before then keep their starts."
    )
    date_order: str | None = option(None, "ORDER", READ_OPTIONS["date_order"].help)

    @classmethod
    def checked(cls, given: Mapping[str, Any], limits: Limits) -> "Revision":
        """From plain values, of which None means not given. Times are checked later."""
        values = {name: value for name, value in given.items() if value is not None}
        for name in values.keys() & _LISTS:
            values[name] = _entries(name, values[name], limits)
        values["date_order"] = ReadOptions(date_order=values.get("date_order")).date_order
        values["machine"] = machine_changes(values.get("machine"))
        return cls(**values)

    @property
    def edits(self) -> bool:
        """Whether it changes the jobs or the machine, and does not only let time pass."""
        return bool(self.add or self.change or self.remove or self.machine)


REVISION_FIELDS = declared(Revision)


@dataclass(frozen=True)
class ReplanRequest:
    """`options` are those that change. `digest` is the same for requests of the same meaning."""

    revision: Revision
    options: dict[str, Any]
    digest: str


def parse_replan(body: bytes, limits: Limits) -> ReplanRequest:
    source = io.TextIOWrapper(io.BytesIO(body.strip() or b"{}"), "utf-8-sig", newline="")
    try:
        found = _read_body(_Stream(source, limits), limits)
    except UnicodeError:
        raise InputError("the body is not UTF-8 text") from None
    options = {name: found[name] for name in REPLAN_OPTIONS if found.get(name) is not None}
    Options(**options)
    revision = Revision.checked({name: found.get(name) for name in REVISION_FIELDS}, limits)
    meaning = json.dumps(vars(revision), sort_keys=True, default=Matrix.nested)
    return ReplanRequest(revision, options, hashlib.sha256(meaning.encode()).hexdigest())


def machine_changes(machine: Any) -> dict[str, Any]:
    """The fields that are given, with None for those that are cleared."""
    rules = stated_rules(machine)
    return (dict.fromkeys(machine) if isinstance(machine, Mapping) else {}) | rules


def has_changeovers(machine: Mapping[str, Any]) -> bool:
    return any(machine.get(name) is not None for name in MACHINE_LENGTHS)


class _Stream(JsonStream):
    """Notes the keys whose values are null, which the reader of a machine drops."""

    nulls: list[str]

    def keys(self) -> Iterator[str]:
        nulls = []
        for key in super().keys():  # noqa: SIM118
            if self.peek() == "n":
                nulls.append(key)
            yield key
        self.nulls = nulls


def _read_body(stream: _Stream, limits: Limits) -> dict[str, Any]:
    if stream.peek() != "{":
        stream.value()
        raise InputError('the JSON must be an object such as {"remove": ["A"]}')
    known, found = (*REVISION_FIELDS, *REPLAN_OPTIONS), dict[str, Any]()
    for key in stream.keys():  # noqa: SIM118
        if key not in known:
            hint = suggestion(key, known) or f": the fields are {', '.join(known)}"
            raise InputError(f"unknown field {quoted(key)}{hint}", field=key)
        if key in found:
            raise InputError(f"{key} is given twice", field=key)
        if key in _LISTS and stream.peek() == "[":
            entries = (_plain(entry, key) for batch in stream.batches() for entry in batch)
            found[key] = _entries(key, entries, limits)
        elif key == "machine" and stream.peek() == "{":
            rules = read_machine(stream, limits)
            found[key] = {name: None for name in stream.nulls if name in MACHINE_OPTIONS} | rules
        else:
            found[key] = _plain(stream.value(exact=key in REVISION_FIELDS), key)
    stream.finish()
    return found


def _plain(value: Any, field: str) -> Any:
    """With dicts for the stream's objects, which are tuples of pairs."""
    if type(value) is list:
        return [_plain(each, field) for each in value]
    if type(value) is not tuple:
        return value
    members = {}
    for key, member in value:
        if key in members:
            raise InputError(f"{field}: {quoted(key)} is given twice", field=field)
        members[key] = _plain(member, field)
    return members


def _entries(field: str, given: Any, limits: Limits) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        kind = "ids" if field == "remove" else "jobs"
        raise InputError(f"{field} must be a list of {kind}", field=field)
    entries: list[Any] = []
    for place, entry in enumerate(given):
        limits.check_jobs(place + 1, field)
        entries.append((_id if field == "remove" else _job)(field, place, entry, limits))
    return entries


def _job(field: str, place: int, job: Any, limits: Limits) -> dict[str, Any]:
    if isinstance(job, Job):
        job = {name: value for name in _JOB_KEYS if (value := getattr(job, name)) is not None}
    if not isinstance(job, Mapping):
        raise InputError(f"{field}: job {place + 1} must be an object", field=field, job=place)
    for key in map(str, job):
        if key not in _JOB_KEYS:
            hint = suggestion(key, _JOB_KEYS) or f": a job has {', '.join(_JOB_KEYS)}"
            reason = f"{field}: job {place + 1} has the unknown field {quoted(key)}{hint}"
            raise InputError(reason, field=key, job=place)
    if field == "add" and job.get("id") in (None, ""):
        return {**job, "id": None}
    return {**job, "id": _id(field, place, job.get("id"), limits)}


def _id(field: str, place: int, value: object, limits: Limits) -> str:
    try:
        if value is None:
            raise BadCell("is missing")
        return read_name(value, limits)
    except BadCell as fault:
        reason = f"{field}: the id of job {place + 1} {fault}"
        raise InputError(reason, field=field, job=place) from None
