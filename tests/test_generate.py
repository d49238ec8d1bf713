from itertools import combinations

import pytest

import noidle
from noidle.errors import InputError
from noidle.generate import FAMILIES, PLANT_FAMILIES, generate, generate_plant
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


@pytest.mark.parametrize("family", PLANT_FAMILIES)
def test_a_seed_fixes_a_plant(family):
    first, same, other = (generate_plant(family, 20, seed=seed) for seed in (1, 1, 2))
    assert first == same != other


@pytest.mark.parametrize("spread", [None, 1, 1000])
def test_chains_always_have_a_plan(spread):
    for jobs in range(1, 16):
        body = generate_plant("chains", jobs, seed=jobs, spread=spread)
        assert len(noidle.solve(body["jobs"], tie_break="none").schedule) == jobs


def test_shifts_with_more_closed_periods_than_can_be_read_are_refused():
    with pytest.raises(InputError, match="closed: the limit"):
        generate_plant("shifts", 5, spread=10**12)


def test_a_furnace_cools_more_slowly_than_it_heats():
    body = generate_plant("furnace", 40, seed=1)
    times = body["machine"]["changeovers"]
    assert {job["family"] for job in body["jobs"]} == set(times)
    assert len(times) == 5
    hottest_first = sorted(times, key=lambda a: sum(times[a][b] < times[b][a] for b in times[a]))
    assert all(times[hot][cold] > times[cold][hot] for hot, cold in combinations(hottest_first, 2))
