"""The arguments that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from ..errors import InputError, quoted
from ..options import Algorithm as AlgorithmName

if TYPE_CHECKING:
    from ..formats.options import ReadArguments


def _run(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The run", **settings)


def _reading(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Reading the file")


File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="The jobs: CSV, xlsx, JSON, RPQ text or LEKIN; - for standard input."
    ),
]
RunId = Annotated[str, typer.Argument(metavar="ID", help="The id that `submit` printed.")]

Algorithm = Annotated[
    str | None,
    _run(metavar="NAME", help=", ".join(get_args(AlgorithmName)) + ".", show_default="ptas"),
]
Epsilon = Annotated[
    float | None,
    _run(metavar="E", help="The gap to accept; 0 proves the optimum.", show_default="0.01"),
]
AllowIdle = Annotated[bool | None, _run("--allow-idle", metavar="", help="Let the machine pause.")]
Exhaustive = Annotated[
    bool | None,
    _run(
        "--exhaustive", metavar="", help="Run the paper's scheme to the letter, with no early stop."
    ),
]
TimeLimit = Annotated[
    float | None,
    _run(metavar="SECONDS", help="Stop then, with the best schedule.", show_default="600"),
]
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

Section = Annotated[str | None, _reading("NAME", "The section or sheet to read.")]
Columns = Annotated[
    list[str] | None,
    _reading("FIELD=HEADING", "A column's field, as in release=Arrival. Repeatable.", "--columns"),
]
Ignore = Annotated[list[str] | None, _reading("HEADING", "A column to leave out. Repeatable.")]
Unit = Annotated[str | None, _reading("NAME", "Of plain numbers: seconds, minutes, hours, days.")]
DateOrder = Annotated[str | None, _reading("ORDER", "How to read 03/04/2027: dmy or mdy.")]
DecimalMark = Annotated[str | None, _reading("MARK", "The decimal mark: point or comma.")]
Encoding = Annotated[str | None, _reading("NAME", "Such as utf-8 or windows-1250.")]
TimeZone = Annotated[str | None, _reading("NAME", "Of date-times without one: Europe/Berlin.")]
DefaultRelease = Annotated[str | None, _reading("TIME", "The release of jobs that have none.")]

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

_RUN = ("algorithm", "epsilon", "allow_idle", "exhaustive", "time_limit")
_READING = [
    "section",
    "columns",
    "ignore",
    "unit",
    "date_order",
    "decimal",
    "encoding",
    "time_zone",
    "default_release",
]


def run_options(context: typer.Context) -> dict[str, Any]:
    """Those that the user set."""
    return {name: context.params[name] for name in _RUN if context.params.get(name) is not None}


def read_options(context: typer.Context) -> "ReadArguments":
    given: Any = {name: context.params[name] for name in _READING if context.params.get(name)}
    if "columns" in given:
        # A comma parts two pairs only before a field's name, so a heading may hold one.
        texts = re.split(r",(?=\s*\w+=)", ",".join(given["columns"]))
        for text in texts:
            if "=" not in text:
                raise InputError(f"--columns takes FIELD=HEADING, not {quoted(text)}")
        pairs = (text.partition("=") for text in texts)
        given["columns"] = {field.strip(): heading for field, _, heading in pairs}
    options: ReadArguments = given
    return options


def with_flags(message: str) -> str:
    """A message with each option that it names spelt as on the command line."""
    named = rf"(?<=he option )({'|'.join(_READING)})\b"
    return re.sub(named, lambda name: f"--{name[0].replace('_', '-')}", message)
