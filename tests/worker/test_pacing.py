from noidle.worker.pacing import MAX_PARTS, batch_entries, look_seconds, pace


def test_a_spare_chunk_is_kept_for_each_worker_and_slices_are_short_until_it_is():
    loads = [(1, 1), (2, 1), (2, 3), (2, 4), (10_000, 1)]
    assert [pace(*load).parts for load in loads] == [1, 4, 2, 1, MAX_PARTS]
    assert pace(2, 1).seconds < pace(2, 4).seconds == pace(1, 1).seconds
    assert look_seconds(2) < pace(2, 4).seconds <= look_seconds(1)


def test_batches_shrink_so_that_the_brokers_traffic_stays_bounded():
    assert batch_entries(8) * 8**2 >= batch_entries(64) * 64**2 > 0
