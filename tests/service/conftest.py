from contextlib import closing

import pytest

from noidle.store import schema
from noidle.store.database import Database, sqlite_url

from .harness import Cluster
from .servers import RedisServer

DATABASES = ["sqlite", "postgresql"]


def _new_database(request, folder):
    if request.param == "sqlite":
        return sqlite_url(folder / "noidle.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(params=DATABASES)
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return _new_database(request, tmp_path)


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        schema.migrate(database)
        yield database


@pytest.fixture
def redis_server():
    with closing(RedisServer()) as server:
        yield server


@pytest.fixture
def cluster(kernels, tmp_path, database_url):
    """A test's own cluster on each database, with no API or worker started."""
    with Cluster(tmp_path, database_url) as cluster:
        yield cluster


@pytest.fixture(scope="session", params=DATABASES)
def any_service(request, kernels, tmp_path_factory):
    """`service`, and its like on PostgreSQL."""
    if request.param == "sqlite":
        yield request.getfixturevalue("service")
        return
    folder = tmp_path_factory.mktemp("service")
    with Cluster(folder, _new_database(request, folder)) as cluster:
        yield cluster.start(workers=2)
