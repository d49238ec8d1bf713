"""How a searcher divides its time between the passes, the enumeration and the opening's tools."""

import math

from .problem import Problem

_QUIET_SECONDS = 1.0
"""After so long without a task, the passes are taken to rest or to be out of reach."""
_MOST_OWED_SECONDS = 0.1
_FRESH_SECONDS = 0.5
"""A searcher begins as if its tools had worked for so long, and just found a schedule."""
_FEW_JOBS = 100
_FEW_WORKERS = 8
"""More would load the store if each asked it for a task between all turns of its other work."""


class TimeShares:
    """The passes come first, and run up a debt to the other work. It is paid between their tasks.

    Of that other work, the tools get `side_share` and the enumeration the rest. By default the
    tools get more where the enumeration of so many `jobs` is unlikely to end.
    """

    def __init__(self, problem: Problem, jobs: int, side_share: float | None = None) -> None:
        self._changeovers = problem.changeovers is not None
        if side_share is None:
            side_share = 0.2 if jobs <= _FEW_JOBS and not self._changeovers else 0.7
        self.side_share = side_share
        self.workers = 1
        self.paying = False
        """Whether the debt has grown so large that no task is taken until it is paid."""
        self._owed = self._quiet = self._side = self._tree = 0.0
        self._worked = self._gained_at = _FRESH_SECONDS

    @property
    def tasks_come(self) -> bool:
        return self._quiet < _QUIET_SECONDS

    @property
    def fills_waits(self) -> bool:
        """Whether to do other work while all tasks are in other hands."""
        return self._owed > 0 and self.workers <= _FEW_WORKERS

    def tools_come_next(self, passes_go_on: bool) -> bool:
        """Under changeovers passes outrun the enumeration, which then gets no time beside them."""
        return self._tools_are_due or (self._changeovers and passes_go_on and self.side_share > 0)

    def count_task(self, seconds: float, passes_can_end: bool) -> None:
        if passes_can_end:
            share = self._own_part(0.08 if self._changeovers else 0.2)
        else:
            share = max(0.2, 0.6 * self._gained_at / self._worked) if self._changeovers else 0.6
        self._quiet = 0.0
        self._owe(seconds * share / (1 - share))

    def count_gain(self) -> None:
        """A better schedule restores the share that the tools lose while they find none."""
        self._gained_at = self._worked

    def count_wait(self, seconds: float, parts: int) -> None:
        """Where a layer's parts leave most workers waiting, they may as well do other work."""
        self._quiet += seconds
        if 2 * parts <= self.workers:
            self._owe(seconds)

    def count_rest(self) -> None:
        """No task is to be expected, so none is asked for in a while."""
        self._owe(2 * _MOST_OWED_SECONDS)

    def count_other_work(self, seconds: float, by_tools: bool) -> None:
        """The tools' turns out of order are not held against them."""
        if not by_tools:
            self._tree += seconds
        elif self._tools_are_due:
            self._side += seconds
        self._quiet += seconds
        self._worked += seconds
        self._owe(-seconds)

    @property
    def _tools_are_due(self) -> bool:
        share = self.side_share if self.side_share > 0.5 else self._own_part(self.side_share)
        return self._side < share * (self._side + self._tree)

    def _own_part(self, share: float) -> float:
        """Of a small share. Such work is much the same on all workers, so each does less of it."""
        return share / math.sqrt(self.workers)

    def _owe(self, seconds: float) -> None:
        self._owed = max(self._owed + seconds, 0.0)
        if self._owed > _MOST_OWED_SECONDS or not self._owed:
            self.paying = self._owed > 0
