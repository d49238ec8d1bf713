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
    instance, unit = schedule.instance, schedule.instance.scale.unit
    families = () if instance.families is None else instance.families.names
    # Excel takes a file without a byte-order mark to be in the local code page.
    plain = instance.ids.packed.isascii() and all(map(str.isascii, families))
    encoding = "utf-8" if plain else "utf-8-sig"
    with io.TextIOWrapper(data := io.BytesIO(), encoding, newline="") as text:
        writer = csv.writer(text)
        for place, columns in enumerate(schedule.table()):
            names = _guarded(columns.pop("id"))
            if "family" in columns:
                columns["family"] = _guarded(name or "" for name in columns["family"])
            table: dict[str, Iterable[str]] = {"id": names}
            table |= {name: all_written(cells, _cell) for name, cells in columns.items()}
            if unit:
                table["unit"] = [unit] * len(names)
            if not place:
                writer.writerow(table)
            writer.writerows(zip(*table.values(), strict=True))
        text.flush()
        return data.getvalue()


def _guarded(names: Iterable[str]) -> list[str]:
    return [f"'{name}" if FORMULA.match(name) else name for name in names]


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return value.isoformat(" ") if isinstance(value, datetime) else written(value)
