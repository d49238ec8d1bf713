"""Carlier's branch and bound, which keeps its reasons.

Each case is narrowed by the solver's kernels. Once it is refuted, only the deductions that the
refutation needs are turned into steps. A split that turns out not to matter is dropped, and its
other case is never searched.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..solver.arrays import Heap, Jobs, ints, value_of
from ..solver.paper.schrage import interference, schrage
from ..solver.paper.transform import transform
from ..solver.problem import Ints, Precedence
from ..solver.steps import edge_pass
from ..solver.tools.tightening import MAX_PASSES, Tree, pass_effort
from ..verifier.windows import Windows
from .deductions import (
    STEP_EFFORT,
    Case,
    Effort,
    Justify,
    OutOfEffort,
    Proof,
    Step,
    View,
    justify_edges,
    justify_no_idle,
    justify_precedence,
    overload,
)

_MAX_DEPTH = 400


class HasSchedule(Exception):
    """The windows have a schedule, so nothing can refute them."""


class _Deduction(NamedTuple):
    """A view of the case before its heads were raised."""

    view: View
    justify: Justify


def refute(windows: Windows, precedence: Precedence, effort: int) -> list[Step] | None:
    """The steps, or None if the effort runs out. Every job must fit its own window."""
    horizon = int(windows.deadline.max())
    try:
        search = _Search(windows, precedence, horizon, Effort(effort))
        return search.refute((windows.release, horizon - windows.deadline), 0).steps[::-1]
    except OutOfEffort:
        return None


class _Search:
    def __init__(
        self, windows: Windows, precedence: Precedence, horizon: int, effort: Effort
    ) -> None:
        self._duration, self._allow_idle = windows.duration, windows.allow_idle
        self._precedence, self._horizon, self._effort = precedence, horizon, effort
        count = len(windows.duration)
        self._pass_effort = STEP_EFFORT // 2 + pass_effort(count)
        self._tree, self._heap = Tree.of_size(count), Heap.of_size(count)
        self._orders = [np.arange(count)] * 2
        self._sorted: list[Ints | None] = [None, None]

    def refute(self, case: Case, depth: int) -> Proof:
        if depth > _MAX_DEPTH:
            raise OutOfEffort
        deductions: list[_Deduction] = []
        case, proof = self._narrow(case, deductions)
        if proof is None:
            view = self._view(case, 0)
            job, tail = self._interference(view)
            head = self._horizon - tail + 1 - int(self._duration[job])
            proofs = []
            for side, least in ((0, head), (1, tail)):
                raised = case[side].copy()
                raised[job] = max(raised[job], least)
                proof = self.refute(_with(case, side, raised), depth + 1)
                if proof.needs[side][job] <= case[side][job]:
                    break
                proof.needs[side][job] = 0
                proofs.append(proof)
            else:
                late, early = proofs
                steps = [*late.steps, *early.steps, view.split(job, tail)]
                releases, tails = map(np.maximum, late.needs, early.needs)
                proof = Proof(steps, (releases, tails))
        assert proof is not None
        for view, justify in reversed(deductions):
            needs = proof.needs[view.side]
            if len(jobs := (needs > view.heads).nonzero()[0]):
                wanted = dict(zip(jobs.tolist(), needs[jobs].tolist(), strict=True))
                needs[jobs] = 0
                justify(view, proof, wanted, self._effort)
        return proof

    def _narrow(self, case: Case, deductions: list[_Deduction]) -> tuple[Case, Proof | None]:
        """The narrowed case, and its refutation if it is overloaded."""
        quiet = passes = 0
        while True:
            for side in (0, 1):
                case = self._follow_precedence(case, side, deductions)
                if not self._allow_idle:
                    view, heads = self._view(case, side), case[side].copy()
                    transform(heads, self._duration, view.order)
                    case = _deduce(view, heads, justify_no_idle, deductions)
            view = self._view(case, passes % 2)
            self._effort.spend(self._pass_effort)
            jobs = Jobs(view.heads.copy(), self._duration, view.tails)
            by_tail = self._view(case, 1 - view.side).order
            tail = edge_pass(jobs, view.order, by_tail, self._tree, self._horizon)
            if tail >= 0:
                return case, overload(view, tail)
            if passes == MAX_PASSES:
                return case, None
            case = _deduce(view, jobs.r, justify_edges, deductions)
            quiet, passes = quiet + 1 if case is view.case else 0, passes + 1
            if quiet == 2:
                return case, None

    def _follow_precedence(self, case: Case, side: int, deductions: list[_Deduction]) -> Case:
        sources, targets = self._precedence[::-1] if side else self._precedence
        while (
            len(sources)
            and (case[side][sources] + self._duration[sources] > case[side][targets]).any()
        ):
            self._effort.spend(self._pass_effort + 20 * len(sources))
            view, heads = self._view(case, side), case[side].copy()
            np.maximum.at(heads, targets, heads[sources] + self._duration[sources])
            case = _deduce(view, heads, partial(justify_precedence, self._precedence), deductions)
        return case

    def _interference(self, view: View) -> tuple[int, int]:
        """The job that makes Schrage's sequence late, and the tail of the job that it delays."""
        jobs, sequence = Jobs(view.heads, self._duration, view.tails), ints(len(view.order))
        schrage(jobs, view.order, self._heap, sequence)
        if value_of(jobs, sequence, True) <= self._horizon:
            raise HasSchedule
        culprit, critical = interference(jobs, sequence)
        return int(sequence[culprit]), int(view.tails[sequence[critical]])

    def _view(self, case: Case, side: int) -> View:
        if self._sorted[side] is not case[side]:
            order = self._orders[side]
            self._orders[side] = order[case[side][order].argsort(kind="stable")]
            self._sorted[side] = case[side]
        return View(case, side, self._orders[side], self._duration, self._horizon)


def _deduce(view: View, heads: Ints, justify: Justify, deductions: list[_Deduction]) -> Case:
    if not (heads != view.heads).any():
        return view.case
    deductions.append(_Deduction(view, justify))
    return _with(view.case, view.side, heads)


def _with(case: Case, side: int, heads: Ints) -> Case:
    return (case[0], heads) if side else (heads, case[1])
