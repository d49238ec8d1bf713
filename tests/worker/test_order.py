"""The order in which one process serves runs, with made-up runs in place of a store."""

from collections import Counter

import pytest
from noidle.worker.order import FIRST_LOOKS, MOST_OPENINGS, Choice, Order, lane_to_go_on

from noidle.store.candidates import Candidate


class Process:
    """Each run needs so many seconds, of which the first `opening` cannot be stored."""

    def __init__(self):
        self.order, self.clock = Order(), 0.0
        self.waiting, self.needs, self.openings, self.ended = {}, {}, {}, {}
        self.done, self.given = Counter(), Counter()

    def submit(self, seconds, owner="", opening=1.0):
        number = len(self.needs)
        self.waiting[number] = Candidate(number, str(number), owner, True, False, 0)
        self.needs[number] = seconds, opening
        return number

    def work(self, seconds):
        until = self.clock + seconds
        while self.clock < until and (self.waiting or self.openings):
            self._turn(self.order.choose([*self.waiting.values()], [*self.openings.values()]))
            assert len(self.openings) <= MOST_OPENINGS
        return self

    def _turn(self, choice):
        run, number = choice.run, choice.run.number
        self.waiting.pop(number, None), self.openings.pop(number, None)
        needed, opening = self.needs[number]
        seconds = min(0.1 if choice.lane in FIRST_LOOKS else 0.5, needed - self.done[number])
        self.clock += seconds
        self.done[number] += seconds
        self.given[run.owner] += seconds
        done = self.done[number]
        self.order.charge(choice, seconds, done)
        run = run._replace(queued=False, opened=done >= opening)
        if done >= needed - 1e-9:
            self.ended[number] = self.clock
        elif not run.opened and (lane := lane_to_go_on(choice, done, [*self.openings.values()])):
            self.openings[number] = Choice(lane, run)
        else:
            self.done[number] *= run.opened
            self.waiting[number] = run._replace(slices=run.slices + 1)


def busy(count, seconds=1e6, **run):
    process = Process()
    for _ in range(count):
        process.submit(seconds, **run)
    return process


def test_a_batch_ends_run_by_run_and_little_work_is_lost():
    ended = busy(16, seconds=9).work(1000).ended
    assert list(ended) == list(range(16))
    assert ended[0] < 1.5 * 9
    assert ended[15] < 1.02 * 16 * 9


def test_keys_get_equal_time_however_many_runs_they_have_and_absence_earns_nothing():
    process = busy(200, owner="many").work(100)
    process.given.clear()
    process.submit(1e6, owner="one")
    assert process.work(20).given == pytest.approx({"many": 10, "one": 10}, abs=0.6)


@pytest.mark.parametrize("owner", ["", "other"])
@pytest.mark.parametrize("opening", [1, 1e6])
def test_a_tiny_run_passes_200_hard_ones_whenever_it_comes(owner, opening):
    process = busy(200, opening=opening)
    for _ in range(40):
        tiny, began = process.submit(0.01, owner), process.clock
        assert process.work(2.3).ended[tiny] - began < 1.6


@pytest.mark.parametrize("openings", [[1], [1e6], [1e6, 1e6], [1, 1e6]])
def test_nothing_starves_behind_runs_that_never_end(openings):
    process = Process()
    for opening in openings:
        process.submit(1e6, opening=opening)
    process.work(60)
    later = process.submit(10)
    assert later in process.work(35).ended


def test_a_stream_of_tiny_runs_does_not_starve_the_oldest():
    process = busy(1, seconds=5)
    while process.clock < 14:
        process.submit(0.05)
        process.work(0.01)
    assert 0 in process.ended


@pytest.mark.parametrize("endless", [1, 5])
def test_a_stream_of_tiny_runs_does_not_starve_those_that_came_before_it(endless):
    process = busy(endless).work(5)
    earlier = {process.submit(0.01) for _ in range(200)}
    while process.clock < 12:
        process.submit(0.01)
        process.work(0.001)
    assert earlier <= set(process.ended)


def test_a_process_keeps_few_openings_though_many_keys_have_long_ones():
    process = Process()
    for number in range(30):
        process.submit(20, owner=str(number % 10), opening=20)
    assert len(process.work(700).ended) == 30
