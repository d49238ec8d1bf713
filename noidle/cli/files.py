"""The files that commands read and write."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError


def read_file(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def with_changeovers_file(machine: dict[str, Any], outputs: Sequence[Path]) -> dict[str, Any]:
    """The machine's flags, with the bytes of the file that --changeovers names."""
    if "changeovers" not in machine:
        return machine
    from ..reading.sources.matrix_file import load_matrix_file

    name = machine["changeovers"]
    if name == "-" or os.path.exists(name) or re.search(r"\.(csv|tsv|txt|json|xlsx?|ods)$", name):
        _check_apart(outputs, Path(name), "changeovers")
        machine = machine | {"changeovers": read_file(Path(name))}
    return load_matrix_file(machine)


def read_order(order: str | None) -> list[str] | Literal["input"] | None:
    """What --initial-sequence names."""
    if order is None:
        return None
    if order == "input":
        return "input"
    if not order.startswith("@"):
        return [name.strip() for name in order.split(",")]
    from ..options import DEFAULT_LIMITS
    from ..reading.options import ReadOptions
    from ..reading.schedules import read_schedule

    return read_schedule(read_file(Path(order[1:])), ReadOptions(), DEFAULT_LIMITS).ids


def check_outputs(outputs: Sequence[Path], source: Path | None = None) -> None:
    """Refuse now what could not be written after a long run."""
    for path in outputs:
        if kind_of(path) not in ("csv", "xlsx", "svg", "json"):
            raise InputError(
                f"cannot write {path}: its name must end in .csv, .xlsx, .svg or .json"
            )
        check_writable(path)
    if source:
        _check_apart(outputs, source, "jobs")


def _check_apart(outputs: Sequence[Path], source: Path, content: str) -> None:
    for path in outputs:
        if os.path.exists(source) and os.path.exists(path) and path.samefile(source):
            raise InputError(f"cannot write {path}: it is the file with the {content}")


def check_writable(path: Path) -> None:
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if os.path.isdir(path) or not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is a folder, or is protected")


def kind_of(path: Path) -> Any:
    return path.suffix.lower().removeprefix(".")


def write_file(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}", file=sys.stderr)
