"""`noidle.read`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any, TypeAlias, Unpack

from .errors import InputError
from .formats import ReadOptions, read_bytes
from .formats.objects import read_objects
from .formats.options import DEFAULT_READING, ReadArguments
from .limits import DEFAULT_LIMITS, Limits
from .model import Instance

Source: TypeAlias = (
    Instance | str | os.PathLike[str] | bytes | IO[Any] | Mapping[str, Any] | Iterable[Any]
)


def read(
    source: Source, *, limits: Limits = DEFAULT_LIMITS, **options: Unpack[ReadArguments]
) -> Instance:
    """Read and check jobs.

    `source` is a file (its path, its bytes, or open), a list of Jobs, dicts or (release, duration,
    tail) tuples, a dict of columns, a numpy array or a DataFrame. The options settle what it leaves
    open. Raises InputError for bad input, and OSError for a file that cannot be opened.
    """
    if isinstance(source, Instance):
        if options and ReadOptions(**options) != DEFAULT_READING:
            name = next(name for name, value in options.items() if value is not None)
            raise InputError(f"{name} cannot apply to jobs that are already read", field=name)
        return source
    if file := file_of(source, options):
        return read_bytes(file[0], name=file[1], options=ReadOptions(**options), limits=limits)
    return read_objects(source, ReadOptions(**options), limits)


def file_of(source: Any, options: ReadArguments) -> tuple[bytes, str] | None:
    """The bytes and name of a source that is a file. One open as text settles the encoding."""
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes(), os.fspath(source)
    if isinstance(source, bytes | bytearray):
        return bytes(source), ""
    if not callable(getattr(source, "read", None)):
        return None
    data = source.read()
    if isinstance(data, str):
        data, options["encoding"] = data.encode(errors="surrogatepass"), "utf-8"
    return data, str(getattr(source, "name", ""))
