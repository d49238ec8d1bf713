"""Many short texts, without an object for each."""

import numpy as np

from ..lazy import lazy
from ..solver.problem import Ints


class Texts:
    """`packed` holds each text in UTF-8, followed by a NUL."""

    def __init__(self, packed: bytes) -> None:
        self.packed = packed

    def take(self, places: Ints) -> list[str]:
        """The texts at these positions."""
        packed = self.packed
        spans = zip(self._starts[places].tolist(), self._starts[places + 1].tolist(), strict=True)
        return [packed[start : after - 1].decode() for start, after in spans]

    @lazy
    def _starts(self) -> Ints:
        ends = np.flatnonzero(np.frombuffer(self.packed, np.uint8) == 0)
        return np.concatenate(([0], ends + 1))
