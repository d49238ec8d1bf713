"""The flags of `replan` that change jobs and clear the machine's rules."""

import re
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, quoted
from ..model.job import FIELDS

_FIELD = "|".join(name.replace("_", "[_-]") for name in FIELDS if name != "id")


def parse_changes(texts: Sequence[str]) -> list[dict[str, Any]]:
    """From ID:FIELD=VALUE, with more fields after commas. An id or a value may hold a colon."""
    changes: dict[str, dict[str, Any]] = {}
    for text in texts:
        parts = re.fullmatch(rf"(.+?): *((?:{_FIELD})=.*)", text, re.DOTALL)
        if parts is None:
            fields = ", ".join(name for name in FIELDS if name != "id")
            raise InputError(
                f"--change takes ID:FIELD=VALUE, such as A:duration=90, not {quoted(text)}. "
                f"The fields are {fields}"
            )
        change = changes.setdefault(parts[1], {"id": parts[1]})
        for pair in re.split(r", *(?=[\w-]+=)", parts[2]):
            field, _, value = pair.partition("=")
            change[field.replace("-", "_")] = value.strip() or None
    return list(changes.values())


def cleared(fields: Sequence[str]) -> dict[str, None]:
    return dict.fromkeys(field.replace("-", "_") for field in fields)
