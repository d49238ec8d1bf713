"""What the store hands out, and how sequences are kept."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..options import UNFINISHED, Options, Status, StopReason
from ..solver.problem import Ints
from ..solver.state import Conflict, Standing


@dataclass(frozen=True)
class RunRecord:
    """A run's row. `value` and `bound` are in ticks, and `version` rises with every change."""

    number: int
    id: str
    owner: str
    parent_id: str | None
    options: Options
    status: Status
    stop_reason: StopReason | None
    error: str | None
    version: int
    value: int
    bound: int
    reduced_value: int | None
    space: str | None
    chunks_done: int
    chunks_total: int
    nodes: int
    slices: int
    created_at: float
    started_at: float | None
    ended_at: float | None
    conflict: str | None
    fraction: float
    turn_at: float
    used_seconds: float
    counted_at: float

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED

    def standing(self, packed_sequence: bytes) -> Standing:
        conflict = None if self.conflict is None else Conflict.decode(self.conflict)
        sequence = unpack_sequence(packed_sequence)
        return Standing(sequence, self.value, self.bound, self.reduced_value, conflict)

    @classmethod
    def from_row(cls, columns: Mapping[Any, Any]) -> "RunRecord":
        values = {field.name: columns[field.name] for field in fields(cls)}
        values["options"] = Options(**values["options"], name=columns["name"])
        return cls(**values)


def pack_sequence(sequence: Ints) -> bytes:
    return sequence.astype("<u4").tobytes()


def unpack_sequence(data: bytes) -> Ints:
    return np.frombuffer(data, "<u4").astype(np.int64)
