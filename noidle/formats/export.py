"""A result as a file: CSV, xlsx, an SVG Gantt chart, or JSON."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ..errors import InputError, quoted
from ..model.scale import all_written, written
from ..result import Result
from .gantt import gantt
from .jsontext import dumps

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "json": "application/json",
}

FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r\n])")  # noqa: RUF001
"""How an id starts that a spreadsheet could run. In CSV, such an id gets an apostrophe in front."""


def export(result: Result, kind: str) -> bytes:
    if kind not in MEDIA_TYPES:
        known = ", ".join(MEDIA_TYPES)
        raise InputError(f"format must be one of {known}, not {quoted(kind)}", field="format")
    if kind == "json":
        return dumps(result.to_dict(schedule=False) | {"schedule": result.schedule}) + b"\n"
    if kind == "svg":
        return gantt(result).encode()
    if kind == "xlsx":
        from .xlsx import workbook

        return workbook(result)
    return _csv(result)


def _csv(result: Result) -> bytes:
    # Excel takes a file without a byte-order mark to be in the local code page.
    encoding = "utf-8" if result.instance.ids.packed.isascii() else "utf-8-sig"
    with io.TextIOWrapper(data := io.BytesIO(), encoding, newline="") as text:
        writer = csv.writer(text)
        for place, columns in enumerate(result.schedule.batches(inputs=True)):
            ids = [f"'{name}" if FORMULA.match(name) else name for name in columns.pop("id")]
            table: dict[str, Iterable[str]] = {"id": ids}
            table |= {name: all_written(cells, _cell) for name, cells in columns.items()}
            if result.unit:
                table["unit"] = [result.unit] * len(ids)
            if not place:
                writer.writerow(table)
            writer.writerows(zip(*table.values(), strict=True))
        text.flush()
        return data.getvalue()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return value.isoformat(" ") if isinstance(value, datetime) else written(value)
