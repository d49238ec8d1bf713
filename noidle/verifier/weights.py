"""The rule of weights: the gaps between some pinned jobs cannot hold the weight of all others."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .limits import Budget, Rejected
from .windows import Ints, Windows

_IMPOSSIBLE = -(2**61)
"""The weight of a length that cannot be filled. Any number errs on the safe side there."""
_CALL = 4000
_KEPT = 64
"""The cells that one call of numpy counts for, and that a number counts for if it is kept."""


class _Gap(NamedTuple):
    """The times at which it can open and close, and a byte for each job that says if it fits."""

    opens: range
    closes: range
    offer: bytes

    @property
    def longest(self) -> int:
        return self.closes[-1] - self.opens[0]


def check_weights(
    windows: Windows, pins: list[int], weights: dict[int, int], grid: int, budget: Budget
) -> None:
    """Returns only if no schedule keeps the windows."""
    if grid < 1:
        raise Rejected("its grid is below 1")
    if len(set(pins)) < len(pins) or weights.keys() & pins:
        raise Rejected("a pin is named twice, or has a weight")
    if sum(map(abs, weights.values())) * (len(pins) + 1) >= -_IMPOSSIBLE:
        raise Rejected("its weights are too large")
    release, duration, deadline = windows.release, windows.duration, windows.deadline
    if (release > deadline - duration).any() or duration.sum() > deadline.max() - release.min():
        return
    for a, b in pairwise(pins):
        if release[b] + duration[b] <= deadline[a] - duration[a]:
            raise Rejected("its pins could run in another order")
    exact = not windows.allow_idle and grid == 1
    gaps = _gaps(windows, pins, exact, budget)
    if any(gap.longest < 0 for gap in gaps):
        return

    weight = np.zeros(len(duration), np.int64)
    weight[list(weights)] = list(weights.values())
    tables: dict[bytes, Ints] = {}
    for gap in sorted(gaps, key=lambda gap: -gap.longest):
        if gap.offer not in tables:
            jobs = np.frombuffer(gap.offer, bool) & (exact | (weight > 0))
            room = gap.longest // grid
            tables[gap.offer] = _knapsack(duration[jobs] // grid, weight[jobs], room, exact, budget)

    total = sum(weights.values())
    budget.spend(sum(len(tables[gap.offer]) for gap in gaps))
    most = sum(int(tables[gap.offer][: gap.longest // grid + 1].max()) for gap in gaps)
    if most >= total:
        most = _most_along(gaps, tables, grid, budget)
    if most >= total:
        raise Rejected(f"the gaps can hold a weight of {most}, and the jobs weigh only {total}")


def _gaps(windows: Windows, pins: list[int], exact: bool, budget: Budget) -> list[_Gap]:
    release, duration, deadline = windows.release, windows.duration, windows.deadline
    budget.spend((len(pins) + 1) * (10 * len(duration) + 10 * _CALL))
    start, stop = int(release.min()), int(deadline.max())
    spare = stop - start - int(duration.sum()) if exact else 0
    starts = [range(release[pin], deadline[pin] - duration[pin] + 1) for pin in pins]
    ends = [range(release[pin] + duration[pin], deadline[pin] + 1) for pin in pins]
    first, last = range(start, start + spare + 1), range(stop - spare, stop + 1)
    loose = np.ones(len(duration), bool)
    loose[pins] = False
    gaps = []
    for opens, closes in zip([first, *ends], [*starts, last], strict=True):
        fits = np.maximum(release, opens[0]) + duration <= np.minimum(deadline, closes[-1])
        gaps.append(_Gap(opens, closes, (loose & fits).tobytes()))
    return gaps


def _knapsack(sizes: Ints, weights: Ints, room: int, exact: bool, budget: Budget) -> Ints:
    """The most weight for each length up to `room`. The last entry serves all greater lengths."""
    cells = min(room, int(sizes.sum()) + 1) + 1
    budget.spend(_KEPT * cells + len(sizes) * (cells + _CALL))
    best = np.full(cells, _IMPOSSIBLE if exact else 0)
    best[0] = 0
    for size, weight in zip(sizes.tolist(), weights.tolist(), strict=True):
        if size < cells:
            np.maximum(best[size:], best[: cells - size] + weight, out=best[size:])
    return best


def _most_along(gaps: list[_Gap], tables: dict[bytes, Ints], grid: int, budget: Budget) -> int:
    """The most weight in all gaps, over all starts of the pins."""
    for opens, closes, _ in gaps:
        budget.spend(len(opens) * (len(closes) + _CALL) + _KEPT * (len(opens) + len(closes)))
    done = np.zeros(len(gaps[0].opens), np.int64)
    for gap in gaps:
        table, count = tables[gap.offer], len(gap.closes)
        lengths = np.arange(gap.closes[0] - gap.opens[-1], gap.longest + 1)
        held = np.where(lengths < 0, _IMPOSSIBLE, table[(lengths // grid).clip(0, len(table) - 1)])
        reached = np.full(count, _IMPOSSIBLE)
        # The later the gap opens, the shorter it is at each time at which it can close.
        for shift, before in enumerate(done[::-1].tolist()):
            np.maximum(reached, before + held[shift : shift + count], out=reached)
        done = reached
    return int(done.max())
