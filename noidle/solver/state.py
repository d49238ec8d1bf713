"""What is stored of a run's search: its standing, its search space and its chunks."""

import json
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from .problem import Ints, as_ints

SLICE_SECONDS = 0.5
"""How long a chunk is searched before its state is stored."""


class HardRule(NamedTuple):
    """One rule of a job or of the machine, by the name of its field. `earlier` is for `after`.

    A hard deadline may have the `extension` with which its conflict would end.
    """

    name: str
    job: int | None = None
    earlier: int | None = None
    extension: int | None = None


@dataclass(frozen=True)
class Conflict:
    """Rules that leave these jobs no schedule. With no jobs, the rules conflict given all of them.

    `remedies` names the options that alone would end the conflict, such as `allow_idle`.
    """

    jobs: tuple[int, ...] = ()
    rules: tuple[HardRule, ...] = ()
    remedies: tuple[str, ...] = ()

    def encode(self) -> str:
        return json.dumps([self.jobs, self.rules, self.remedies])

    @classmethod
    def decode(cls, text: str) -> "Conflict":
        jobs, rules, remedies = json.loads(text)
        return cls(tuple(jobs), tuple(HardRule(*rule) for rule in rules), tuple(remedies))


@dataclass(frozen=True, eq=False)
class Standing:
    """The best sequence so far, its value, and a proven lower bound on every sequence's value.

    Until a sequence keeps the hard rules the value is NEVER, and once none can the bound is too.
    `reduced_value` is the best value found on the reduced instance. Only an exhaustive run has one.
    `conflict` says why there is no schedule, once the run has concluded.
    """

    sequence: Ints
    value: int
    bound: int
    reduced_value: int | None = None
    conflict: Conflict | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sequence", as_ints(self.sequence))
        if self.bound > self.value:
            raise AssertionError(f"the bound {self.bound} is above a schedule worth {self.value}")

    def merge(self, other: "Standing") -> "Standing":
        """The best of both, in any order of arrival. On a tie this sequence stays."""
        best = other if other.value < self.value else self
        reduced = [v for v in (self.reduced_value, other.reduced_value) if v is not None]
        bound, conflict = max(self.bound, other.bound), self.conflict or other.conflict
        return Standing(best.sequence, best.value, bound, min(reduced, default=None), conflict)


@dataclass(frozen=True, eq=False)
class Anchor:
    """An earlier plan to stay near. `order` has the jobs that were in it, in its order.

    `start` has each job's start in it, or -1 where that is none or lies between two ticks.
    If it is `unchanged`, its ties are already broken, and only a better value replaces it.
    """

    order: Ints
    start: Ints
    unchanged: bool = False

    def new_jobs(self) -> Ints:
        return np.flatnonzero(np.bincount(self.order, minlength=len(self.start)) == 0)


@dataclass(frozen=True)
class SearchSpace:
    """The reduced instance I₂, by the grid that rebuilds it. A grid of 1 is the instance itself.

    `jobs` is its size, and `longest_merged` the most by which merging can have raised the optimum.
    Stored chunks count on the reduction and on the search's numbering of jobs: a change to either
    needs a new `version`, and must go on serving this one. Under a plant's rules nothing is
    reduced, and jobs are numbered by their deadlines at the value `numbered_at`.
    """

    grid: int
    jobs: int
    longest_merged: int
    version: int = 1
    numbered_at: int | None = None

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
