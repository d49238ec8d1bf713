"""What the command line tells every part of the benchmarks."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Config:
    """Instances come from the three folders, or else from `seed`. Plots go to `output`."""

    folder: Path | None
    plants: Path | None
    bins: Path | None
    seed: int
    output: Path
    rivals: bool
    smoke: bool

    def size(self, full: T, *, smoke: T) -> T:
        """The size to measure at, or a tiny one that only shows that the part still runs."""
        return smoke if self.smoke else full
