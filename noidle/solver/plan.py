"""What a run's chunks enumerate."""

import json
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Plan:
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
    def decode(cls, text: str) -> "Plan":
        return cls(**json.loads(text))
