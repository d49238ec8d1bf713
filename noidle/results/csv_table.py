"""A schedule as CSV."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ..model.ids import FORMULA
from ..model.scale import all_written, written
from .schedule import Schedule


def csv_table(schedule: Schedule) -> bytes:
    ids, unit = schedule.instance.ids, schedule.instance.scale.unit
    # Excel takes a file without a byte-order mark to be in the local code page.
    encoding = "utf-8" if ids.packed.isascii() else "utf-8-sig"
    with io.TextIOWrapper(data := io.BytesIO(), encoding, newline="") as text:
        writer = csv.writer(text)
        for place, columns in enumerate(schedule.table()):
            names = [f"'{name}" if FORMULA.match(name) else name for name in columns.pop("id")]
            table: dict[str, Iterable[str]] = {"id": names}
            table |= {name: all_written(cells, _cell) for name, cells in columns.items()}
            if unit:
                table["unit"] = [unit] * len(names)
            if not place:
                writer.writerow(table)
            writer.writerows(zip(*table.values(), strict=True))
        text.flush()
        return data.getvalue()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return value.isoformat(" ") if isinstance(value, datetime) else written(value)
