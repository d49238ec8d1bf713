"""What is known of a run's optimum."""

from dataclasses import dataclass

from .problem import Ints, as_ints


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
