"""Writing what `reading.request` reads: a JSON body, or the text fields beside an uploaded file."""

import os
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from typing import Any

from ..errors import InputError
from ..model.ids import id_text
from ..model.instance import Instance
from ..model.scale import written
from ..options import DEFAULT_LIMITS, NOT_IN_A_NAME, RUN_OPTIONS, Options
from ..reading.building.changeovers import first_family
from ..reading.cells.names import is_empty
from ..reading.matrix import MatrixFile, matrix_of
from ..reading.options import ReadOptions
from ..reading.sources.matrix_file import load_matrix_file, with_matrix
from ..results.json_text import dumps, entries


def request_body(
    instance: Instance | None, options: Mapping[str, Any], sequence: Iterable[object] | None
) -> bytes:
    """Reading it gives the same instance again."""
    fields = _checked(options)
    if instance is None:
        return dumps(fields)
    scale = instance.scale
    fields |= {"unit": scale.unit, "time_zone": scale.zone}
    if instance.calendar or instance.changeover_rules:
        fields["machine"] = instance.with_floats(False).machine
    if sequence is not None:
        fields["initial_sequence"] = instance.ids.take(instance.positions(sequence))
    jobs = entries(instance.with_floats(False).batches())
    return b"".join([dumps(fields)[:-1], b', "jobs": ', *map(str.encode, jobs), b"}"])


def file_name(path: str) -> str:
    """What an upload is called. The service names no run after a file called -."""
    return NOT_IN_A_NAME.sub(" ", os.path.basename(path)) or "-"


def split_machine(reading: Mapping[str, Any]) -> tuple[dict[str, Any] | None, bytes | None]:
    """The machine's fields for an upload, and its changeovers if they go as a second file."""
    options = ReadOptions(**{**reading, "machine": load_matrix_file(reading.get("machine"))})
    rules = dict(options.rules)
    if "family" in rules:
        rules["family"] = first_family(rules, DEFAULT_LIMITS)
    if is_empty(rules.get("changeover")):
        rules.pop("changeover", None)
    given = rules.get("changeovers")
    if isinstance(given, MatrixFile):
        del rules["changeovers"]
        return rules or None, given.data
    if not isinstance(given, str | None):
        matrix = matrix_of(
            with_matrix(options, DEFAULT_LIMITS).rules["changeovers"], DEFAULT_LIMITS
        )
        rules["changeovers"] = matrix.nested()
    return rules or None, None


def upload_fields(options: Mapping[str, Any], sequence: Iterable[object] | None) -> dict[str, str]:
    fields = {name: _field(value) for name, value in _checked(options).items() if value is not None}
    if isinstance(sequence, str) and sequence == "input":
        fields["initial_sequence"] = sequence
    elif sequence is not None:
        listed = isinstance(sequence, Iterable) and not isinstance(sequence, str | bytes)
        ids = list(map(id_text, sequence)) if listed else [None]
        if None in ids:
            raise InputError("initial_sequence must be a list of job ids", field="initial_sequence")
        fields["initial_sequence"] = _field(ids)
    return fields


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same, with each option of the run as a plain value."""
    names = RUN_OPTIONS.keys() & options.keys()
    checked = Options(**{name: options[name] for name in names})
    return dict(options) | {name: getattr(checked, name) for name in names}


def _field(value: Any) -> str:
    if isinstance(value, bool | Mapping | list | tuple):
        return dumps(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    return written(value) if isinstance(value, timedelta) else str(value)
