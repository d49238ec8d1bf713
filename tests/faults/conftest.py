import sys

import pytest

from .rig import Rig


@pytest.fixture(scope="session", autouse=True)
def _linux():
    if sys.platform != "linux":
        pytest.skip("the faults are made with Linux's /proc and prlimit")


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def shared_rig(request, kernels, tmp_path_factory):
    """Each test leaves its damage to the next, which must work all the same."""
    postgres = request.getfixturevalue("postgres") if request.param == "postgresql" else None
    settings = {"lease_seconds": 2, "max_attempts": 4, "log_format": "json"}
    with Rig(tmp_path_factory.mktemp("rig"), postgres, **settings) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    yield shared_rig.repair()
    shared_rig.thaw()
