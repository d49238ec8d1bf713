"""How the jobs that are left stand under changeovers: two bounds, which also rank prefixes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import routine
from ..problem import MAX_HORIZON, NEVER, Ints
from ..windows import FamilyTables
from .prices import Earnings

_MOST_FAMILIES_FOR_TOURS = 10


class Outlook(NamedTuple):
    """`tours[set * families + family]` is the shortest way from a family through a set of them.

    With too many families for that, each counts with its shortest `entry`. A family was `seen` in
    the count that the last number there holds. All the jobs together have the `total_price`.
    """

    tours: Ints
    entry: Ints
    seen: Ints
    earnings: Earnings
    total_price: int

    @classmethod
    def of(cls, families: FamilyTables, earnings: Earnings) -> "Outlook":
        few = families.number <= _MOST_FAMILIES_FOR_TOURS
        tours, entry = ints(0), families.entry
        if few and families.matter:
            tours = _tours(families.number, families.ways.tobytes())
        return cls(tours, entry, ints(len(entry) + 1), earnings, int(earnings.price.sum()))


@lru_cache(maxsize=4)
def _tours(number: int, table: bytes) -> Ints:
    """Held and Karp's recursion, for all sets of one size at a time.

    A tour is added to the work that is left, so a detour in it may not count that work again.
    """
    ways, sets = np.frombuffer(table, np.int64).reshape(-1, number)[:-1], np.arange(1 << number)
    for by in range(number):
        ways = np.minimum(ways, ways[:, by, None] + ways[by])
    holds = sets[:, None] >> np.arange(number) & 1
    tours = np.zeros_like(holds)
    for size in range(1, number + 1):
        some = sets[holds.sum(axis=1) == size]
        onward = tours[some[:, None] ^ 1 << np.arange(number), np.arange(number)]
        onward[holds[some] == 0] = 2 * MAX_HORIZON
        tours[some] = (ways + onward[:, None, :]).min(axis=2)
    return tours.ravel()


@routine
def price_margin(outlook: Outlook, family: int, now: int, earned: int) -> int:
    """What can still be earned beyond the prices of the jobs left. Below 0 there is no way on."""
    earnings = outlook.earnings
    if not len(earnings.most):
        return NEVER
    at = family * earnings.steps + (now + earnings.shift) // earnings.grid
    return int(earnings.most[at] + earned - outlook.total_price)


@routine
def visit(outlook: Outlook, last: int, family: int, visited: int, needed: int) -> tuple[int, int]:
    """Add a family to the set that must be visited after the `last`, and to the time needed."""
    if len(outlook.tours):
        visited |= 1 << family
        return visited, outlook.tours[visited * len(outlook.entry) + last]
    if family != last and outlook.seen[family] != outlook.seen[-1]:
        outlook.seen[family] = outlook.seen[-1]
        needed += outlook.entry[family]
    return visited, needed
