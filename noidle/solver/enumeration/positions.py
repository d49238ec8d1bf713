"""How far along the enumeration a prefix lies, as an estimate from 0 to 1.

A prefix's share is divided among those of its children that a moment's search does not refute.
Earlier children get more: they have more ways to go on, and they fill the memo for the later ones.
"""

from bisect import bisect_left
from collections.abc import Callable

from ..problem import NEVER
from ..state import Chunk
from .memo import Memo
from .search import ChunkSearch

_MOST_JOBS = 1000
_LEAST_SHARE = 0.002
_PROBES_A_CALL = 200
_PROBE_EFFORT = 2000
_HALF_AT = 3
"""Of very many children, so many hold half of the share."""


class Positions:
    """It probes with a search of its own, whose memo does not hide what is done."""

    def __init__(self, search: Callable[[Memo], ChunkSearch]) -> None:
        self._new_search = search
        self._search: ChunkSearch | None = None
        self._children: dict[tuple[int, ...], list[int]] = {}
        self._target, self._probes = NEVER, 0

    def share_outside(self, chunks: list[Chunk], target: int) -> float:
        """The share of the enumeration that lies in none of these chunks. In doubt it is less."""
        if target != self._target:
            self._target, self._children = target, {}
        self._probes = 0
        inside = sum(
            (self._span(chunk.stop)[1] if chunk.stop else 1.0) - self._span(chunk.start)[0]
            for chunk in chunks
        )
        return max(0.0, 1.0 - inside) if chunks else 0.0

    def _span(self, prefix: tuple[int, ...]) -> tuple[float, float]:
        """The least and the most that the prefix's position can be, as far as it was probed."""
        position, share = 0.0, 1.0
        for depth, job in enumerate(prefix):
            children = self._children_of(prefix[:depth]) if share > _LEAST_SHARE else None
            if not children:
                return position, position + share
            place = bisect_left(children, job)
            before = _share_of_first(place, len(children))
            position += share * before
            if job not in children:
                break
            share *= _share_of_first(place + 1, len(children)) - before
        return position, position

    def _children_of(self, prefix: tuple[int, ...]) -> list[int] | None:
        if prefix not in self._children and self._probes < _PROBES_A_CALL:
            self._search = self._search or self._new_search(Memo(0))
            if len(self._search.order) <= _MOST_JOBS:
                self._children[prefix] = self._probe(self._search, prefix)
        return self._children.get(prefix)

    def _probe(self, search: ChunkSearch, prefix: tuple[int, ...]) -> list[int]:
        stop = (*prefix[:-1], prefix[-1] + 1) if prefix else ()
        children: list[int] = []
        for job in sorted(set(range(len(search.order))) - set(prefix)):
            if children and job <= children[-1]:
                continue
            self._probes += 1
            chunk = Chunk((*prefix, job), stop, len(search.order) + 1)
            rest = search.advance(chunk, self._target, _PROBE_EFFORT).remainder
            if rest is None or len(rest.start) <= len(prefix):
                break
            children.append(rest.start[len(prefix)])
        return children


def _share_of_first(count: int, children: int) -> float:
    return count / (count + _HALF_AT) * (children + _HALF_AT) / children
