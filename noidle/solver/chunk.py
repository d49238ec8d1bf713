"""A chunk: a range of a run's permutations, in dictionary order."""

import json
from dataclasses import dataclass


@dataclass(frozen=True)
class Chunk:
    """The permutations from the first that begins with `start` up to those that begin with `stop`.

    Both are prefixes, in the search's numbering. An empty `stop` is the end, so `Chunk()` holds
    every permutation. The prefixes of `start` with `whole_from` jobs or more head subtrees whose
    earlier part was refuted on the way here, not handed away, so finishing one refutes all of it.
    """

    start: tuple[int, ...] = ()
    stop: tuple[int, ...] = ()
    whole_from: int = 0

    def __contains__(self, permutation: tuple[int, ...]) -> bool:
        return self.start <= permutation and (not self.stop or permutation < self.stop)

    def cut(self, prefixes: list[tuple[int, ...]]) -> list["Chunk"]:
        """The chunks that this one falls into at these prefixes, each of which lies inside it."""
        cuts = sorted(prefixes)
        stops = [*cuts, self.stop]
        first = Chunk(self.start, stops[0], self.whole_from)
        return [first, *(Chunk(a, b, len(a)) for a, b in zip(cuts, stops[1:], strict=True))]

    def encode(self) -> str:
        return json.dumps([self.start, self.stop, self.whole_from], separators=(",", ":"))

    @classmethod
    def decode(cls, text: str) -> "Chunk":
        start, stop, whole_from = json.loads(text)
        return cls(tuple(start), tuple(stop), whole_from)
