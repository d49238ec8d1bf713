import gc

import pytest

from noidle.processes import loading


def test_what_is_loaded_is_frozen_and_the_collector_then_works_as_before():
    before = gc.get_threshold()
    with loading():
        loaded = [[]]
    assert not any(each is loaded for each in gc.get_objects())
    with pytest.raises(ImportError), loading():
        raise ImportError
    assert gc.get_threshold() == before
