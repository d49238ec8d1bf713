"""The commands that run the service. Each imports its part only when called."""

import ipaddress
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ..processes import loading, usable_cores

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 for any.")]
AllowNoKeys = Annotated[
    bool,
    typer.Option(
        "--allow-no-keys",
        help="Listen beyond loopback without NOIDLE_API_KEYS, open to all who can reach the port.",
    ),
]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[
        int | None, typer.Option(min=0, help="Worker processes.", show_default="one a core")
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Where runs are kept.", show_default="your user data folder"),
    ] = None,
    allow_no_keys: AllowNoKeys = False,
) -> None:
    """Run the whole service on this machine: broker, database, API and workers."""
    with loading():
        from ..embedded import supervisor
        from ..service.settings import load_settings

    count = usable_cores() if workers is None else workers
    folder = data_dir or default_data_dir()

    def announce(url: str) -> None:
        crew = "1 worker" if count == 1 else f"{count} workers"
        keys = " Requests need an API key." if load_settings().keys else ""
        typer.echo(
            f"noidle is serving {url} with {crew} and its data in {folder}.{keys} Ctrl-C stops it."
        )

    with one_line_errors():
        _guard(host, allow_no_keys)
        supervisor.serve(folder, host, port, count, announce)


def api(host: Host = "127.0.0.1", port: Port = 8000, allow_no_keys: AllowNoKeys = False) -> None:
    """Run the HTTP API against NOIDLE_DATABASE_URL and NOIDLE_BROKER_URL."""
    from ..service.ports import listen
    from ..service.settings import load_settings

    with one_line_errors():
        settings = load_settings("database_url", "broker_url")
        _guard(host, allow_no_keys)
        with listen(host, port) as listener:
            with loading():
                from noidle.api.server import run
            raise typer.Exit(run(settings, listener))


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Worker processes.", show_default="one a core")
    ] = None,
) -> None:
    """Run a Celery worker against NOIDLE_DATABASE_URL and NOIDLE_BROKER_URL."""
    from ..service.settings import load_settings

    with one_line_errors():
        otherwise = "to add workers to `noidle serve`, restart it with --workers"
        settings = load_settings("database_url", "broker_url", otherwise=otherwise)
        with loading():
            from noidle.worker.app import run
        raise typer.Exit(run(settings, concurrency or usable_cores()))


def migrate() -> None:
    """Create or upgrade the schema of NOIDLE_DATABASE_URL."""
    from ..service.settings import load_settings
    from ..store import schema
    from ..store.database import Database

    with (
        one_line_errors(),
        closing(Database(load_settings("database_url").database_url)) as database,
    ):
        schema.migrate(database)
    typer.echo("The database's schema is up to date.")


def default_data_dir() -> Path:
    from platformdirs import user_data_path

    return user_data_path("noidle")


def _guard(host: str, allow_no_keys: bool) -> None:
    """Refuse, before the port is taken, to open a service without keys to the network."""
    from ..errors import StartError
    from ..service.settings import load_settings

    if not (load_settings().keys or allow_no_keys or _is_loopback(host)):
        raise StartError(
            f"--host {host!r} is not a loopback address, so anyone who can reach it could read and "
            "delete runs: set NOIDLE_API_KEYS, or pass --allow-no-keys"
        )


def _is_loopback(host: str) -> bool:
    """No name but localhost is looked up: another could resolve differently a moment later."""
    try:
        address = socket.gethostbyname(host) if host.lower() == "localhost" else host
        return ipaddress.ip_address(address).is_loopback
    except (OSError, ValueError):
        return False


@contextmanager
def one_line_errors() -> Iterator[None]:
    from ..errors import StartError
    from ..store.database import UnavailableError

    try:
        yield
    except StartError as error:
        typer.echo(f"noidle: {error}", err=True)
        raise typer.Exit(2) from None
    except UnavailableError as error:
        typer.echo(f"noidle: cannot use the database: {error}", err=True)
        raise typer.Exit(1) from None
