import pytest

from noidle.errors import InputError
from noidle.generate import FAMILIES, generate
from tests.support.oracle import rows_of


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance(family):
    first, same, other = (rows_of(generate(family, 20, seed=seed)) for seed in (1, 1, 2))
    assert first == same != other
    assert min(map(min, first)) >= 0
    assert len(generate(family, 1)) >= 1


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"family": "other", "jobs": 5}, "family"),
        ({"family": "twins", "jobs": 0}, "jobs"),
        ({"family": "twins", "jobs": 5, "pins": -1}, "pins"),
        ({"family": "random", "jobs": 5, "spread": 10**18}, "spread"),
    ],
)
def test_a_bad_argument_is_named(arguments, field):
    with pytest.raises(InputError, match=field):
        generate(**arguments)
