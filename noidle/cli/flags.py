"""The arguments that several commands share."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ..declarations import Option, take
from ..model.machine import MACHINE_OPTIONS
from ..options import REFINE_OPTIONS, REPLAN_OPTIONS, RUN_OPTIONS
from ..reading.options import READ_OPTIONS, parse_columns
from .files import with_changeovers_file


def _run(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The run", **settings)


def _flag(option: Option, panel: str, unset: str | None = None) -> Any:
    """The annotation of an option's flag. `unset` says what holds if the flag is not given.

    A switch that would then be an earlier run's has a second flag, to turn it off.
    """
    kind: Any = list[str] if option.repeatable else option.type
    default = option.default
    name = option.name.replace("_", "-")
    names = f"--{name}/--no-{name}" if unset and kind is bool else f"--{name}"
    if unset is None and default:
        unset = f"{default:g}" if kind is float else str(default)
    flag = typer.Option(
        names,
        metavar=option.metavar,
        help=f"{option.help} Repeatable." if option.repeatable else option.help,
        show_default=unset or False,
        rich_help_panel=panel,
    )
    # Other values stay text here, and the options' own class says what is wrong with one.
    return Annotated[(kind if kind in (bool, float, list[str]) else str) | None, flag]


File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="The jobs: CSV, xlsx, JSON, RPQ text or LEKIN; - for standard input."
    ),
]
RunId = Annotated[str, typer.Argument(metavar="ID", help="The id that `submit` printed.")]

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


def _edit(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="What has changed", **settings)


Now = Annotated[
    str | None,
    _edit(
        metavar="TIME", help="Jobs that ended by then are done, and the one in progress finishes."
    ),
]
Add = Annotated[Path | None, _edit(metavar="FILE", help="New jobs, in a file like the first.")]
Change = Annotated[
    list[str] | None,
    _edit(
        metavar="ID:FIELD=VALUE",
        help="Such as A:duration=90, or A:fixed_start=TIME to pin a job. No value clears the "
        "field. Repeatable.",
    ),
]
Remove = Annotated[list[str] | None, _edit(metavar="ID", help="A job to leave out. Repeatable.")]
FreezeUntil = Annotated[
    str | None, _edit(metavar="TIME", help="Jobs that were to start before then keep their starts.")
]
Clear = Annotated[
    list[str] | None,
    typer.Option(
        metavar="RULE",
        help="A rule of the machine to drop, such as closed or hours. Repeatable.",
        rich_help_panel="The machine",
    ),
]

_READING = {
    name: _flag(option, "Reading the file")
    for name, option in READ_OPTIONS.items()
    if option.has_flag
}
_RUN = {name: _flag(option, "The run") for name, option in RUN_OPTIONS.items()}
_GROUPS: dict[str, dict[str, Any]] = {
    "options": _RUN,
    "rules": {"allow_idle": _RUN["allow_idle"]},
    "changes": {name: _flag(o, "The run", "the run's") for name, o in REFINE_OPTIONS.items()},
    "reading": _READING | {name: _flag(o, "The machine") for name, o in MACHINE_OPTIONS.items()},
    "new_options": {name: _flag(o, "The run", "the run's") for name, o in REPLAN_OPTIONS.items()},
    "new_reading": {
        name: _flag(o, "The machine", "the run's") for name, o in MACHINE_OPTIONS.items()
    }
    | _READING,
}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameters that are named in `_GROUPS` into those flags.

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
        if "columns" in (reading := values.get("reading") or values.get("new_reading", {})):
            reading["columns"] = parse_columns(",".join(reading["columns"]))
        if machine := take(reading, MACHINE_OPTIONS):
            reading["machine"] = with_changeovers_file(machine, values.get("output") or [])
        command(**values)

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call


def with_flags(message: str) -> str:
    """A message with each option that it names spelt as on the command line."""
    named = rf"(?<=he option )({'|'.join([*_GROUPS['reading'], *_RUN])})\b"
    return re.sub(named, lambda name: f"--{name[0].replace('_', '-')}", message)
