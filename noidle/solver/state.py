"""What is stored of a run's search: its standing, its search space and its chunks."""

import json
from dataclasses import asdict, dataclass

from .problem import Ints, as_ints

SLICE_SECONDS = 0.5
"""How long a chunk is searched before its state is stored."""


@dataclass(frozen=True, eq=False)
class Standing:
    """The best sequence so far, its value, and a proven lower bound on every sequence's value.

    `reduced_value` is the best value found on the reduced instance. Only an exhaustive run has one.
    """

    sequence: Ints
    value: int
    bound: int
    reduced_value: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sequence", as_ints(self.sequence))
        if self.bound > self.value:
            raise AssertionError(f"the bound {self.bound} is above a schedule worth {self.value}")

    def merge(self, other: "Standing") -> "Standing":
        """The best of both, in any order of arrival. On a tie this sequence stays."""
        best = other if other.value < self.value else self
        reduced = [v for v in (self.reduced_value, other.reduced_value) if v is not None]
        return Standing(
            best.sequence, best.value, max(self.bound, other.bound), min(reduced, default=None)
        )


@dataclass(frozen=True)
class SearchSpace:
    """The reduced instance I₂, by the grid that rebuilds it. A grid of 1 is the instance itself.

    `jobs` is its size, and `longest_merged` the most by which merging can have raised the optimum.
    Stored chunks count on the reduction and on the search's numbering of jobs: a change to either
    needs a new `version`, and must go on serving this one.
    """

    grid: int
    jobs: int
    longest_merged: int
    version: int = 1

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, text: str) -> "SearchSpace":
        return cls(**json.loads(text))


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
