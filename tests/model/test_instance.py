import noidle
from noidle import Job


def test_ids_that_appear_late_keep_their_places():
    ids = noidle.read([Job(duration=1)] * 9000 + [Job(duration=1, id="last")]).ids
    assert (ids[0], ids[8999], ids[-1], len(ids)) == ("1", "9000", "last", 9001)
