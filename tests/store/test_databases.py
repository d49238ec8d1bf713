"""Databases as operators and hosts really set them up."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url, text

from noidle.errors import InputError, StartError
from noidle.processes import spawn
from noidle.store import probe, schema, workers
from noidle.store.database import Database, UnavailableError, sqlite_url
from tests.support.programs import require
from tests.support.servers import until


def execute(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def changed(url, **parts):
    return make_url(url).set(**parts).render_as_string(hide_password=False)


@pytest.fixture
def migrated():
    with ExitStack() as stack:

        def migrate(url):
            database = stack.enter_context(closing(Database(url)))
            schema.migrate(database)
            assert schema.mismatch(database) is None
            return database

        yield migrate


def test_an_old_sqlite_is_refused_at_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    with pytest.raises(StartError, match=r"SQLite 3\.34\.1.*3\.35 or later"):
        Database(sqlite_url(tmp_path / "noidle.db"))


@pytest.mark.parametrize("revision", ["0001", "ae1027a6acf"])
def test_another_programs_alembic_table_is_left_to_it(database_url, migrated, revision):
    with closing(Database(database_url)) as database:
        with database.write() as connection:
            connection.execute(text(f"CREATE TABLE alembic_version AS SELECT '{revision}' AS v"))
        assert "noidle migrate" in schema.mismatch(database)
        for _ in range(2):
            probe.store_and_delete(migrated(database_url))
        with database.read() as connection:
            assert connection.execute(text("SELECT * FROM alembic_version")).all() == [(revision,)]


def test_what_stops_a_migration_is_named_in_one_line(postgres, migrated):
    url = postgres.new_database()
    execute(url, "CREATE ROLE guest LOGIN", "CREATE TABLE runs (theirs int)")
    for address, words in {
        changed(url, username="guest"): "permission denied for schema public; grant",
        url: '"runs" already exists',
        f"{url}&connection_limit=1": "no option 'connection_limit'",
        f"{url}&connect_timeout=soon": "connect_timeout",
        "postgresql://noidle:p@ss@localhost/noidle": "%40",
    }.items():
        with pytest.raises(StartError, match=words) as caught:
            migrated(address)
        assert "\n" not in str(caught.value)


def test_encodings_other_than_utf8_serve_for_the_text_that_they_can_hold(postgres, migrated):
    def in_encoding(name):
        url = postgres.url
        execute(url, f"CREATE DATABASE {name} ENCODING '{name}' LOCALE 'C' TEMPLATE template0")
        return migrated(changed(url, database=name))

    database = in_encoding("sql_ascii")
    workers.beat(database, "id", "Łódź", 1, 60)
    assert workers.alive_on(database, "Łódź")
    with pytest.raises(InputError, match="not UTF8"):
        workers.beat(in_encoding("latin1"), "id", "Łódź", 1, 60)


def assert_keeps_nothing_in_its_session(database):
    for _ in range(10):
        workers.beat(database, "id", "host", 1, 60)
    with database.write() as connection:
        assert connection.scalar(text("SELECT count(*) FROM pg_prepared_statements")) == 0
        assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "10s"
    with database.read() as connection:
        assert connection.scalar(text("SHOW lock_timeout")) == "0"


def test_a_url_may_say_that_it_leads_to_a_pooler(postgres, migrated):
    url = postgres.new_database()
    assert_keeps_nothing_in_its_session(migrated(f"{url}&pgbouncer=true"))
    with migrated(url).read() as connection:
        assert connection.scalar(text("SHOW lock_timeout")) == "20s"


def test_a_pooler_in_transaction_mode_is_recognised(postgres, migrated):
    pgbouncer = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    require(pgbouncer, "this needs pgbouncer")
    server = make_url(postgres.new_database())
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = f"postgresql://postgres@127.0.0.1:{port}/{server.database}"

    def answers():
        with suppress(psycopg.OperationalError):
            execute(url)
            return True

    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(
            f"[databases]\n* = host={server.query['host']} user=postgres\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        user = ["-u", Path(server.query["host"]).owner()] if os.getuid() == 0 else []
        with spawn([pgbouncer, *user, str(settings)], stderr=subprocess.DEVNULL) as pooler:
            try:
                until(answers, what="the pooler")
                for _ in range(2):
                    assert_keeps_nothing_in_its_session(migrated(url))
            finally:
                pooler.kill()


@pytest.mark.parametrize("writes", [True, False])
def test_connections_leave_a_server_that_has_become_read_only(
    postgres, migrated, monkeypatch, writes
):
    """Sessions keep the setting that they began with, as they keep their server."""
    monkeypatch.setattr("noidle.store.postgresql._READ_ONLY_SECONDS", 600 if writes else 0.2)
    url = postgres.new_database()
    database, alter = migrated(url), f"ALTER DATABASE {make_url(url).database}"
    database.close()
    execute(url, f"{alter} SET default_transaction_read_only = on")

    def read_only():
        with database.read() as first, database.read() as second:
            return {each.scalar(text("SHOW transaction_read_only")) for each in (first, second)}

    assert read_only() == {"on"}
    execute(postgres.url, f"{alter} RESET default_transaction_read_only")
    if writes:
        with pytest.raises(UnavailableError) as caught:
            probe.store_and_delete(database)
        assert caught.value.cause == "the database is read-only"
    until(lambda: read_only() == {"off"}, what="new connections")
    probe.store_and_delete(database)


def test_several_servers_without_a_primary_are_called_read_only(postgres):
    url = postgres.new_database()
    address = make_url(url)
    execute(url, f"ALTER DATABASE {address.database} SET default_transaction_read_only = on")
    both = changed(url, query={"host": [address.query["host"]] * 2})
    with closing(Database(both)) as database, pytest.raises(UnavailableError) as caught:
        workers.load(database)
    assert caught.value.cause == "the database is read-only"
