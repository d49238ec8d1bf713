"""Keeps jobs sorted while their keys are raised."""

from .compiler import routine
from .problem import Ints

_RUN = 16


@routine
def resort(order: Ints, key: Ints, spare: Ints) -> None:
    """Sort `order` by rising key: O(n) when few keys have changed, and O(n log n) always."""
    n = len(order)
    for i in range(1, n):
        job, hole = order[i], i
        while hole % _RUN and key[order[hole - 1]] > key[job]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = job
    width = _RUN
    while width < n:
        for middle in range(width, n, 2 * width):
            if key[order[middle - 1]] > key[order[middle]]:
                _merge(order, key, spare, middle - width, middle, min(middle + width, n))
        width *= 2


@routine
def _merge(order: Ints, key: Ints, spare: Ints, low: int, middle: int, high: int) -> None:
    while key[order[low]] <= key[order[middle]]:
        low += 1
    for i in range(low, middle):
        spare[i] = order[i]
    left, right, out = low, middle, low
    while left < middle:
        if right < high and key[order[right]] < key[spare[left]]:
            order[out] = order[right]
            right += 1
        else:
            order[out] = spare[left]
            left += 1
        out += 1
