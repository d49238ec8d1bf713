"""Depth-first search over a chunk's prefixes, on an explicit stack and a budget."""

from typing import NamedTuple

from ..compiler import kernel, routine
from ..problem import NEVER, Ints
from .memo import MemoTable, record, trim
from .rules import (
    Ranked,
    Ring,
    delay_before_swap,
    earliest_start,
    forgets_last,
    latest_delay,
    relink,
    unlink,
)

PAUSED, FOUND, DONE = range(3)

RESUMED_COST = 1 << 20
"""What a subtree is taken to have cost before this call."""


class Stack(NamedTuple):
    """The node at each depth, and `path`, the job that it is trying next.

    The jobs that a node passes over must follow the one it takes. `passed` is their work, and
    `room` the largest delay + duration of that job that lets them. `entered` is the node count
    when the node was reached, or NEVER if it is not fit for the memo.
    """

    path: Ints
    low: Ints
    high: Ints
    passed: Ints
    room: Ints
    entered: Ints


class Workspace(NamedTuple):
    """The jobs, and the room that a search needs. `placed[n]` is always set."""

    jobs: Ranked
    by_rank: Ring
    by_release: Ring
    placed: Ints
    stack: Stack


@routine
def _reset(workspace: Workspace) -> int:
    """Mark every job as not placed, and return the total duration."""
    jobs, by_rank, by_release, placed, _ = workspace
    n = len(jobs.p)
    total, previous = 0, n
    for job in range(n + 1):
        placed[job] = job == n
        by_rank.after[job], by_rank.before[(job + 1) % (n + 1)] = (job + 1) % (n + 1), job
        current = jobs.latest_first[job] if job < n else n
        by_release.after[previous], by_release.before[current] = current, previous
        previous = current
        total += jobs.p[job] if job < n else 0
    return total


@routine
def _next_child(
    workspace: Workspace, depth: int, job: int, work: int, target: int, allow_idle: bool
) -> tuple[int, int, int, int]:
    """The first job from `job` on that may come next, or n; its range of delays; the jobs tried."""
    jobs, by_rank, _, placed, stack = workspace
    r, p, q = jobs.r, jobs.p, jobs.q
    n = len(p)
    last = stack.path[depth - 1] if depth else -1
    node_low, node_high = stack.low[depth], stack.high[depth]
    passed, room = stack.passed[depth], stack.room[depth]
    tried = 0
    while job < n and room >= node_low:
        tried += 1
        low = max(node_low, r[job] - work)
        high = min(min(node_high, room - p[job]), target - work - p[job] - q[job])
        swap = delay_before_swap(jobs, job, last, work)
        passed += p[job]
        room = min(room, target - work - passed - q[job])
        if low <= high and node_low <= swap and placed[jobs.twin[job]]:
            stack.passed[depth], stack.room[depth] = passed, room
            return job, low, high if allow_idle else min(high, swap), tried
        job = by_rank.after[job]
    return n, 0, 0, tried


@kernel
def search(
    workspace: Workspace,
    table: MemoTable,
    start: Ints,
    stop: Ints,
    whole_from: int,
    target: int,
    allow_idle: bool,
    budget: int,
) -> tuple[int, int, int, int, int]:
    """Search a chunk for a sequence worth `target` or less.

    Returns why it stopped, a length, `whole_from`, the nodes and the steps taken. Unless DONE,
    that length of `stack.path` starts the rest of the chunk; if FOUND it is the sequence.

    The stack is rebuilt by walking down `start`, so any process can take a chunk up. The path
    agrees with `start` on its first `on_start` jobs, and with `stop` on its first `on_stop`.
    """
    jobs, by_rank, by_release, placed, stack = workspace
    path, p = stack.path, jobs.p
    n = len(p)
    total = _reset(workspace)
    depth = work = nodes = steps = on_start = 0
    on_stop = 0 if len(stop) else -1
    key1 = key2 = 1
    low, high = 0, target - total
    arriving = True
    while True:
        resuming = arriving and on_start == depth < len(start)
        if arriving:
            if depth == n:
                return FOUND, n, whole_from, nodes, steps
            high = latest_delay(jobs, by_rank, work, total, target, high)
            if not allow_idle:
                low = earliest_start(jobs, by_release, work, total, low)
            stack.entered[depth] = NEVER
            last = path[depth - 1] if depth else -1
            if low <= high and forgets_last(jobs, by_rank, last, work, low if allow_idle else high):
                low, high = trim(table, key1, key2, low, high)
                if low <= high:
                    stack.entered[depth] = nodes - (RESUMED_COST if resuming else 0)
            stack.low[depth], stack.high[depth] = low, high
            stack.passed[depth], stack.room[depth] = 0, NEVER
            job = n if low > high else start[depth] if resuming else by_rank.after[n]
        else:
            job = by_rank.after[path[depth]]

        job, low, high, tried = _next_child(workspace, depth, job, work, target, allow_idle)
        if on_stop == depth and (job == n or job >= stop[depth] + (depth + 1 < len(stop))):
            return DONE, 0, 0, nodes, steps
        arriving = job < n
        if arriving:
            path[depth] = job
            on_stop += on_stop == depth and job == stop[depth]
            if resuming and job == start[depth]:
                on_start += 1
            else:
                whole_from = min(whole_from, depth + 1)
                if steps >= budget:
                    return PAUSED, depth + 1, whole_from, nodes, steps
                nodes += 1
                steps += tried + 8
            if allow_idle:
                high = target - total
            unlink(by_rank, job)
            unlink(by_release, job)
            depth += 1
            work += p[job]
        else:
            steps += tried
            if depth >= whole_from and stack.entered[depth] != NEVER:
                cost = nodes - stack.entered[depth] + 1
                record(table, key1, key2, stack.low[depth], stack.high[depth], cost)
            if depth == 0:
                return DONE, 0, 0, nodes, steps
            depth -= 1
            on_start = min(on_start, depth)
            job = path[depth]
            relink(by_rank, job)
            relink(by_release, job)
            work -= p[job]
        placed[job] = arriving
        key1 ^= jobs.key1[job]
        key2 ^= jobs.key2[job]
