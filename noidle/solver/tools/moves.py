"""What the local searches share: random numbers, and changes to a part of a sequence."""

import math

from ..arrays import scramble
from ..compiler import routine
from ..problem import Ints


@routine
def draw(seed: Ints, below: int) -> int:
    """A random number from 0 up to `below`, which is at most 2³¹. The state is `seed[0]`."""
    seed[0] = scramble(seed[0], 6364136223846793005, 1442695040888963407)
    return int(((seed[0] >> 32) & 0xFFFFFFFF) * below >> 32)


@routine
def allowed_rise(seed: Ints, temperature: float) -> float:
    """How much worse a move may make things and still be taken, by Metropolis's rule."""
    return -temperature * math.log((1 + draw(seed, 1 << 30)) / (1 << 30))


@routine
def propose(sequence: Ints, moved: Ints, low: int, high: int, kind: int) -> None:
    """Write the places `low..high` into `moved`, changed.

    Kind 0 carries the last job to the front, and kind 1 the first to the back. Others swap the two.
    """
    shift = -1 if kind == 0 else 1 if kind == 1 else 0
    for position in range(low + 1, high):
        moved[position] = sequence[position + shift]
    moved[low] = sequence[low + 1] if shift == 1 else sequence[high]
    moved[high] = sequence[high - 1] if shift == -1 else sequence[low]


@routine
def rotate(sequence: Ints, moved: Ints, low: int, high: int, count: int) -> None:
    """The same, with the first so many jobs carried to the back."""
    for position in range(low, high + 1):
        source = position + count
        moved[position] = sequence[source if source <= high else source - (high + 1 - low)]
