"""The rows of a table, as every kind of file gives them."""

from collections.abc import Iterable
from typing import Any, TypeAlias

Row: TypeAlias = list[Any]
Batch: TypeAlias = tuple[list[int], list[Row]]
"""Rows that are not blank, and the number of each."""

HEADER_ROWS = 100
"""How far down a header may be."""


def texts_of(cells: Iterable[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in cells]


def stripped(cells: Iterable[Any]) -> Row:
    return [cell.strip() if type(cell) is str else cell for cell in cells]


def is_figure(text: str) -> bool:
    return text[:1].isdigit()


def is_code(text: str) -> bool:
    """Whether a name is one such as B or WO-104, and no word."""
    return 0 < len(text) <= 2 or (len(text.split()) < 4 and any(map(str.isdigit, text)))


def mostly(truths: Iterable[bool]) -> bool:
    """Whether more than half are true."""
    return sum(1 if truth else -1 for truth in truths) > 0
