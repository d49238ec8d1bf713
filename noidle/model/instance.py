"""A checked list of jobs, ready for the solver."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted
from ..solver.problem import Ints, Problem
from .ids import BATCH, Ids
from .job import Job
from .scale import MICROSECONDS, Scale, Time, written

Measure: TypeAlias = Literal["lateness", "delivery", "makespan"]

_MAGIC = b"noidle\x01"


@dataclass(frozen=True)
class ColumnUse:
    """How one column of a file was read. `field` is None if it was ignored."""

    heading: str
    field: str | None
    unit: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What `noidle.read` returns. `len` counts its jobs, and iterating gives each as a `Job`.

    With due dates, a job's tail is `due_shift` − due, so that its lateness is end + tail −
    `due_shift`. If some jobs are `undated`, exactly those have the tail 0, and the shift is so
    large that none of them can set a schedule's value.
    """

    problem: Problem
    ids: Ids
    scale: Scale
    due_shift: int | None = None
    undated: bool = False
    warnings: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()

    def __len__(self) -> int:
        return len(self.problem)

    def __repr__(self) -> str:
        return f"<Instance of {len(self)} jobs, by {self.measure}>"

    def __iter__(self) -> Iterator[Job]:
        for columns in self.batches():
            for values in zip(*columns.values(), strict=True):
                yield Job(**dict(zip(columns, values, strict=True)))

    def batches(self) -> Iterator[dict[str, list[Any]]]:
        """The jobs as named columns, some thousand at a time, in values that read back exactly."""
        problem = self.problem
        for first in range(0, len(self), BATCH):
            part = slice(first, first + BATCH)
            columns: dict[str, list[Any]] = {
                "id": self.ids[part],
                "release": self._exact_times(problem.release[part]),
                "duration": self._exact_lengths(problem.duration[part]),
            }
            if self.due_shift is None:
                columns["tail"] = self._exact_lengths(problem.tail[part])
            else:
                due, undated = self.due_dates(problem.tail[part])
                columns["due"] = blanked(self._exact_times(due), undated)
            yield columns

    def due_dates(self, tails: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """The due dates that these tails stand for, in ticks, and which jobs have none."""
        undated = (tails == 0) & self.undated
        return np.where(undated, 0, (self.due_shift or 0) - tails), undated

    @property
    def measure(self) -> Measure:
        """What the objective is: the largest lateness, the last end + tail, or the last end."""
        if self.due_shift is not None:
            return "lateness"
        return "delivery" if self.problem.tail.any() else "makespan"

    def objective(self, ticks: int) -> Time:
        """A value or a bound of the solver, in the user's terms."""
        if self.due_shift is None:
            return self.scale.time(int(ticks))
        return self.scale.length(int(ticks) - self.due_shift)

    def positions(self, ids: Iterable[object], field: str = "initial_sequence") -> Ints:
        """The positions of the jobs in a sequence of ids, which must name each job once.

        The word "input" stands for the order in which the jobs were given.
        """
        if isinstance(ids, str) and ids == "input":
            return np.arange(len(self), dtype=np.int64)
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"{field} must be a list of job ids", field=field)
        unplaced = {name: job for job, name in enumerate(self.ids)}
        sequence = []
        for entry in ids:
            name = id_text(entry)
            if name is None:
                raise InputError(f"{field} must be a list of job ids", field=field)
            if name not in unplaced:
                fault = " twice" if name in self.ids else ", which is not in the instance"
                raise InputError(f"{field} names the job {quoted(name)}{fault}", field=field)
            sequence.append(unplaced.pop(name))
        if unplaced:
            others = f" and {len(unplaced) - 1:,} more" if len(unplaced) > 1 else ""
            raise InputError(
                f"{field} leaves out the job {quoted(next(iter(unplaced)))}{others}", field=field
            )
        return np.array(sequence, np.int64)

    def to_bytes(self) -> bytes:
        """A version mark, a line of JSON, three little-endian columns, and the ids."""
        columns = self.problem.release, self.problem.duration, self.problem.tail
        types = [np.min_scalar_type(int(c.max())).newbyteorder("<").str for c in columns]
        head = {
            "jobs": len(self),
            "types": types,
            "gap_base": self.problem.gap_base,
            "scale": asdict(self.scale),
            "due_shift": self.due_shift,
            "undated": self.undated,
            "warnings": self.warnings,
            "columns": [asdict(column) for column in self.columns],
        }
        packed = [c.astype(kind).tobytes() for c, kind in zip(columns, types, strict=True)]
        return b"".join([_MAGIC, json.dumps(head).encode(), b"\n", *packed, self.ids.packed])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Instance":
        data = bytes(data)
        if not data.startswith(_MAGIC):
            raise ValueError("this instance was not stored by a version that this one can read")
        offset = data.index(b"\n") + 1
        head = json.loads(data[len(_MAGIC) : offset])
        columns = []
        for kind in head["types"]:
            column = np.frombuffer(data, kind, head["jobs"], offset)
            columns.append(column.astype(np.int64))
            offset += column.nbytes
        return cls(
            Problem(columns[0], columns[1], columns[2], head["gap_base"]),
            Ids(head["jobs"], data[offset:]),
            Scale(**head["scale"]),
            head["due_shift"],
            head["undated"],
            tuple(head["warnings"]),
            tuple(ColumnUse(**column) for column in head["columns"]),
        )

    def _exact_times(self, ticks: Ints) -> list[Any]:
        return (
            self._exact_lengths(ticks) if self.scale.style == "number" else self.scale.times(ticks)
        )

    def _exact_lengths(self, ticks: Ints) -> list[Any]:
        """In seconds, if the unit would round some."""
        scale = self.scale
        if scale.style != "number":
            return replace(scale, style="clock", origin=0).times(ticks)
        if scale.unit is None or scale.exact:
            return scale.lengths(ticks)
        seconds = Scale(scale.step * MICROSECONDS[scale.unit], scale.per_unit * 10**6)
        return [f"{written(length)} s" for length in seconds.lengths(ticks)]


def blanked(values: list[Any], blank: NDArray[np.bool_]) -> list[Any]:
    for place in np.flatnonzero(blank).tolist():
        values[place] = None
    return values


def id_text(value: object) -> str | None:
    """The id that a value stands for: text as it is, a whole number in digits, otherwise None."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**100:
        return str(int(value))
    return None
