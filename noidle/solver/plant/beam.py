"""Beam search: the most promising prefixes of each length, grown a job at a time.

A prefix is the better the less open time it has lost, and the nearer it keeps to the order of the
deadlines. The beam finds schedules and proves nothing.
"""

from collections.abc import Generator
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..problem import Ints
from ..timing import before_first_job
from .children import ByDeadline, Children, Prefix, after_job, flip, list_children
from .relaxation import narrowed, narrowing_effort

_MAX_CHILDREN = 64
_REACH = 200
_MAX_TRAIL = 2_000_000
_STEP_EFFORT = 6
_PROBES = 4
_DISORDER_WEIGHTS = (0.002, 0.0002, 0.02)
"""What one place out of order counts for, as lost time, in jobs of the usual length."""
_DEPTH, _SIZE, _PARENT, _FOUND = range(4)
_PREFIX = len(Prefix._fields)
_KEY, _DISORDER = _PREFIX, _PREFIX + 1
_HEAD = _PREFIX + 2


class _Candidates(NamedTuple):
    """The next layer so far, with the worst on top of `heap`, and a hash `table` of their sets."""

    parent: Ints
    children: Children
    key: Ints
    heap: Heap
    table: Ints


class _Beam(NamedTuple):
    """`layers` has two layers in turn. A row is a `Prefix`, its key, its disorder and its set.

    `trail` has the parent and the last job of every prefix that was kept.
    """

    layers: Ints
    trail: Ints
    children: Children
    candidates: _Candidates
    registers: Ints


@routine
def _row(beam: _Beam, depth: int, place: int) -> slice:
    width = len(beam.candidates.key)
    length = len(beam.layers) // (2 * width)
    at = ((depth & 1) * width + place) * length
    return slice(at, at + length)


@routine
def _prefix_in(row: Ints) -> Prefix:
    return Prefix(row[0], row[1], row[2], row[3], row[4], row[5])


@routine
def _place_for(beam: _Beam, child: int, key: int, score: int, allow_idle: bool) -> int:
    """Where a child goes among the candidates, or -1. Of two with one set, the better stays."""
    _, kept, keys, heap, table = beam.candidates
    new, found = beam.children, beam.registers[_FOUND]
    if found == len(keys) and score >= heap.key[0]:
        return -1
    slot = 0
    for probe in range(_PROBES):
        slot = (key + probe) & (len(table) - 1)
        other = table[slot]
        if other < 0:
            break
        if keys[other] == key:
            comparable = allow_idle or kept.period[other] != new.period[child]
            if kept.low[other] <= new.low[child] and (
                comparable or kept.high[other] >= new.high[child]
            ):
                return -1
            if new.low[child] <= kept.low[other] and (
                comparable or new.high[child] >= kept.high[other]
            ):
                return int(other)
    place = found
    if found == len(keys):
        place, found = heap.job[0], found - 1
        pop(heap, len(keys))
    push(heap, found, score, place)
    table[slot], beam.registers[_FOUND] = place, found + 1
    return int(place)


@routine
def _next_layer(jobs: ByDeadline, beam: _Beam) -> None:
    registers, (parent, kept, keys, _, table) = beam.registers, beam.candidates
    depth = registers[_DEPTH]
    for place in range(registers[_FOUND]):
        old = beam.layers[_row(beam, depth, parent[place])]
        new = beam.layers[_row(beam, depth + 1, place)]
        for at in range(len(old)):
            new[at] = old[at]
        rank, period, low, high = (
            kept.rank[place],
            kept.period[place],
            kept.low[place],
            kept.high[place],
        )
        flip(new[_HEAD:], rank)
        prefix = after_job(jobs, new[_HEAD:], _prefix_in(old), rank, period, low, high)
        for at in range(_PREFIX):
            new[at] = prefix[at]
        new[_KEY], new[_DISORDER] = keys[place], old[_DISORDER] + rank - depth
        beam.trail[depth * len(keys) + place] = parent[place] * len(jobs.job) + rank
    for slot in range(len(table)):
        table[slot] = -1
    registers[_DEPTH], registers[_SIZE] = depth + 1, registers[_FOUND]
    registers[_PARENT] = registers[_FOUND] = 0


@kernel
def _grow(
    jobs: ByDeadline, beam: _Beam, allow_idle: bool, weight: float, shortest: int, budget: int
) -> int:
    """Go on until the beam is empty or complete, or the budget is spent. Returns the steps."""
    registers, children, candidates = beam.registers, beam.children, beam.candidates
    if registers[_DEPTH] == 0:
        beam.layers[0], beam.layers[1], beam.layers[2] = before_first_job(jobs.windows, allow_idle)
    steps, periods = 0, jobs.windows.periods
    while steps < budget and registers[_SIZE] and registers[_DEPTH] < len(jobs.job):
        depth, parent = registers[_DEPTH], registers[_PARENT]
        row = beam.layers[_row(beam, depth, parent)]
        prefix = _prefix_in(row)
        count, _, looked = list_children(jobs, row[_HEAD:], prefix, allow_idle, children, _REACH)
        for child in range(count):
            rank = children.rank[child]
            period, end = children.period[child], children.low[child]
            if periods.closes[period] - end < shortest:
                end = periods.closes[period]
            lost = end - periods.closed[period] - prefix.work - jobs.windows.duration[rank]
            # The bits of positive floats are in the order of their values.
            score = np.float64(lost + weight * (row[_DISORDER] + rank) + 1).view(np.int64)
            key = row[_KEY] ^ jobs.key1[rank]
            place = _place_for(beam, child, key, int(score), allow_idle)
            if place >= 0:
                candidates.parent[place], candidates.key[place] = parent, key
                for column in range(len(children)):
                    candidates.children[column][place] = children[column][child]
        steps += 20 + looked + 2 * count + len(row) // 8
        registers[_PARENT] += 1
        if registers[_PARENT] == registers[_SIZE]:
            _next_layer(jobs, beam)
    return steps


def _search(
    incumbent: Incumbent, jobs: ByDeadline, width: int, weight: float
) -> Generator[int, None, Ints | None]:
    n, shortest = len(jobs.job), int(jobs.windows.duration.min())
    table = ints(4 << width.bit_length()) - 1
    candidates = _Candidates(
        ints(width), Children.of_size(width), ints(width), Heap.of_size(width), table
    )
    layers, registers = ints(2 * width * (_HEAD + n // 64 + 1)), np.array([0, 1, 0, 0])
    beam = _Beam(layers, ints(n * width), Children.of_size(_MAX_CHILDREN), candidates, registers)
    while registers[_SIZE] and registers[_DEPTH] < n:
        steps = _grow(
            jobs,
            beam,
            incumbent.allow_idle,
            weight,
            shortest,
            1 + incumbent.quantum // _STEP_EFFORT,
        )
        incumbent.nodes += steps // 100
        yield 10_000 + steps * _STEP_EFFORT
    if not registers[_SIZE]:
        return None
    place = int(candidates.children.low[: registers[_SIZE]].argmin())
    ranks = ints(n)
    for depth in range(n - 1, -1, -1):
        place, ranks[depth] = divmod(beam.trail.item(depth * width + place), n)
    return jobs.job[ranks]


def beam_search(incumbent: Incumbent) -> Tool:
    """Bisect for the least value that a beam reaches, again and again with a wider beam."""
    n, timer = len(incumbent.problem), incumbent.timer
    mean = float(incumbent.problem.duration.mean()) or 1.0
    weights = cycle(_DISORDER_WEIGHTS)
    for attempt in count():
        width, weight = (
            min(int(2 * 1.5 ** min(attempt, 50)), max(2, _MAX_TRAIL // n)),
            mean * next(weights),
        )
        least = target = incumbent.bound
        for _ in range(8 + attempt):
            windows = narrowed(timer, target)
            sequence = None
            yield narrowing_effort(n)
            if windows is None:
                incumbent.prove(target + 1)
            else:
                sequence = yield from _search(
                    incumbent, ByDeadline.of(timer, windows), width, weight
                )
            if sequence is None:
                least = target + 1
            else:
                incumbent.offer(sequence)
            if (least := max(least, incumbent.bound)) > incumbent.target:
                break
            target = (least + incumbent.target + 1) // 2
