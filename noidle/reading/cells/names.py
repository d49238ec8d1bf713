"""What a cell holds as a name: a job's id, or a family."""

from datetime import date, time, timedelta
from decimal import Decimal

import numpy as np

from ...errors import quoted
from ...model.ids import id_text
from ...options import Limits
from .reader import type_name
from .values import BadCell


def read_name(cell: object, limits: Limits) -> str:
    """Text as it is, and a number as it is written. Raises BadCell."""
    if isinstance(cell, float | np.floating) and cell.is_integer():
        cell = int(cell)
    elif isinstance(cell, float | np.floating | Decimal | date | time | timedelta):
        cell = str(cell)
    name = id_text(cell)
    if name is None:
        raise BadCell(f"must be text or a number, not {type_name(cell)}")
    if len(name) > limits.id_length:
        raise BadCell(f"is longer than the limit of {limits.id_length} characters", past_limit=True)
    if "\0" in name or name.encode(errors="replace").decode() != name:
        raise BadCell(f"{quoted(name)} holds a NUL or half a surrogate pair")
    return name


def is_empty(cell: object) -> bool:
    """None, blank text, NaN, or pandas' NA and NaT. NA has no truth value, so its name tells."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, Decimal):
        return cell.is_nan()
    if isinstance(cell, float | np.generic | date):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ == "NAType"
