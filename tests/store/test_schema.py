from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from noidle.errors import StartError
from noidle.store import schema
from noidle.store.database import Database, sqlite_url
from noidle.store.tables import metadata


def test_migrations_build_exactly_the_declared_tables(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, metadata) == []


def test_an_empty_database_is_refused_until_migrated(database_url):
    with pytest.raises(StartError, match="noidle migrate"):
        schema.require_current(database_url)
    with closing(Database(database_url)) as database:
        schema.migrate(database)
        assert schema.mismatch(database) is None


def test_migrating_again_changes_nothing(database):
    schema.migrate(database)
    with database.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM counters")) == 2


def test_a_schema_from_a_newer_version_is_left_alone(database):
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert "newer version" in schema.mismatch(database)
    with pytest.raises(StartError, match="newer version"):
        schema.migrate(database)


def test_any_folder_name_can_hold_the_database(tmp_path):
    path = tmp_path / "50% a?b#c é" / "noidle.db"
    path.parent.mkdir()
    with closing(Database(sqlite_url(path))) as database:
        schema.migrate(database)
    assert path.stat().st_size > 0


@pytest.mark.parametrize(
    "url", ["mysql://u:secret@h/d", "sqlite://", "secret", "postgres://h:secret"]
)
def test_an_unusable_url_is_refused_without_repeating_it(url):
    with pytest.raises(StartError, match="NOIDLE_DATABASE_URL") as caught:
        Database(url)
    assert "secret" not in str(caught.value)
