"""An instance as bytes: a version mark, a line of JSON, little-endian columns, and the ids.

In the third form, the texts of the user's other columns stand before the ids. An instance without
any is written in the second.
A column has a value for each job, unless the JSON gives its length.
Runs stay in databases for years, so every form that was ever written must stay readable.
"""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..solver.problem import Ints, Precedence
from .calendar import Calendar
from .changeovers import ChangeoverRules
from .families import Families
from .ids import Ids
from .instance import ColumnUse, Instance
from .objective import Objective
from .other_columns import OtherColumns
from .scale import ABSENT, Scale
from .texts import Texts

_FIRST_FORM, _NAMED_COLUMNS, _OTHER_COLUMNS = b"noidle\x01", b"noidle\x02", b"noidle\x03"
_PERIODS = ("closed", "periods")
_MATRIX = ("pairs", "times")


def to_bytes(instance: Instance) -> bytes:
    head: dict[str, Any] = {
        "jobs": len(instance),
        "objective": asdict(instance.objective),
        "warnings": instance.warnings,
        "columns": [vars(column) for column in instance.columns],
    }
    others = instance.precedence._asdict()
    if instance.calendar is not None:
        head["calendar"] = dict(vars(instance.calendar))
        others |= {name: head["calendar"].pop(name).ravel() for name in _PERIODS}
    if instance.families is not None:
        head["families"], others["family"] = instance.families.names, instance.families.of_job
    if instance.changeover_rules is not None:
        head["changeovers"] = dict(vars(instance.changeover_rules))
        others |= {name: head["changeovers"].pop(name).ravel() for name in _MATRIX}
    others = {name: column for name, column in others.items() if len(column)}
    columns = {**instance.ticks, **others}
    head["types"] = {name: _smallest_type(column) for name, column in columns.items()}
    head["lengths"] = {name: len(column) for name, column in others.items()}
    packed = [columns[name].astype(kind).tobytes() for name, kind in head["types"].items()]
    mark = _NAMED_COLUMNS
    if (other := instance.other) is not None:
        mark, head["like_fields"] = _OTHER_COLUMNS, other.like_fields
        head["other"] = {name: len(texts.packed) for name, texts in other.columns.items()}
        packed += [texts.packed for texts in other.columns.values()]
    return b"".join([mark, json.dumps(head).encode(), b"\n", *packed, instance.ids.packed])


def from_bytes(data: bytes) -> Instance:
    data = bytes(data)
    mark = data[: len(_NAMED_COLUMNS)]
    if mark not in (_FIRST_FORM, _NAMED_COLUMNS, _OTHER_COLUMNS):
        raise ValueError("this instance was not stored by a version that this one can read")
    offset = data.index(b"\n") + 1
    head = json.loads(data[len(mark) : offset])
    types = head["types"]
    if mark == _FIRST_FORM:
        types = dict(zip(("release", "duration", "tail"), types, strict=True))
    ticks = {}
    for name, kind in types.items():
        column = np.frombuffer(data, kind, head.get("lengths", {}).get(name, head["jobs"]), offset)
        ticks[name] = column.astype(np.int64)
        offset += column.nbytes
    texts = {}
    for name, size in head.get("other", {}).items():
        texts[name] = Texts(data[offset : offset + size])
        offset += size
    objective = _upgrade(head, ticks) if mark == _FIRST_FORM else head["objective"]
    earlier, later, closed, periods, pairs, times, family = (
        ticks.pop(name, np.zeros(0, np.int64))
        for name in (*Precedence._fields, *_PERIODS, *_MATRIX, "family")
    )
    calendar, rules = head.get("calendar"), head.get("changeovers")
    if rules is not None:
        matrix = {"names": tuple(rules["names"]), "pairs": pairs.reshape(-1, 2), "times": times}
        rules = ChangeoverRules(**rules | matrix)
    families = Families(tuple(head["families"]), family) if "families" in head else None
    return Instance(
        ticks,
        Ids(head["jobs"], data[offset:]),
        Objective(**objective | {"scale": Scale(**objective["scale"])}),
        tuple(head["warnings"]),
        tuple(ColumnUse(**column) for column in head["columns"]),
        Precedence(earlier, later),
        calendar
        and Calendar(**calendar, closed=closed.reshape(-1, 2), periods=periods.reshape(-1, 2)),
        families,
        rules,
        rules and rules.between(families),
        other=OtherColumns(texts, tuple(head["like_fields"])) if texts else None,
    )


def is_same_input(earlier: Instance, instance: Instance) -> bool:
    """Whether an earlier version could have stored `earlier` for what is now read as `instance`.

    It may have had other warnings, and have dropped the columns that no field uses.
    """
    dropped = earlier.other is None and not all(use.field for use in earlier.columns)
    other = None if dropped else instance.other
    return to_bytes(earlier) == to_bytes(replace(instance, warnings=earlier.warnings, other=other))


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
