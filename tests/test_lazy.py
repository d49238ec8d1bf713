import threading
from concurrent.futures import ThreadPoolExecutor

from noidle.lazy import lazy


def test_one_result_being_worked_out_holds_up_no_other():
    class Slow:
        def __init__(self, wait):
            self.wait = wait

        @lazy
        def value(self):
            return self.wait(10)

    # Each can end only while the other is under way.
    both = threading.Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda _: Slow(both.wait).value, range(2))) == {0, 1}
