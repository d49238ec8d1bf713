"""The commands that need no service."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..processes import loading
from . import flags
from .files import check_outputs, check_writable, kind_of, read_file, read_order, write_file


@flags.grouped
def solve(
    *,
    file: flags.File,
    options: dict[str, Any],
    initial_sequence: flags.InitialSequence = None,
    compare_idle: flags.CompareIdle = False,
    reading: dict[str, Any],
    as_json: flags.Json = False,
    output: flags.Output = None,
) -> None:
    """Schedule the jobs of a file, in this process. Ctrl-C prints the best schedule so far."""
    with loading():
        from ..reading.options import ReadOptions
        from ..reading.request import parse_file
        from ..solving import solve_request
        from .progress import progress
        from .report import exit_code, print_json, print_report, print_warnings

    check_outputs(output or [], file)
    how, order = ReadOptions(**reading), read_order(initial_sequence)
    asked = parse_file(read_file(file), file.name, how, options, order)
    print_warnings(asked.instance.warnings)
    with _interruption() as interrupted:
        with loading():
            from ..solver import steps

            steps.warm_up(lambda line: print(line, file=sys.stderr, flush=True))
        began = time.monotonic()
        with progress() as show:
            result = solve_request(asked, compare_idle, show, interrupted.is_set)
        seconds = time.monotonic() - began
    try:
        for path in output or []:
            write_file(path, result.export(kind_of(path)))
    except OSError:
        output = None  # so that the schedule is printed, and not lost
        raise
    finally:
        if as_json:
            print_json(result.document(schedule=True))
        else:
            print_report(result, schedule=not output, seconds=seconds, with_idle=result.with_idle)
    raise typer.Exit(130 if interrupted.is_set() else exit_code(result))


@flags.grouped
def check(
    *,
    file: flags.File,
    schedule: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULE", help="JSON, CSV or xlsx with id and start, or ids alone."
        ),
    ],
    rules: dict[str, Any],
    reading: dict[str, Any],
    as_json: flags.Json = False,
) -> None:
    """Verify a schedule, and the bound of a JSON result. Exits with 1 if either is wrong."""
    from .. import checking
    from ..options import DEFAULT_LIMITS
    from ..reading.options import ReadOptions
    from ..reading.request import parse_file
    from ..reading.schedules import read_schedule
    from .report import print_json, print_warnings

    how = ReadOptions(**reading)
    asked = parse_file(read_file(file), file.name, how, rules, None)
    print_warnings(asked.instance.warnings)
    written = read_schedule(read_file(schedule), ReadOptions(), DEFAULT_LIMITS)
    verdict = checking.check_written(asked.instance, written, how, asked.options.allow_idle)
    if as_json:
        print_json({"valid": verdict.valid, **vars(verdict)})
    else:
        print(verdict.summary)
    if verdict.faults:
        raise typer.Exit(1)


def generate(
    family: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY",
            help="random, windows, appointments, twins, orders, week, shifts, chains or furnace.",
        ),
    ],
    jobs: Annotated[int, typer.Argument(metavar="JOBS", help="How many jobs, without the pins.")],
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    pins: Annotated[
        int | None,
        typer.Option(help="Unit jobs at fixed times.", show_default="one after every three jobs"),
    ] = None,
    spread: Annotated[
        int | None, typer.Option(help="The range of the numbers.", show_default="the family's")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="RPQ text or JSON, unless a .csv or .json."
        ),
    ] = None,
) -> None:
    """Write an instance of a benchmark family."""
    from .. import generate as generators
    from ..options import DEFAULT_LIMITS

    DEFAULT_LIMITS.check_jobs(jobs + (pins or 0))
    if output is not None:
        check_writable(output)
    kind = "txt" if output is None else kind_of(output)
    if family in generators.PLANT_FAMILIES:
        if pins is not None:
            raise InputError(f"--pins does not apply to the family {family}", field="pins")
        body = generators.generate_plant(family, jobs, seed=seed, spread=spread)
        text = generators.written_plant(body, kind)
    else:
        problem = generators.generate(family, jobs, seed=seed, pins=pins, spread=spread)
        DEFAULT_LIMITS.check_jobs(len(problem))
        text = generators.written_problem(problem, kind)
    if output is None:
        sys.stdout.write(text)
    else:
        write_file(output, text.encode())


@contextmanager
def _interruption() -> Iterator[Event]:
    """Set by the first Ctrl-C. A second one acts as usual."""
    interrupted = Event()

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
