"""A schedule as CSV."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ..model.ids import FORMULA
from ..model.scale import all_written, written
from .schedule import Schedule

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)?")


def csv_table(schedule: Schedule) -> bytes:
    other = schedule.instance.other
    with io.TextIOWrapper(data := io.BytesIO(), "utf-8", newline="") as text:
        writer = csv.writer(text)
        for place, columns in enumerate(schedule.table()):
            names = list(columns)
            own = names[: -len(other.columns)] if other else names
            if not place:
                writer.writerow(map(_guarded, names))
            table = [
                _own_column(name, cells) if name in own else map(_other_cell, cells)
                for name, cells in columns.items()
            ]
            writer.writerows(zip(*table, strict=True))
        text.flush()
        content = data.getvalue()
    # Excel takes a file without a byte-order mark to be in the local code page.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _own_column(name: str, cells: list[Any]) -> Iterable[str]:
    if name == "unit":
        return cells
    return map(_guarded, cells) if name in ("id", "family") else all_written(cells, _cell)


def _other_cell(text: str) -> str:
    return text if _NEGATIVE_NUMBER.fullmatch(text) else _guarded(text)


def _guarded(text: str | None) -> str:
    return f"'{text}" if text and FORMULA.match(text) else text or ""


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return value.isoformat(" ") if isinstance(value, datetime) else written(value)
