"""What a sheet shows of its cells, beyond their values. Rows count from 1, and columns from 0."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

MAX_COLUMNS = 1000


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class SheetFacts:
    """`sums` are the (row, column) of formulas that sum up other cells of their own column.

    Only the merges are known of a sheet that is not `complete`.
    """

    complete: bool = True
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    sums: set[tuple[int, int]] = field(default_factory=set)

    def turned(self) -> "SheetFacts":
        """With rows for columns."""
        return replace(
            self,
            hidden_rows={column + 1 for column in self.hidden_columns},
            hidden_columns={row - 1 for row in self.hidden_rows},
            merges=[Merge(m.left + 1, m.top - 1, m.right + 1, m.bottom - 1) for m in self.merges],
            sums=set(),
        )
