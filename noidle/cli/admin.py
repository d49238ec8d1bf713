"""The operator's commands, which work on the database and so reach the runs of any key.

A key is named by its fingerprint, the start of its digest, so that none is typed or printed.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from ..errors import InputError, StartError
from ..options import Status
from . import flags
from .service import default_data_dir, one_line_errors

if TYPE_CHECKING:
    from ..store.database import Database

_NO_KEY = "none"
_FINGERPRINT_LENGTH = 8

app = typer.Typer(help="List, cancel and delete the runs of any key, in the service's database.")

DataDir = Annotated[
    Path | None,
    typer.Option(
        help="The data folder of `noidle serve`.",
        show_default="NOIDLE_DATABASE_URL, or else your user data folder",
    ),
]
Key = Annotated[
    str | None,
    typer.Option(
        metavar="FINGERPRINT",
        help=f"The runs of this key, as `noidle admin keys` lists it; {_NO_KEY} for keyless ones.",
    ),
]
Ids = Annotated[list[str] | None, typer.Argument(metavar="[ID]...", show_default=False)]


@app.command()
def keys(as_json: flags.Json = False, data_dir: DataDir = None) -> None:
    """List the fingerprint of each key that has runs or is in NOIDLE_API_KEYS."""
    from ..store import admin

    with _database(data_dir) as database:
        counts, current = admin.counts(database), _current_owners()
    rows = [
        {
            "key": _fingerprint(owner),
            "state": _state(owner, current),
            **{status: counts.get(owner, Counter())[status] for status in get_args(Status)},
        }
        for owner in dict.fromkeys([*current, *sorted(counts)])
    ]
    _print("keys", rows, as_json)


@app.command("list")
def list_runs(
    key: Key = None,
    status: Annotated[Status | None, typer.Option(help="Only those in this state.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most runs to show.")] = 50,
    as_json: flags.Json = False,
    data_dir: DataDir = None,
) -> None:
    """List the runs of all keys, newest first."""
    from ..store import admin

    with _database(data_dir) as database:
        owner = None if key is None else _owner(database, key)
        found = admin.newest(database, owner, status, limit)
    rows = [
        {
            "id": run.id,
            "key": _fingerprint(run.owner),
            "name": run.options.name,
            "created": datetime.fromtimestamp(run.created_at, UTC).isoformat(timespec="seconds"),
            "status": run.status,
            "used": round(run.used_seconds, 1),
            "limit": run.options.time_limit,
        }
        for run in found
    ]
    _print("runs", rows, as_json)


@app.command()
def cancel(ids: Ids = None, key: Key = None, data_dir: DataDir = None) -> None:
    """Stop these runs, or all of a key's. Each keeps its best schedule."""
    from ..store import admin

    with _database(data_dir) as database:
        chosen = _chosen(database, ids, key, unfinished=True)
        count = sum(admin.cancel(database, run_id) for run_id in chosen)
    print(f"Cancelled {_runs(count)}.")


@app.command()
def delete(
    ids: Ids = None,
    key: Key = None,
    yes: Annotated[bool, typer.Option("--yes", help="Confirm deleting all of a key's.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Delete these runs, or all of a key's, in any state."""
    from ..store import admin

    with _database(data_dir) as database:
        chosen = _chosen(database, ids, key, unfinished=False)
        if key is not None and chosen and not yes:
            raise InputError(f"this would delete {_runs(len(chosen))} for good: add --yes")
        count = sum(admin.remove(database, run_id) for run_id in chosen)
    print(f"Deleted {_runs(count)}.")


@app.command()
def assign(
    to: Annotated[str, typer.Option(metavar="FINGERPRINT", help="The key that gets the runs.")],
    key: Key = _NO_KEY,
    data_dir: DataDir = None,
) -> None:
    """Hand the keyless runs, or all of one key's, to another key."""
    from ..store import admin

    with _database(data_dir) as database:
        old, new = _owner(database, key or ""), _owner(database, to)
        if old == new:
            raise InputError("--to names the key that already has these runs")
        count = admin.assign(database, old, new)
    print(f"Assigned {_runs(count)} to {_fingerprint(new)}.")


@contextmanager
def _database(data_dir: Path | None) -> Iterator["Database"]:
    from ..service.settings import load_settings
    from ..store.database import Database, sqlite_url
    from ..store.schema import require_current

    with one_line_errors():
        url = "" if data_dir else load_settings().database_url
        if not url:
            file = (data_dir or default_data_dir()) / "noidle.db"
            if not file.is_file():
                raise StartError(f"there is no {file}: give --data-dir, or set NOIDLE_DATABASE_URL")
            url = sqlite_url(file)
        require_current(url)
        with closing(Database(url)) as database:
            yield database


def _current_owners() -> list[str]:
    from ..service.settings import load_settings
    from ..store import admin

    return [admin.owner_of(key) for key in load_settings().keys]


def _fingerprint(owner: str) -> str:
    return owner[:_FINGERPRINT_LENGTH] or _NO_KEY


def _state(owner: str, current: list[str]) -> str:
    if owner in current:
        return f"number {current.index(owner) + 1} in NOIDLE_API_KEYS"
    if not owner:
        return "keyless"
    return "revoked" if current else "unknown, as NOIDLE_API_KEYS is not set"


def _owner(database: "Database", fingerprint: str) -> str:
    """No error repeats what was given, which may be a key itself."""
    from ..store import admin

    if fingerprint == _NO_KEY:
        return admin.KEYLESS
    known = {*admin.counts(database), *_current_owners()}
    found = [owner for owner in known if owner.startswith(fingerprint)]
    if len(fingerprint) < _FINGERPRINT_LENGTH or not found:
        raise InputError("no key has this fingerprint: `noidle admin keys` lists them")
    if len(found) > 1:
        raise InputError("several keys have this fingerprint: give more of the key's SHA-256")
    return found[0]


def _chosen(
    database: "Database", ids: list[str] | None, key: str | None, *, unfinished: bool
) -> list[str]:
    """One wrong id stops the command before it changes anything."""
    from ..store import admin

    if bool(ids) == (key is not None):
        raise InputError("give either the ids of runs, or --key")
    if key is not None:
        return admin.ids_of(database, _owner(database, key), unfinished=unfinished)
    for run_id in ids or ():
        if not (re.fullmatch("[0-9a-f]{32}", run_id) and admin.exists(database, run_id)):
            raise InputError(f"there is no run {run_id!r}, so nothing was changed")
    return ids or []


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count:,} runs"


def _print(what: str, rows: list[dict[str, Any]], as_json: bool) -> None:
    from .report import print_json, print_table

    if as_json:
        print_json({what: rows})
    elif rows:
        print_table([{column: [row[column] for row in rows] for column in rows[0]}])
    else:
        print(f"There are no such {what}.", file=sys.stderr)
