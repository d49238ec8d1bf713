"""Ways to narrow windows, each of which can later give the steps that justify it.

Both ends of a window are treated alike. Side 0 of a case holds the releases, and side 1 the tails:
how long before the horizon each job must end. On either side, that side's numbers are the heads.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..solver.problem import Ints, Precedence

Step: TypeAlias = dict[str, Any]
Case: TypeAlias = tuple[Ints, Ints]

STEP_EFFORT = 40_000
_CELLS_AT_ONCE = 8192


class OutOfEffort(Exception):
    pass


@dataclass(eq=False)
class Effort:
    left: int

    def spend(self, amount: int) -> None:
        self.left -= amount
        if self.left < 0:
            raise OutOfEffort


class Proof(NamedTuple):
    """Steps in reverse order, with jobs as numbers. They refute any case as narrow as `needs`."""

    steps: list[Step]
    needs: Case


@dataclass(frozen=True, eq=False)
class View:
    """A case from one side. `order` has the jobs by rising head."""

    case: Case
    side: int
    order: Ints
    duration: Ints
    horizon: int

    @property
    def heads(self) -> Ints:
        return self.case[self.side]

    @property
    def tails(self) -> Ints:
        return self.case[1 - self.side]

    def ends(self, tail: int) -> Ints:
        """At each place of the order, its head plus the work from there on with so long a tail.

        That is -1 where the place's own job has a shorter tail.
        """
        order = self.order
        counted = self.tails[order] >= tail
        work = np.cumsum((self.duration[order] * counted)[::-1])[::-1]
        return np.where(counted, self.heads[order] + work, -1)

    def last_head(self, places: NDArray[np.bool_]) -> int:
        """The head at the last place of the order where this is true."""
        return int(self.heads[self.order[places.nonzero()[0][-1]]])

    def span(self, proof: Proof, head: int, tail: int) -> Step:
        """A span as a step states it. The proof then needs its jobs to stay within it."""
        within = (self.heads >= head) & (self.tails >= tail)
        for needs, least in ((proof.needs[self.side], head), (proof.needs[1 - self.side], tail)):
            np.maximum(needs, least, out=needs, where=within)
        since, until = (tail, head) if self.side else (head, tail)
        return {"from": since, "to": self.horizon - until}

    def split(self, job: int, tail: int) -> Step:
        """The job has so long a tail in the first case, and a shorter one in the second."""
        if self.side:
            return {"rule": "starts_from", "job": job, "time": tail}
        return {"rule": "ends_by", "job": job, "time": self.horizon - tail}


Justify: TypeAlias = Callable[[View, Proof, dict[int, int], Effort], None]
"""Adds to a proof the steps that raise some jobs' heads to these values, from a view's case."""


def overload(view: View, tail: int) -> Proof:
    """Of a case in which some jobs with so long a tail cannot all end in time."""
    proof = Proof([], (np.zeros_like(view.heads), np.zeros_like(view.heads)))
    ends = view.ends(tail)
    head = view.last_head(ends > max(view.horizon - tail, -1))
    proof.steps.append({"rule": "overload", **view.span(proof, head, tail)})
    return proof


def justify_no_idle(view: View, proof: Proof, wanted: dict[int, int], effort: Effort) -> None:
    head = view.last_head(view.ends(0) - view.duration.sum() >= max(wanted.values()))
    proof.steps.append({"rule": "no_idle", **view.span(proof, head, 0)})


def justify_precedence(
    precedence: Precedence, view: View, proof: Proof, wanted: dict[int, int], effort: Effort
) -> None:
    sources, targets = precedence[::-1] if view.side else precedence
    for job, head in wanted.items():
        effort.spend(STEP_EFFORT + len(targets))
        others = sources[targets == job]
        other = int(others[(view.heads[others] + view.duration[others]).argmax()])
        needs = proof.needs[view.side]
        needs[other] = max(needs[other], head - view.duration[other])
        first, second = (job, other) if view.side else (other, job)
        proof.steps.append({"rule": "precedence", "first": first, "job": second})


def justify_edges(view: View, proof: Proof, wanted: dict[int, int], effort: Effort) -> None:
    """Each job would overload some span if it ended within it, and so follows the jobs there."""
    needs = proof.needs[view.side]
    for job, head in wanted.items():
        tail, crowded = _crowded_span(view, job, head, effort)
        span = view.span(proof, view.last_head(view.ends(tail) >= head), tail)
        proof.steps.append({"rule": "before" if view.side else "after", "job": job, **span})
        too_late = view.horizon - tail + 1 - int(view.duration[job])
        needs[job] = max(needs[job], min(crowded, too_late))
        if crowded < too_late:
            proof.steps.append({"rule": "overload", **view.span(proof, crowded, tail)})
            proof.steps.append(view.split(job, tail))


def _crowded_span(view: View, job: int, head: int, effort: Effort) -> tuple[int, int]:
    """The tail and head of a span with no room for the job. Some work with that tail ends late.

    The longest tails are tried first, as they involve the fewest jobs.
    """
    order = view.order[::-1]
    heads, tails, duration = view.heads[order], view.tails[order], view.duration[order]
    tried = np.sort(tails[(tails > view.tails[job]) & (tails <= view.horizon - head)])[::-1, None]
    starts = np.minimum(heads, view.heads[job])
    rows = 1 + _CELLS_AT_ONCE // len(order)
    for first in range(0, len(tried), rows):
        some = tried[first : first + rows]
        effort.spend(3 * STEP_EFFORT + 10 * (len(some) + 3) * len(order))
        counted = tails >= some
        work = (duration * counted).cumsum(axis=1)
        crowded = starts + work > view.horizon - view.duration[job] - some
        found = crowded.any(axis=1) & (counted & (heads + work >= head)).any(axis=1)
        if found.any():
            row = found.argmax()
            return int(some[row, 0]), int(starts[crowded[row].argmax()])
    raise AssertionError("edge finding raised a head without cause")
