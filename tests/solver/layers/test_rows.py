"""Rows as plain Python numbers, against the kernels that pack and merge them."""

import random
from typing import NamedTuple

import numpy as np
import pytest

from noidle.solver.layers import rows
from noidle.solver.layers.rows import MOST_PARTS, MOST_PLACES, RowFormat
from noidle.solver.timing import Timer
from noidle.solver.windows import Periods
from tests.support.oracle import problem_of
from tests.support.plant_oracle import ROUND

PERIODS = 3


class Row(NamedTuple):
    jobs: int
    low: int
    high: int
    period: int = 0
    rank: int = 0
    place: int = 0
    part: int = 0


def form_of(jobs, time, allow_idle=False, unite=True, marks=1.0):
    windows = Timer(problem_of([(0, 1, 0)] * jobs), allow_idle).clock.windows()
    opens = 2 * np.arange(PERIODS)
    windows = windows._replace(deadline=np.full(jobs, time), periods=Periods.of(opens, opens + 1))
    return RowFormat.of(windows, allow_idle, unite, marks)


def pack(form, some):
    starts = [0, *form.offsets.tolist()]
    numbers = (sum(value << at for value, at in zip(row, starts, strict=False)) for row in some)
    data = bytearray().join(number.to_bytes(8 * form.words, "little") for number in numbers)
    return np.frombuffer(data, np.int64).reshape(-1, form.words)


def unpack(form, packed):
    ends = form.offsets.tolist()
    spans = list(zip([0, *ends], ends, strict=False))
    numbers = (int.from_bytes(row.tobytes(), "little") for row in packed)
    return [Row(*(number % (1 << end) >> start for start, end in spans)) for number in numbers]


def covered(some, family, allow_idle):
    """For each set of jobs and last family, the times at which it can end in its first period."""
    earliest, times = {}, {}
    for row in sorted(some, key=lambda row: row.low):
        key = row.jobs, family[row.rank]
        if earliest.setdefault(key, row).period == row.period:
            ends = [earliest[key].low] if allow_idle else range(row.low, row.high + 1)
            times.setdefault(key, set()).update(ends)
    return times


def random_rows(chance, jobs, time, allow_idle):
    """Few sets that differ in one job, and short ranges, so that many rows touch."""
    first = chance.getrandbits(jobs)
    sets = [
        first ^ 1 << chance.choice([0, jobs // 2, jobs - 1]) for _ in range(chance.randint(1, 3))
    ]
    periods = chance.choices(range(PERIODS), k=chance.randint(1, 2))
    for place in range(chance.randint(0, 40)):
        period = chance.choice(periods)
        low = time - 100 * (PERIODS - period) + chance.randint(0, 50)
        high = 0 if allow_idle else low + chance.choice([0, 0, 1, 3, 8, 20])
        link = chance.randrange(jobs), MOST_PLACES - 1 - place, chance.randrange(MOST_PARTS)
        yield Row(chance.choice(sets), low, high, period, *link)


def test_a_row_that_another_has_replaced_takes_in_no_more_times():
    """The third replaces the first two, and the last touches the first."""
    form = form_of(3, 99)
    given = [Row(1, 5, 6), Row(1, 10, 11), Row(1, 4, 12), Row(1, 6, 20)]
    kept, _ = rows.merged(form, np.zeros(3, np.int64), pack(form, given), 1)
    assert unpack(form, kept) == [Row(1, 4, 20)]


@pytest.mark.parametrize("jobs", [3, 40, 63, 64, 65, 127, 128, 400])
def test_merging_neither_loses_nor_invents_a_time(jobs, allow_idle):
    chance, dropped = random.Random(f"{ROUND} {jobs}"), 0
    for _ in range(120):
        time, unite = (1 << chance.randint(9, 61)) - 1, chance.random() < 0.7
        form = form_of(jobs, time, allow_idle, unite, chance.choice([1, 2 / 3, 1 / 2]))
        family = np.array(chance.choices(range(chance.randint(1, 2)), k=jobs))
        given = list(random_rows(chance, jobs, time, allow_idle))
        packed, ends = rows.merged(
            form, family, pack(form, given), chance.choice([1, 3, MOST_PARTS])
        )
        kept = unpack(form, packed)
        assert covered(kept, family, allow_idle) == covered(given, family, allow_idle), given
        # A link holds for the start of its row's range, and unless rows are united for all of it.
        assert {row._replace(high=0) for row in kept} <= {row._replace(high=0) for row in given}
        assert unite or set(kept) <= set(given)
        parts = ends.searchsorted(np.arange(len(kept)), "right").tolist()
        sets = [row.jobs for row in kept]
        assert len(set(zip(sets, parts, strict=True))) == len(set(sets))
        assert ends[-1] == len(kept)
        dropped += len(given) - len(kept)
    assert dropped > 500


@pytest.mark.parametrize("jobs", [1, 63, 64, 65, 400])
def test_links_and_lengths_are_read_back_wherever_the_fields_lie(jobs, allow_idle):
    chance = random.Random(jobs)
    for bits in range(9, 62):
        form = form_of(jobs, (1 << bits) - 1, allow_idle)
        given = list(random_rows(chance, jobs, (1 << bits) - 1, allow_idle))
        links = rows.links_of(form, pack(form, given))
        assert [rows.read_link(form, links, k) for k in range(len(given))] == [r[4:] for r in given]
        groups = rows.by_length(form, pack(form, given))
        found = [(length, row) for length, some in groups.items() for row in unpack(form, some)]
        assert sorted(found) == sorted((row.jobs.bit_count(), row) for row in given)
