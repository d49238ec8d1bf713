"""Writing JSON with exact decimals, and schedules of any length."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np

from ..model.scale import all_written, written

_SCALARS: dict[type, Callable[[Any], str]] = {
    int: str,
    str: encode_basestring_ascii,
    bool: lambda value: "true" if value else "false",
    type(None): lambda _: "null",
}


def dumps(value: object) -> bytes:
    """ASCII JSON of plain data, dataclasses, Decimals, date-times and a schedule's batches."""
    return "".join(pieces(value)).encode("ascii")


def pieces(value: object) -> Iterator[str]:
    """The same text bit by bit, so that a long schedule never stands in memory as objects."""
    if isinstance(value, Iterator):
        yield from entries(value)
    elif isinstance(value, dict):
        yield "{"
        for place, (key, member) in enumerate(value.items()):
            head = f"{', ' if place else ''}{encode_basestring_ascii(str(key))}: "
            if text_of := _SCALARS.get(type(member)):
                yield head + text_of(member)
            else:
                yield head
                yield from pieces(member)
        yield "}"
    else:
        yield _text(value)


def _text(value: Any) -> str:
    if text_of := _SCALARS.get(type(value)):
        return text_of(value)
    if isinstance(value, str):
        return encode_basestring_ascii(value)
    if isinstance(value, date | time):
        return f'"{value.isoformat()}"'
    if isinstance(value, Decimal):
        return written(value)
    if isinstance(value, timedelta):
        return f'"{written(value)}"'
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_text(str(key))}: {_text(value[key])}' for key in value)}}}"
    if is_dataclass(value):
        return _text({field.name: getattr(value, field.name) for field in fields(value)})
    if isinstance(value, np.generic):
        return _text(str(value) if value.dtype.kind in "fmM" else value.item())
    return json.dumps(value, allow_nan=False)


def entries(batches: Iterable[Mapping[str, list[Any]]]) -> Iterator[str]:
    """A list of objects, from at least one batch of their columns."""
    opening = "["
    for columns in batches:
        entry = "{" + ", ".join(f'"{name}": %s' for name in columns) + "}"
        rows = zip(*(all_written(column, _text) for column in columns.values()), strict=True)
        yield opening + ", ".join(entry % row for row in rows)
        opening = ", "
    yield "]"
