"""The names of an instance's jobs, without an object for each."""

import json
import re
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import overload

import numpy as np

from ..lazy import lazy
from ..solver.problem import Ints
from .texts import Texts

BATCH = 8192
"""How many jobs are Python objects at once, wherever all are read or written."""

FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r\n])")  # noqa: RUF001
"""How an id starts that a spreadsheet could run. In CSV, such an id gets an apostrophe in front."""

_NEEDS_QUOTES = re.compile(r"[,;|\n]|^[\s\['=+@＝＋－＠-]|\s$")  # noqa: RUF001


class Ids(Texts, Sequence[str]):
    """If `packed` is empty, it stands for "1", "2", ..."""

    def __init__(self, count: int, packed: bytes = b"") -> None:
        super().__init__(packed)
        self._count = count

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return self.take(np.arange(*index.indices(self._count)))
        return self.take(np.array([range(self._count)[index]]))[0]

    def __iter__(self) -> Iterator[str]:
        for first in range(0, self._count, BATCH):
            yield from self[first : first + BATCH]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ids | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Ids({self[:5]}, {self._count} in all)"

    def take(self, places: Ints) -> list[str]:
        """The ids of the jobs at these positions."""
        return super().take(places) if self.packed else list(map(str, (places + 1).tolist()))

    def in_a_cell(self, names: Sequence[str]) -> str:
        """Ids between commas, or as a JSON list where that could be misread or run as a formula."""
        if any(map(_NEEDS_QUOTES.search, names)) or (names[1:] and self._some_look_like_lists):
            return json.dumps(names, ensure_ascii=False)
        return ", ".join(names)

    @lazy
    def _some_look_like_lists(self) -> bool:
        return b", " in self.packed


def id_text(value: object) -> str | None:
    """The id that a value stands for: text as it is, a whole number in digits, otherwise None."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**100:
        return str(int(value))
    return None
