import random

import pytest
from noidle.worker.pacing import MAX_PARTS, batch_entries, cuts_short, estimates, look_seconds, pace


def test_a_spare_chunk_is_kept_for_each_worker_and_slices_are_short_until_it_is():
    loads = [(1, 1), (2, 1), (2, 3), (2, 4), (10_000, 1)]
    assert [pace(*load).parts for load in loads] == [1, 4, 2, 1, MAX_PARTS]
    assert pace(2, 1).seconds < pace(2, 4).seconds == pace(1, 1).seconds
    assert look_seconds(2) < pace(2, 4).seconds <= look_seconds(1)


def test_batches_shrink_so_that_the_brokers_traffic_stays_bounded():
    assert batch_entries(20) * 20**2 >= batch_entries(64) * 64**2 > 0


def test_the_database_is_asked_no_more_often_by_many_workers_than_by_some():
    def commits_a_second(workers):
        return workers / pace(workers, 10 * workers).seconds

    def estimates_a_round(workers):
        return workers * sum(estimates(workers, slices) for slices in range(10_000)) / 10_000

    assert commits_a_second(1000) == pytest.approx(commits_a_second(200))
    assert 1000 / look_seconds(1000) == pytest.approx(200 / look_seconds(200))
    assert estimates_a_round(1) == 1
    assert all(1 <= estimates_a_round(workers) < 10 for workers in (2, 64, 1000))


def test_few_of_many_workers_split_for_one_that_is_idle():
    random.seed(1)
    assert not any(cuts_short(64, 0) for _ in range(1000))
    assert all(cuts_short(2, 1) for _ in range(1000))
    assert 1 < 64 * sum(cuts_short(64, 1) for _ in range(10_000)) / 10_000 < 3
