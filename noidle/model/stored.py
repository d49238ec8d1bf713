"""An instance as bytes: a version mark, a line of JSON, little-endian columns, and the ids.

Runs stay in databases for years, so every form that was ever written must stay readable.
"""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ..solver.problem import Ints
from .ids import Ids
from .instance import ColumnUse, Instance
from .objective import Objective
from .scale import ABSENT, Scale

_FIRST_FORM, _NAMED_COLUMNS = b"noidle\x01", b"noidle\x02"


def to_bytes(instance: Instance) -> bytes:
    types = {name: _smallest_type(ticks) for name, ticks in instance.ticks.items()}
    head = {
        "jobs": len(instance),
        "types": types,
        "objective": asdict(instance.objective),
        "warnings": instance.warnings,
        "columns": [asdict(column) for column in instance.columns],
    }
    packed = [instance.ticks[name].astype(kind).tobytes() for name, kind in types.items()]
    return b"".join(
        [_NAMED_COLUMNS, json.dumps(head).encode(), b"\n", *packed, instance.ids.packed]
    )


def from_bytes(data: bytes) -> Instance:
    data = bytes(data)
    mark = data[: len(_NAMED_COLUMNS)]
    if mark not in (_FIRST_FORM, _NAMED_COLUMNS):
        raise ValueError("this instance was not stored by a version that this one can read")
    offset = data.index(b"\n") + 1
    head = json.loads(data[len(mark) : offset])
    types = head["types"]
    if mark == _FIRST_FORM:
        types = dict(zip(("release", "duration", "tail"), types, strict=True))
    ticks = {}
    for name, kind in types.items():
        column = np.frombuffer(data, kind, head["jobs"], offset)
        ticks[name] = column.astype(np.int64)
        offset += column.nbytes
    objective = _upgrade(head, ticks) if mark == _FIRST_FORM else head["objective"]
    return Instance(
        ticks,
        Ids(head["jobs"], data[offset:]),
        Objective(**objective | {"scale": Scale(**objective["scale"])}),
        tuple(head["warnings"]),
        tuple(ColumnUse(**column) for column in head["columns"]),
    )


def _smallest_type(ticks: Ints) -> str:
    least, most = int(ticks.min()), int(ticks.max())
    extreme = most if least >= 0 else min(least, -most - 1)
    return np.min_scalar_type(extreme).newbyteorder("<").str


def _upgrade(head: dict[str, Any], ticks: dict[str, Ints]) -> dict[str, Any]:
    """The objective of the first form, which held due dates as tails. They are put back."""
    offset, measure = head["due_shift"], "delivery" if ticks["tail"].any() else "makespan"
    if offset is not None:
        tail, measure = ticks.pop("tail"), "lateness"
        ticks["due"] = np.where((tail == 0) & head["undated"], ABSENT, offset - tail)
    return {
        "measure": measure,
        "scale": head["scale"],
        "offset": offset or 0,
        "gap_base": head["gap_base"],
    }
