"""The jobs' families: from their cells to numbers."""

import numpy as np

from ...errors import InputError
from ...model.families import Families
from ...options import Limits
from ...solver.problem import Ints
from ..cells.names import is_empty, read_family
from ..cells.reader import Cells
from ..cells.values import BadCell
from .origins import JobOrigins


class FamilyReader:
    """Numbers the families in the order in which they first occur."""

    def __init__(self, limits: Limits, origins: JobOrigins) -> None:
        self.numbers: dict[str, int] = {}
        self._limits = limits
        self._origins = origins
        self._parts: list[tuple[int, Ints]] = []

    def add(self, first: int, cells: Cells) -> None:
        known = self.numbers
        found = [
            known[cell] if type(cell) is str and cell in known else self._number(job, cell)
            for job, cell in enumerate(cells, first)
        ]
        self._parts.append((first, np.array(found, np.int64)))

    def finish(self, count: int) -> Families | None:
        if not self.numbers:
            return None
        of_job = np.full(count, -1, np.int64)
        for first, part in self._parts:
            of_job[first : first + len(part)] = part
        return Families(tuple(self.numbers), of_job)

    def _number(self, job: int, cell: object) -> int:
        if is_empty(cell):
            return -1
        try:
            return self.numbers.setdefault(read_family(cell, self._limits), len(self.numbers))
        except BadCell as fault:
            raise self._origins.error(job, "family", fault) from None


def no_families(headings: list[str]) -> InputError:
    """For jobs of which none has a family, though the machine has changeovers."""
    reason = "the machine has changeovers, so every job needs a family"
    if not headings:
        return InputError(f"{reason}, but none has one", field="family")
    return InputError(
        f"{reason}: head a column 'family', or set the option columns to family=N, where N is its "
        "heading or its number from 1",
        field="family",
        option="columns",
        choices=headings,
    )
