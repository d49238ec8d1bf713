"""The command line. Each command imports what it needs only when it runs."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import noidle

from ..errors import InputError, ServiceError, printable
from . import admin, local, remote, service
from .flags import with_flags

app = typer.Typer(
    help="Schedule one machine that may not pause once started, with a proven bound on the answer.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

for command in (local.solve, local.check, local.generate):
    app.command(rich_help_panel="On this machine")(command)
for use in (remote.submit, remote.status, remote.cancel, remote.refine, remote.replan):
    app.command(rich_help_panel="Use a service")(use)
app.command("list", rich_help_panel="Use a service")(remote.list_runs)
for part in (service.serve, service.api, service.worker, service.migrate):
    app.command(rich_help_panel="Run a service")(part)
app.add_typer(admin.app, name="admin", rich_help_panel="Run a service")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"noidle {noidle.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def run(arguments: Sequence[str]) -> int:
    """The exit code. Whatever a user can cause is one line on the standard error."""
    try:
        code = app(list(arguments) or ["--help"], prog_name="noidle", standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        return _refuse(error.format_message(), error.exit_code)
    except InputError as error:
        return _refuse(with_flags(str(error)), 2)
    except ServiceError as error:
        return _refuse(str(error), 2 if error.status == 404 else 1)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would fail again on flushing at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _refuse(str(error), 1)
    return code if isinstance(code, int) else 0


def main() -> NoReturn:
    # numpy would start a thread for each core, which spins for a while and is then never needed.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))


def _refuse(message: str, code: int) -> int:
    print(f"noidle: {printable(message)}", file=sys.stderr)
    return code
