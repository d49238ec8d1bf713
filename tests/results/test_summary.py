from typing import get_args

import pytest

from noidle.options import StopReason
from noidle.results.summary import Progress


@pytest.mark.parametrize("reason", [None, *get_args(StopReason)])
def test_only_a_complete_search_shows_a_fraction_of_one_and_no_open_chunk(reason):
    shown = [Progress(1, 2, 3, estimate).given(reason) for estimate in (0.0, 0.4, 1.0, 1.5)]
    complete = reason not in (None, "cancelled", "time_limit")
    done, fractions = (2, [1] * 4) if complete else (1, [0, 0.4, 0.999, 0.999])
    assert shown == [Progress(done, 2, 3, fraction) for fraction in fractions]
