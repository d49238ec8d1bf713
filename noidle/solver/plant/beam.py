"""Beam search: the most promising prefixes of each length, grown a job at a time.

A prefix is the better the less open time it has lost, and the nearer it keeps to a guiding order.
Under changeovers its outlook takes the place of the lost time. A beam that never had to drop a
prefix has seen them all.
"""

from collections.abc import Generator
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push, scramble
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..problem import Ints
from .children import (
    PREFIX_WIDTH,
    ByDeadline,
    Children,
    after_job,
    empty_prefix,
    flip,
    key_change,
    list_children,
    prefix_in,
    slack_after_changeovers,
)
from .outlook import price_margin
from .relaxation import narrowed, narrowing_effort

_MAX_CHILDREN = 64
_REACH = 200
MOST_JOBS_TO_PROVE = 400
_MAX_TRAIL = 2_000_000
_STEP_EFFORT = 6
_PROBES = 8
_DISORDER_WEIGHTS = (0.002, 0.0002, 0.02)
"""What one place out of order counts for, as lost time, in jobs of the usual length."""
_DEPTH, _SIZE, _PARENT, _FOUND, _DROPPED, _SLOT = range(6)
_NEW, _WORSE = -1, -2
_KEY1, _KEY2, _DISORDER, _SLACK, _HEAD = range(PREFIX_WIDTH, PREFIX_WIDTH + 5)


class Ranking(NamedTuple):
    """What a place out of order and a tick of slack count for, in ticks. Scores are in `unit`s."""

    disorder: float
    slack: float
    unit: float


class Outcome(NamedTuple):
    """A sequence that keeps the windows, or whether it is proven that none does."""

    sequence: Ints | None
    refuted: bool
    dropped: bool


class _Candidates(NamedTuple):
    """The next layer so far, and a hash `table` of their places, which each layer numbers on.

    The worst is on top of `heap`, once its key there is brought up to its `score`.
    """

    parent: Ints
    children: Children
    key1: Ints
    key2: Ints
    score: Ints
    slack: Ints
    heap: Heap
    table: Ints


class _Beam(NamedTuple):
    """`layers` has two layers in turn. A row is a `Prefix`, its keys, its disorder and its set.

    `trail` has the parent and the last job of every prefix that was kept, or is empty. Disorder
    is counted against the `guide`, which has a place for each rank.
    """

    layers: Ints
    trail: Ints
    guide: Ints
    children: Children
    candidates: _Candidates
    registers: Ints


@routine
def _row(beam: _Beam, depth: int, place: int) -> slice:
    width = len(beam.candidates.parent)
    length = len(beam.layers) // (2 * width)
    at = ((depth & 1) * width + place) * length
    return slice(at, at + length)


@routine
def _rival(beam: _Beam, child: int, key1: int, key2: int, allow_idle: bool) -> int:
    """The place of a candidate that the child beats, or that it is new or worse than one."""
    candidates, new = beam.candidates, beam.children
    kept, table = candidates.children, candidates.table
    first = 1 + beam.registers[_DEPTH] * len(kept.rank)
    for probe in range(_PROBES):
        slot = beam.registers[_SLOT] = scramble(key1, 1, probe) & (len(table) - 1)
        other = table[slot] - first
        if other < 0:
            break
        if candidates.key1[other] == key1 and candidates.key2[other] == key2:
            comparable = allow_idle or kept.period[other] != new.period[child]
            if kept.low[other] <= new.low[child] and (
                comparable or kept.high[other] >= new.high[child]
            ):
                return _WORSE
            if new.low[child] <= kept.low[other] and (
                comparable or new.high[child] >= kept.high[other]
            ):
                return int(other)
    return _NEW


@routine
def _new_place(beam: _Beam, score: int) -> int:
    """A free place for a candidate, or that of the worst if this one is better, or else -1."""
    registers, heap, scores = beam.registers, beam.candidates.heap, beam.candidates.score
    place, width = registers[_FOUND], len(scores)
    if place < width:
        registers[_FOUND] += 1
    else:
        registers[_DROPPED] = 1
        while heap.key[0] > score and heap.key[0] != scores[heap.job[0]]:
            place = heap.job[0]
            pop(heap, width)
            push(heap, width - 1, scores[place], place)
        if heap.key[0] <= score:
            return -1
        place = heap.job[0]
        pop(heap, width)
    push(heap, registers[_FOUND] - 1, score, place)
    beam.candidates.table[registers[_SLOT]] = 1 + registers[_DEPTH] * width + place
    return int(place)


@routine
def _next_layer(jobs: ByDeadline, beam: _Beam) -> None:
    registers, candidates = beam.registers, beam.candidates
    depth, parent, kept = registers[_DEPTH], candidates.parent, candidates.children
    for place in range(registers[_FOUND]):
        old = beam.layers[_row(beam, depth, parent[place])]
        new = beam.layers[_row(beam, depth + 1, place)]
        for at in range(_HEAD, len(old)):
            new[at] = old[at]
        rank, period = kept.rank[place], kept.period[place]
        low, high = kept.low[place], kept.high[place]
        flip(new[_HEAD:], rank)
        prefix = after_job(jobs, new[_HEAD:], prefix_in(old), rank, period, low, high)
        for at in range(PREFIX_WIDTH):
            new[at] = prefix[at]
        new[_KEY1], new[_KEY2] = candidates.key1[place], candidates.key2[place]
        new[_DISORDER] = old[_DISORDER] + beam.guide[rank] - depth
        new[_SLACK] = candidates.slack[place]
        if len(beam.trail):
            beam.trail[depth * len(parent) + place] = parent[place] * len(jobs.job) + rank
    registers[_DEPTH], registers[_SIZE] = depth + 1, registers[_FOUND]
    registers[_PARENT] = registers[_FOUND] = 0


@routine
def _loss(
    jobs: ByDeadline, beam: _Beam, row: Ints, child: int, ranking: Ranking, shortest: int
) -> float:
    """In ticks, and before its slack counts."""
    children = beam.children
    prefix, periods, rank = prefix_in(row), jobs.windows.periods, children.rank[child]
    period, end, earnings = children.period[child], children.low[child], jobs.outlook.earnings
    now, earned = end - periods.closed[period], prefix.earned + earnings.price[rank]
    loss = float(now - earned)
    if len(earnings.most):
        family = jobs.windows.families.of_job[rank]
        loss = -price_margin(jobs.outlook, family, now, earned) / earnings.tick
    if periods.closes[period] - end < shortest:
        loss += periods.closes[period] - end
    return float(loss + ranking.disorder * (row[_DISORDER] + beam.guide[rank]))


@routine
def _slack(jobs: ByDeadline, row: Ints, children: Children, child: int) -> int:
    """Below 0 the child has no schedule."""
    rank, placed = children.rank[child], row[_HEAD:]
    flip(placed, rank)
    period, low = children.period[child], children.low[child]
    prefix = after_job(jobs, placed, prefix_in(row), rank, period, low, 0)
    slack = slack_after_changeovers(jobs, placed, prefix)
    flip(placed, rank)
    return int(min(slack, jobs.open_deadline[-1]))


@routine
def _score(loss: float, slack: int, ranking: Ranking) -> int:
    return int(max(-1e18, min(1e18, (loss - ranking.slack * slack) / ranking.unit)))


@kernel
def _grow(
    jobs: ByDeadline, beam: _Beam, allow_idle: bool, ranking: Ranking, shortest: int, budget: int
) -> int:
    """Go on until the beam is empty or complete, or the budget is spent. Returns the steps."""
    registers, children, candidates = beam.registers, beam.children, beam.candidates
    n, steps = len(jobs.job), 0
    reach = n if len(children.rank) >= n else _REACH
    if registers[_DEPTH] == 0:
        for at, number in enumerate(empty_prefix(jobs, allow_idle)):
            beam.layers[at] = number
    while steps < budget and registers[_SIZE] and registers[_DEPTH] < n:
        depth, parent = registers[_DEPTH], registers[_PARENT]
        row = beam.layers[_row(beam, depth, parent)]
        prefix = prefix_in(row)
        count, _, looked = list_children(jobs, row[_HEAD:], prefix, allow_idle, children, reach)
        for child in range(count):
            loss, slack = _loss(jobs, beam, row, child, ranking, shortest), 0
            # Only the most urgent job can leave more slack than its parent had.
            full = registers[_DROPPED] and registers[_FOUND] == len(candidates.score)
            hopeless = full and _score(loss, row[_SLACK], ranking) >= candidates.heap.key[0]
            if hopeless and depth and children.rank[child] != prefix.first:
                continue
            key1 = row[_KEY1] ^ key_change(jobs, jobs.key1, prefix.family, children.rank[child])
            key2 = row[_KEY2] ^ key_change(jobs, jobs.key2, prefix.family, children.rank[child])
            place = _rival(beam, child, key1, key2, allow_idle)
            steps += 4
            if place == _WORSE:
                continue
            if jobs.windows.families.matter:
                steps += 8 + looked // 2
                slack = _slack(jobs, row, children, child)
            if slack < 0:
                continue
            score = _score(loss, slack, ranking)
            if place == _NEW:
                place = _new_place(beam, score)
            if place >= 0:
                candidates.parent[place], candidates.score[place] = parent, score
                candidates.slack[place] = slack
                candidates.key1[place], candidates.key2[place] = key1, key2
                for column in range(len(children)):
                    candidates.children[column][place] = children[column][child]
        steps += 20 + looked + 2 * count + len(row) // 8
        registers[_PARENT] += 1
        if registers[_PARENT] == registers[_SIZE]:
            _next_layer(jobs, beam)
    return steps


def bytes_a_prefix(jobs: int, with_trail: bool) -> int:
    """What each unit of a beam's width takes."""
    return 8 * (2 * (_HEAD + jobs // 64 + 1) + 19 + jobs * with_trail)


def run_beam(
    incumbent: Incumbent,
    jobs: ByDeadline,
    allow_idle: bool,
    width: int,
    ranking: Ranking | None,
    guide: Ints | None = None,
) -> Generator[int, None, Outcome]:
    """With no ranking it only tries to refute, and gives up at the first prefix that it drops.

    Disorder is counted against the sequence `guide`, or else against the order of the deadlines.
    """
    n, shortest = len(jobs.job), int(jobs.windows.duration.min())
    columns = (ints(width) for _ in range(4))
    heap, table = Heap.of_size(width), ints(4 << width.bit_length())
    candidates = _Candidates._make((ints(width), Children.of_size(width), *columns, heap, table))
    layers, trail = ints(2 * width * (_HEAD + n // 64 + 1)), ints(n * width if ranking else 0)
    sees_all = jobs.windows.families.matter and n <= MOST_JOBS_TO_PROVE
    registers = np.array([0, 1, 0, 0, not sees_all, 0])
    children = Children.of_size(n if sees_all else _MAX_CHILDREN)
    places = np.arange(n) if guide is None else guide.argsort()[jobs.job]
    beam = _Beam(layers, trail, places, children, candidates, registers)
    while registers[_SIZE] and registers[_DEPTH] < n and (ranking or not registers[_DROPPED]):
        budget = 1 + incumbent.quantum // _STEP_EFFORT
        steps = _grow(jobs, beam, allow_idle, ranking or Ranking(0.0, 0.0, 1.0), shortest, budget)
        incumbent.nodes += steps // 100
        yield 10_000 + steps * _STEP_EFFORT
    dropped = bool(registers[_DROPPED])
    if not (registers[_SIZE] and ranking):
        return Outcome(None, not (registers[_SIZE] or dropped), dropped)
    place = int(candidates.children.low[: registers[_SIZE]].argmin())
    ranks = ints(n)
    for depth in range(n - 1, -1, -1):
        place, ranks[depth] = divmod(beam.trail.item(depth * width + place), n)
    return Outcome(jobs.job[ranks], False, dropped)


def beam_search(incumbent: Incumbent) -> Tool:
    """Bisect for the least value that a beam reaches, again and again with a wider beam."""
    n, timer = len(incumbent.problem), incumbent.timer
    mean = float(incumbent.problem.duration.mean()) or 1.0
    weights = cycle(_DISORDER_WEIGHTS)
    for attempt in count():
        width = min(int(2 * 1.5 ** min(attempt, 50)), max(2, _MAX_TRAIL // n))
        ranking = Ranking(mean * next(weights), 0.0, mean / 1e6)
        least = target = incumbent.bound
        for _ in range(8 + attempt):
            windows = narrowed(timer, target)
            sequence = None
            yield narrowing_effort(n)
            if windows is None:
                incumbent.prove(target + 1)
            else:
                jobs = ByDeadline.of(timer, windows)
                sequence, _, _ = yield from run_beam(
                    incumbent, jobs, timer.allow_idle, width, ranking
                )
            if sequence is None:
                least = target + 1
            else:
                incumbent.offer(sequence)
            if (least := max(least, incumbent.bound)) > incumbent.target:
                break
            target = (least + incumbent.target + 1) // 2
