"""Finding out whether a run could be stored now."""

import os
import secrets
from typing import Any

from sqlalchemy import JSON, Table, delete, insert

from .database import Database
from .tables import chunks, history, instances, runs, sequences

# Enough to need a page of its own: a full disk may still take a row that fits into an old one.
_INSTANCE_BYTES = 4096


def store_and_delete(database: Database) -> None:
    """Write a row to each table that a submit writes to. No one ever sees these rows."""
    run_id = secrets.token_hex(16)
    rows: dict[Table, dict[str, Any]] = {
        runs: {"id": run_id},
        instances: {"run_id": run_id, "data": os.urandom(_INSTANCE_BYTES)},
        **{table: {"run_id": run_id} for table in (sequences, history, chunks)},
    }
    with database.write() as connection:
        for table, row in rows.items():
            connection.execute(insert(table), _blank_row(table) | row)
        connection.execute(delete(runs).filter_by(id=run_id))


def _blank_row(table: Table) -> dict[str, Any]:
    return {
        column.key: {} if isinstance(column.type, JSON) else column.type.python_type()
        for column in table.columns
        if not column.nullable and column is not table.autoincrement_column
    }
