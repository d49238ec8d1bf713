"""Backup and restore, by the commands of docs/operations.md."""

import sqlite3
import subprocess
from contextlib import closing

from noidle.store.database import sqlite_url


def copy_of(rig, folder):
    """The URL of a new database, restored from a backup of the rig's."""
    if rig.postgres:
        dump, url = folder / "noidle.dump", rig.postgres.new_database()
        for program, *arguments in (
            ["pg_dump", "--format=custom", f"--file={dump}", rig.database_url],
            ["pg_restore", "--no-owner", "--single-transaction", f"--dbname={url}", dump],
        ):
            subprocess.run([rig.postgres.programs / program, *arguments], check=True)
        return url
    with closing(sqlite3.connect(rig.database.engine.url.database)) as connection:
        connection.execute("VACUUM INTO ?", [str(folder / "noidle.db")])
    return sqlite_url(folder / "noidle.db")
