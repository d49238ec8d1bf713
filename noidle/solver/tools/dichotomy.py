"""Carlier's branch and bound, with the windows tightened at every node.

A schedule that beats a node's Schrage sequence has the interference job before or after all the
jobs between it and the critical job. One branch raises its tail, the other its release.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..arrays import Heap, Jobs, copy, ints, value_of
from ..compiler import kernel, routine
from ..incumbent import Decision, Incumbent, Tool
from ..paper.schrage import interference, schrage
from ..problem import NO_PRECEDENCE, Ints, Precedence
from .tightening import Tightening, pass_effort, tighten

_PAUSED, _IMPROVED, _EXHAUSTED, _TOO_DEEP = range(4)
_DEPTH, _STALE = range(2)


class _Branches(NamedTuple):
    """For each level: the job, its release if it goes last, and its tail if it goes first."""

    job: Ints
    release: Ints
    tail: Ints
    goes_last: Ints
    untried: Ints


class _State(NamedTuple):
    """Only the branches are stacked. After a step back the windows are stale, and are rebuilt."""

    original: Jobs
    windows: Tightening
    heap: Heap
    sequence: Ints
    branches: _Branches
    registers: Ints


@routine
def _apply(state: _State, level: int) -> None:
    jobs, branches = state.windows.jobs, state.branches
    job = branches.job[level]
    if branches.goes_last[level]:
        jobs.r[job] = max(jobs.r[job], branches.release[level])
    else:
        jobs.q[job] = max(jobs.q[job], branches.tail[level])


@routine
def _branch(state: _State, level: int, b: int, c: int) -> None:
    """Stack the two places of the interference job, the one with the lower bound first."""
    r, p, q = state.windows.jobs
    sequence, branches = state.sequence, state.branches
    job, release, work, tail = sequence[b], r[sequence[c]], 0, q[sequence[c]]
    for position in range(b + 1, c + 1):
        release = min(release, r[sequence[position]])
        work += p[sequence[position]]
    branches.job[level], branches.untried[level] = job, 1
    branches.release[level], branches.tail[level] = release + work, tail + work
    branches.goes_last[level] = release + q[job] <= r[job] + tail


@routine
def _step_back(state: _State) -> bool:
    """Move to the deepest untried branch, if there is one."""
    branches, registers = state.branches, state.registers
    level = registers[_DEPTH] - 1
    while level >= 0 and not branches.untried[level]:
        level -= 1
    if level < 0:
        return False
    branches.untried[level] = 0
    branches.goes_last[level] ^= 1
    registers[_DEPTH], registers[_STALE] = level + 1, 1
    return True


@kernel
def _search(
    state: _State, target: int, best: int, allow_idle: bool, budget: int
) -> tuple[int, int, int]:
    """Look for a value of `target` or less. Returns why it stopped, the nodes and the passes.

    It stops with any sequence that beats `best`, and repeats that node when called again. The
    target is below `best`, and never rises between calls.
    """
    original, windows, heap, sequence, branches, registers = state
    nodes = passes = 0
    while passes < budget:
        depth = registers[_DEPTH]
        if registers[_STALE]:
            copy(original.r, windows.jobs.r)
            copy(original.q, windows.jobs.q)
            for level in range(depth):
                _apply(state, level)
            registers[_STALE] = 0
        alive, made = tighten(windows, target, allow_idle)
        nodes += 1
        passes += made + 1
        b = c = -1
        if alive:
            schrage(windows.jobs, windows.by_release, heap, sequence)
            if value_of(original, sequence, allow_idle) < best:
                return _IMPROVED, nodes, passes
            b, c = interference(windows.jobs, sequence)
        if b < 0:
            if not _step_back(state):
                return _EXHAUSTED, nodes, passes
        elif depth == len(branches.job):
            return _TOO_DEEP, nodes, passes
        else:
            _branch(state, depth, b, c)
            _apply(state, depth)
            registers[_DEPTH] = depth + 1
    return _PAUSED, nodes, passes


def _run(
    incumbent: Incumbent,
    target: Callable[[], int],
    wanted: Callable[[], bool],
    precedence: Precedence = NO_PRECEDENCE,
) -> Decision:
    jobs = incumbent.jobs
    n = len(jobs.p)
    branches = _Branches(*(ints(2 * n + 1000) for _ in _Branches._fields))
    state = _State(
        jobs, Tightening.of(jobs, precedence), Heap.of_size(n), ints(n), branches, ints(2)
    )
    effort = pass_effort(n)
    while wanted():
        goal = target()
        status, nodes, passes = _search(
            state, goal, incumbent.value, incumbent.allow_idle, 1 + incumbent.quantum // effort
        )
        incumbent.nodes += nodes
        if status == _IMPROVED:
            incumbent.offer(state.sequence)
        elif status == _EXHAUSTED:
            incumbent.prove(goal + 1)
        yield 5000 + passes * effort
        if status in (_EXHAUSTED, _TOO_DEEP):
            return


def dichotomy(incumbent: Incumbent) -> Tool:
    """Search for ever better sequences, until the best one is proven."""
    return _run(incumbent, lambda: incumbent.target, lambda: not incumbent.closed)


def decide_by_dichotomy(
    incumbent: Incumbent, value: int, precedence: Precedence = NO_PRECEDENCE
) -> Decision:
    """Find a sequence worth `value` or less, or prove that there is none.

    With a precedence, only the sequences that keep it count for the proof.
    """
    return _run(incumbent, lambda: value, lambda: incumbent.undecided(value), precedence)
