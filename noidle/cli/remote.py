"""The commands that use a service."""

import io
import sys
from collections.abc import Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import noidle

from ..errors import InputError
from . import flags
from .edits import cleared, parse_changes
from .files import check_outputs, kind_of, read_file, read_order, write_file

if TYPE_CHECKING:
    from ..client import Client
    from ..client.run import Run

_FIRST_WAIT_SECONDS = 0.5


@flags.grouped
def submit(
    *,
    file: flags.File,
    options: dict[str, Any],
    initial_sequence: flags.InitialSequence = None,
    compare_idle: flags.CompareIdle = False,
    reading: dict[str, Any],
    wait: flags.Wait = False,
    as_json: flags.Json = False,
    output: flags.Output = None,
    url: flags.Url = None,
) -> None:
    """Start a run on the service, and print its id."""
    _check_waiting(wait, output or [], compare_idle)
    check_outputs(output or [], file)
    data = _opened(file)
    given = options | reading
    with noidle.Client(url) as client:
        order = read_order(initial_sequence)
        run = client.submit(data, initial_sequence=order, **_starting(wait, as_json), **given)
        _follow(client, run, wait, as_json, output or [], compare_idle)


@flags.grouped
def refine(
    *,
    run_id: flags.RunId,
    changes: dict[str, Any],
    wait: flags.Wait = False,
    as_json: flags.Json = False,
    output: flags.Output = None,
    url: flags.Url = None,
) -> None:
    """Start a new run from an old one's schedule and bound, with a smaller epsilon or more time."""
    _check_waiting(wait, output or [], False)
    check_outputs(output or [])
    with noidle.Client(url) as client:
        run = client.refine(run_id, **_starting(wait, as_json), **changes)
        _follow(client, run, wait, as_json, output or [], False)


@flags.grouped
def replan(
    *,
    run_id: flags.RunId,
    now: flags.Now = None,
    add: flags.Add = None,
    change: flags.Change = None,
    remove: flags.Remove = None,
    freeze_until: flags.FreezeUntil = None,
    new_options: dict[str, Any],
    clear: flags.Clear = None,
    new_reading: dict[str, Any],
    wait: flags.Wait = False,
    as_json: flags.Json = False,
    output: flags.Output = None,
    url: flags.Url = None,
) -> None:
    """Start a new run from an old one's plan: from a later time, or with changed jobs or rules."""
    _check_waiting(wait, output or [], False)
    check_outputs(output or [], add)
    given = new_options | new_reading
    given |= {"now": now, "freeze_until": freeze_until, "add": add and _opened(add)}
    given |= {"change": parse_changes(change or []), "remove": remove}
    given["machine"] = cleared(clear or []) | given.get("machine", {})
    with noidle.Client(url) as client:
        run = client.replan(run_id, **_starting(wait, as_json), **given)
        _follow(client, run, wait, as_json, output or [], False)


def status(
    run_id: flags.RunId,
    wait: flags.Wait = False,
    as_json: flags.Json = False,
    output: flags.Output = None,
    url: flags.Url = None,
) -> None:
    """Show a run, with its best schedule so far."""
    from .report import print_warnings

    check_outputs(output or [])
    schedule = as_json or not output
    with noidle.Client(url) as client:
        run = _wait(client, run_id, schedule) if wait else client.get(run_id, schedule=schedule)
        print_warnings(run.warnings)
        _show(client, run, as_json, output or [])


def cancel(run_id: flags.RunId, as_json: flags.Json = False, url: flags.Url = None) -> None:
    """Stop a run. It keeps its best schedule."""
    with noidle.Client(url) as client:
        _show(client, client.cancel(run_id, schedule=as_json), as_json, [])


def list_runs(
    status: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only queued, running, finished, cancelled or failed."),
    ] = None,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only those with this text in their names.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most runs to show.")] = 50,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """List your runs, newest first."""
    from .report import percent, print_json, print_table

    wanted: Any = status
    with noidle.Client(url) as client:
        runs = list(islice(client.runs(status=wanted, name=name), limit))
    if as_json:
        print_json({"runs": [run.document for run in runs]})
    elif not runs:
        print(f"There are no {'such ' if status or name else ''}runs.", file=sys.stderr)
    else:
        table = {
            "id": [run.id for run in runs],
            "name": [run.name for run in runs],
            "created": [f"{run.created_at.astimezone():%Y-%m-%d %H:%M}" for run in runs],
            "status": [run.status for run in runs],
            "result": [run.stop_reason for run in runs],
            "jobs": [run.job_count for run in runs],
            "objective": [run.objective for run in runs],
            "gap": [percent(run.gap) for run in runs],
        }
        print_table([table])  # type: ignore[list-item]


def _opened(file: Path) -> io.BytesIO:
    data = io.BytesIO(read_file(file))
    data.name = file.name
    return data


def _check_waiting(wait: bool, outputs: Sequence[Path], compare_idle: bool) -> None:
    if not wait and (outputs or compare_idle):
        raise InputError(f"{'--output' if outputs else '--compare-idle'} needs --wait")


def _starting(wait: bool, as_json: bool) -> dict[str, Any]:
    """The client's arguments. A wait begins in the submit, but briefly, to show the id soon."""
    return {"schedule": False, "wait": _FIRST_WAIT_SECONDS} if wait else {"schedule": as_json}


def _follow(
    client: "Client", run: "Run", wait: bool, as_json: bool, outputs: Sequence[Path], compare: bool
) -> None:
    """What happens once a run has started."""
    from .report import print_json, print_warnings

    print_warnings(run.warnings)
    if not wait:
        if as_json:
            print_json(run.document)
        else:
            print(run.id)
        return
    print(f"Waiting for run {run.id}", file=sys.stderr, flush=True)
    run = _wait(client, run, as_json or not outputs)
    relaxed = None
    if compare and not run.options.allow_idle and run.status == "finished":
        relaxed = _wait(client, client.compare(run, **_starting(True, False)), False)
    _show(client, run, as_json, outputs, relaxed)


def _wait(client: "Client", run: "Run | str", schedule: bool) -> "Run":
    from .progress import progress

    try:
        with progress(client.workers) as show:
            return client.wait(run, on_progress=show, schedule=schedule)
    except KeyboardInterrupt:
        run_id = run if isinstance(run, str) else run.id
        print(f"The run goes on. `noidle cancel {run_id}` stops it.", file=sys.stderr)
        raise


def _show(
    client: "Client",
    run: "Run",
    as_json: bool,
    outputs: Sequence[Path],
    relaxed: "Run | None" = None,
) -> None:
    from .report import exit_code, print_json, print_report

    for path in outputs:
        write_file(path, client.export(run, kind_of(path)))
    if as_json:
        print_json(run.document | ({"with_idle": relaxed.document} if relaxed else {}))
    else:
        print_report(run, schedule=True, seconds=_seconds(run), with_idle=relaxed)
    raise typer.Exit(exit_code(run))


def _seconds(run: "Run") -> float | None:
    """From the first work to the end, if the run has had both."""
    began, ended = run.document.get("started_at"), run.document.get("ended_at")
    if not (began and ended):
        return None
    return (datetime.fromisoformat(ended) - datetime.fromisoformat(began)).total_seconds()
