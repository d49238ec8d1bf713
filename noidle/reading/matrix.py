"""A matrix of changeovers as it is given: pairs of families, each with an unread cell."""

from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, LimitError, quoted
from ..options import Limits
from .cells.names import is_empty, read_family
from .cells.values import BadCell

_EXAMPLE = '{"steel": {"brass": 45}}'
_CROSSED_OUT = {"-", "--", "---", "–", "—", "x", "×", "/", "\\", "n/a", "na"}


@dataclass(frozen=True)
class MatrixFile:
    """The bytes of a file that holds changeovers."""

    data: bytes


class Matrix:
    """`numbers` has a number for each family that is named, even if it is in no pair.

    A table may state the `unit` of its times. `usual_mark` is the decimal mark if no number shows
    which it is. The option decimal overrules it only in a table, which is written `by_hand`.
    """

    def __init__(self, limits: Limits, *, by_hand: bool = False) -> None:
        self.by_hand = by_hand
        self.usual_mark: str | None = None if by_hand else "."
        self.unit: str | None = None
        self.warnings: list[str] = []
        self.numbers: dict[str, int] = {}
        self.sources, self.targets, self.rows = array("q"), array("q"), array("q")
        self.cells: list[Any] = []
        self._limits = limits

    def number(self, family: object, row: int = 0) -> int:
        if type(family) is str and family in self.numbers:
            return self.numbers[family]
        try:
            if is_empty(family):
                raise BadCell("is missing")
            number = self.numbers.setdefault(read_family(family, self._limits), len(self.numbers))
        except BadCell as fault:
            raise matrix_error("a family", fault, row) from None
        self._limits.check_families(len(self.numbers), "changeovers")
        return number

    def add(self, source: int, target: int, cell: object, row: int = 0) -> None:
        """An empty cell is left out, and so is one on the diagonal that is crossed out."""
        if is_empty(cell) or (source == target and str(cell).strip().lower() in _CROSSED_OUT):
            return
        self._limits.check_changeovers(len(self.cells) + 1)
        self.sources.append(source)
        self.targets.append(target)
        self.rows.append(row)
        self.cells.append(cell)

    def add_row(self, family: object, times: Any) -> None:
        """The changeovers from one family, as a mapping."""
        source = self.number(family)
        if not isinstance(times, Mapping | None):
            subject = f"the times from {quoted(list(self.numbers)[source])}"
            raise matrix_error(subject, f"must be given by family, as in {_EXAMPLE}")
        for target, cell in (times or {}).items():
            self.add(source, self.number(target), cell)

    def error(self, pair: int, reason: BadCell | str) -> InputError:
        names = list(self.numbers)
        source, target = (quoted(names[side[pair]]) for side in (self.sources, self.targets))
        return matrix_error(f"the time from {source} to {target}", reason, self.rows[pair])

    def nested(self) -> dict[str, dict[str, Any]]:
        """From family, to family, cell. Plain numbers are given the table's unit."""
        names = list(self.numbers)
        rows: dict[str, dict[str, Any]] = {name: {} for name in names}
        for pair, (source, target) in enumerate(zip(self.sources, self.targets, strict=True)):
            if names[target] in rows[names[source]]:
                raise self.error(pair, "is given twice")
            cell = self.cells[pair]
            if self.unit and str(cell)[-1].isdigit() and ":" not in str(cell):
                cell = f"{cell} {self.unit}"
            rows[names[source]][names[target]] = cell
        return rows


def matrix_error(subject: str, reason: BadCell | str, row: int = 0) -> InputError:
    fault = BadCell(reason) if isinstance(reason, str) else reason
    return (LimitError if fault.past_limit else InputError)(
        f"changeovers{f' (row {row})' if row else ''}: {subject} {fault}",
        field="changeovers",
        row=row or None,
        option=fault.option,
    )


def matrix_of(given: Any, limits: Limits) -> Matrix:
    """From nested mappings, a mapping of pairs, or rows of from, to and time."""
    if isinstance(given, Matrix):
        return given
    if isinstance(given, str):
        raise matrix_error(
            quoted(given),
            "is no file that can be read here, and no sheet of a workbook with the jobs: give a "
            f"table as a file, or an object such as {_EXAMPLE}",
        )
    matrix = Matrix(limits)
    if isinstance(given, Mapping):
        for key, times in given.items():
            if isinstance(key, tuple) and len(key) == 2:
                matrix.add(matrix.number(key[0]), matrix.number(key[1]), times)
            else:
                matrix.add_row(key, times)
        return matrix
    for triple in given if isinstance(given, Iterable) else [None]:
        if not isinstance(triple, list | tuple) or len(triple) != 3:
            raise InputError(
                f"changeovers must be an object such as {_EXAMPLE}, or a list of [from, to, time]",
                field="changeovers",
            )
        matrix.add(matrix.number(triple[0]), matrix.number(triple[1]), triple[2])
    return matrix
