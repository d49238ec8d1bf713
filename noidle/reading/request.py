"""A run as it is asked for: a JSON body, or a file with options in text fields."""

import io
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..declarations import take
from ..errors import InputError, quoted
from ..model.instance import Instance
from ..model.machine import MACHINE_OPTIONS
from ..options import DEFAULT_LIMITS, RUN_OPTIONS, Limits, Options
from ..solver.problem import Ints
from .detect import read_document
from .matrix import MatrixFile
from .names import suggestion
from .options import COLUMN_LISTS, DEFAULT_READING, READ_OPTIONS, ReadOptions, parse_columns
from .sources.json_jobs import Document, read_json, read_machine, read_sequence
from .sources.json_stream import WINDOW, JsonStream
from .sources.matrix_file import matrix_text

UPLOAD_FIELDS = (*RUN_OPTIONS, "initial_sequence", *READ_OPTIONS, *MACHINE_OPTIONS)
_TRUTH = dict.fromkeys(("true", "1", "on", "yes"), True) | dict.fromkeys(
    ("false", "0", "off", "no"), False
)


@dataclass(frozen=True, eq=False)
class RunRequest:
    """`stated` names the options that the user set. The others are defaults."""

    instance: Instance
    options: Options
    initial: Ints | None = None
    stated: frozenset[str] = frozenset()


def parse_request(body: bytes, limits: Limits = DEFAULT_LIMITS) -> RunRequest:
    """The JSON body of a submit."""
    source = io.TextIOWrapper(io.BytesIO(body), "utf-8-sig", newline="")
    try:
        return _request(read_json(source, DEFAULT_READING, limits, is_file=False), {}, None)
    except UnicodeError:
        raise InputError("the body is not UTF-8 text") from None


def parse_upload(
    data: bytes,
    name: str,
    fields: Mapping[str, str],
    limits: Limits = DEFAULT_LIMITS,
    changeovers: bytes | None = None,
) -> RunRequest:
    """A file, its options and perhaps a file of changeovers. An empty field is not set."""
    for key in fields:
        if key not in UPLOAD_FIELDS:
            hint = suggestion(key, UPLOAD_FIELDS) or f": the fields are {', '.join(UPLOAD_FIELDS)}"
            raise InputError(f"unknown field {quoted(key)}{hint}", field=key)
    given = {key: _typed(key, text, limits) for key, text in fields.items() if text.strip()}
    if changeovers is not None:
        if "changeovers" in given:
            raise InputError("the form has the field 'changeovers' twice", field="changeovers")
        given["changeovers"] = MatrixFile(changeovers)
    given["machine"] = given.get("machine", {}) | take(given, MACHINE_OPTIONS)
    reading = ReadOptions(**take(given, READ_OPTIONS))
    options = take(given, RUN_OPTIONS)
    return parse_file(data, name, reading, options, given.get("initial_sequence"), limits)


def parse_file(
    data: bytes,
    name: str,
    reading: ReadOptions,
    options: dict[str, Any],
    sequence: Iterable[object] | None,
    limits: Limits = DEFAULT_LIMITS,
) -> RunRequest:
    """`options` and `sequence` override those of a JSON file."""
    Options(**options)  # a bad option is refused before a long file is read
    return _request(read_document(data, name, reading, limits), options, sequence)


def _request(
    document: Document, options: dict[str, Any], sequence: Iterable[object] | None
) -> RunRequest:
    instance = document.instance
    stated = document.options | options
    checked = Options(**stated)
    if sequence is None:
        sequence = document.initial_sequence
    initial = None if sequence is None else instance.positions(sequence)
    return RunRequest(instance, checked, initial, frozenset(stated))


def _typed(key: str, text: str, limits: Limits) -> Any:
    if key == "changeovers":  # a grid may begin with a tab
        return matrix_text(text)
    text = text.strip()
    if key == "initial_sequence":
        return text if text == "input" else _sequence(text, limits)
    if key == "machine" or (key == "closed" and text[0] == "["):
        stream = JsonStream(
            io.StringIO(text if key == "machine" else f'{{"closed": {text}}}'), limits
        )
        machine = read_machine(stream, limits)
        stream.finish()
        return machine if key == "machine" else machine["closed"]
    if len(text) > WINDOW:
        raise InputError(f"{key} is too long", field=key)
    declaration = {**RUN_OPTIONS, **READ_OPTIONS, **MACHINE_OPTIONS}[key]
    if declaration.type is bool:
        return _TRUTH.get(text.lower(), text)
    if declaration.type is float:
        with suppress(ValueError):  # `Options` says what is wrong with any other text
            return float(text)
    if declaration.repeatable and text[0] in "[{":
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise InputError(f"{key} must be valid JSON, not {quoted(text)}", field=key) from None
    if key == "columns":
        return parse_columns(text)
    return text.split(",") if key in COLUMN_LISTS else text


def _sequence(text: str, limits: Limits) -> list[Any] | None:
    """A JSON list, or ids on lines or between commas."""
    if text.startswith("["):
        stream = JsonStream(io.StringIO(text), limits)
        ids = read_sequence(stream, limits)
        stream.finish()
        return ids
    separator = "\n" if "\n" in text else ","
    limits.check_jobs(text.count(separator) + 1, "initial_sequence")
    return [name.strip() for name in text.split(separator)]
