"""Fixtures for the whole suite. Servers start only for the tests that ask for them."""

from contextlib import closing

import pytest

from noidle.processes import loading
from noidle.store import schema
from noidle.store.database import Database, sqlite_url
from tests.support.harness import Cluster
from tests.support.programs import require
from tests.support.servers import NEEDS_POSTGRES, Postgres, RedisServer, postgres_programs

DATABASES = ["sqlite", "postgresql"]
# While one process compiles the kernels for the first file, the others run files that need none.
# The slow ones follow, so that no process is left alone with a long file at the end.
FIRST = ["api/test_openapi"]
WITHOUT_KERNELS = [
    "store/",
    *(f"reading/test_{name}" for name in ("damage", "requests", "workbooks", "changeovers")),
    *(f"reading/test_{name}" for name in ("detect", "machine", "text", "job_rules", "notes")),
    "service/test_broker",
    "cli/test_imports",
]
SLOW = ["page/", "worker/", "embedded/", "manual/", "api/", "stored/", "test_plant", "solver/"]


def pytest_collection_modifyitems(items):
    starts = [f"tests/{start}" for start in (*FIRST, *WITHOUT_KERNELS, *SLOW, "")]

    def rank(item):
        return next(n for n, start in enumerate(starts) if item.nodeid.startswith(start))

    items.sort(key=rank)


@pytest.fixture(scope="session")
def kernels():
    """Compile here, so that no server spends its time to start on that."""
    with loading():
        from noidle.solver import steps

        steps.warm_up()


@pytest.fixture(scope="session")
def postgres():
    require(postgres_programs(), NEEDS_POSTGRES)
    with closing(Postgres(syncs=False)) as server:
        yield server


@pytest.fixture(scope="session")
def service(kernels, tmp_path_factory):
    """The API and two workers on SQLite, shared by all tests. Leave no run unfinished on it."""
    with Cluster(tmp_path_factory.mktemp("service")) as cluster:
        yield cluster.start(workers=2)


@pytest.fixture(scope="session")
def postgresql_service(kernels, postgres, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("service"), postgres.new_database()) as cluster:
        yield cluster.start(workers=2)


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


@pytest.fixture(scope="module", params=DATABASES)
def any_service(request):
    """`service`, and its like on PostgreSQL."""
    return request.getfixturevalue("service" if request.param == "sqlite" else "postgresql_service")
