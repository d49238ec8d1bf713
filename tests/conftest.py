"""Fixtures for the whole suite. Servers start only for the tests that ask for them."""

from contextlib import closing
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public benchmark files, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "instances").is_dir():
        pytest.skip("the public benchmark files are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def kernels():
    """Compile here, so that no server spends its time to start on that."""
    from noidle.solver import steps

    steps.warm_up()


@pytest.fixture(scope="session")
def postgres():
    from tests.service.servers import Postgres

    with closing(Postgres()) as server:
        yield server


@pytest.fixture(scope="session")
def service(kernels, tmp_path_factory):
    """The API and two workers on SQLite, shared by all tests. Leave no run unfinished on it."""
    from tests.service.harness import Cluster

    with Cluster(tmp_path_factory.mktemp("service")) as cluster:
        yield cluster.start(workers=2)
