"""The arguments that several commands share."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from ..options import Algorithm


def _run(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The run", **settings)


def _reading(metavar: str, help: str, *, many: bool = False) -> Any:
    option = typer.Option(
        metavar=metavar, help=help + " Repeatable." * many, rich_help_panel="Reading the file"
    )
    return Annotated[list[str] | None, option] if many else Annotated[str | None, option]


File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="The jobs: CSV, xlsx, JSON, RPQ text or LEKIN; - for standard input."
    ),
]
RunId = Annotated[str, typer.Argument(metavar="ID", help="The id that `submit` printed.")]

AllowIdle = Annotated[bool | None, _run("--allow-idle", metavar="", help="Let the machine pause.")]
InitialSequence = Annotated[
    str | None,
    _run(
        metavar="ORDER",
        help="Value your order and start from it: ids between commas, @FILE, or the word input.",
    ),
]
CompareIdle = Annotated[
    bool, _run("--compare-idle", metavar="", help="Also show what allowing idle time would gain.")
]

Json = Annotated[bool, typer.Option("--json", metavar="", help="Print JSON.")]
Output = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write a .csv, .xlsx, .svg or .json. Repeatable."
    ),
]
Wait = Annotated[
    bool, typer.Option("--wait", metavar="", help="Wait for the end, and print the schedule.")
]
Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        envvar="NOIDLE_URL",
        help="The service. A key is read from NOIDLE_API_KEY.",
        show_default="http://127.0.0.1:8000",
    ),
]

_OPTIONS = {
    "algorithm": Annotated[
        str | None,
        _run(metavar="NAME", help=", ".join(get_args(Algorithm)) + ".", show_default="ptas"),
    ],
    "epsilon": Annotated[
        float | None,
        _run(metavar="E", help="The gap to accept; 0 proves the optimum.", show_default="0.01"),
    ],
    "allow_idle": AllowIdle,
    "exhaustive": Annotated[
        bool | None,
        _run(
            "--exhaustive",
            metavar="",
            help="Run the paper's scheme to the letter, with no early stop.",
        ),
    ],
    "time_limit": Annotated[
        float | None,
        _run(metavar="SECONDS", help="Stop then, with the best schedule.", show_default="600"),
    ],
}
_READING = {
    "section": _reading("NAME", "The section or sheet to read."),
    "columns": _reading("FIELD=HEADING", "A column's field, as in release=Arrival.", many=True),
    "ignore": _reading("HEADING", "A column to leave out.", many=True),
    "unit": _reading("NAME", "Of plain numbers: seconds, minutes, hours, days."),
    "date_order": _reading("ORDER", "How to read 03/04/2027: dmy or mdy."),
    "decimal": _reading("MARK", "The decimal mark: point or comma."),
    "encoding": _reading("NAME", "Such as utf-8 or windows-1250."),
    "time_zone": _reading("NAME", "Of date-times without one: Europe/Berlin."),
    "default_release": _reading("TIME", "The release of jobs that have none."),
}
_GROUPS: dict[str, dict[str, Any]] = {"options": _OPTIONS, "reading": _READING}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameters `options` and `reading` each into its group of flags.

    The command gets a dict of those that the user set.
    """
    own = inspect.signature(command).parameters
    parameters: list[inspect.Parameter] = []
    for name, parameter in own.items():
        flags = _GROUPS.get(name, {}).items()
        parameters += [
            parameter.replace(name=flag, annotation=kind, default=None) for flag, kind in flags
        ] or [parameter]

    @wraps(command)
    def call(**values: Any) -> None:
        for name in own.keys() & _GROUPS.keys():
            given = {flag: values.pop(flag) for flag in _GROUPS[name]}
            values[name] = {flag: v for flag, v in given.items() if v not in (None, "", [])}
        if "columns" in (reading := values.get("reading", {})):
            from ..formats.options import parse_columns

            reading["columns"] = parse_columns(",".join(reading["columns"]))
        command(**values)

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call


def with_flags(message: str) -> str:
    """A message with each option that it names spelt as on the command line."""
    named = rf"(?<=he option )({'|'.join(_READING)})\b"
    return re.sub(named, lambda name: f"--{name[0].replace('_', '-')}", message)
