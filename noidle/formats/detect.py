"""Which reader a file needs."""

import io

from ..limits import DEFAULT_LIMITS, Limits
from ..model import Instance
from .jsonjobs import Document, read_json
from .options import DEFAULT_READING, ReadOptions


def read_bytes(
    data: bytes,
    *,
    name: str = "",
    options: ReadOptions = DEFAULT_READING,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """The jobs of a file. Raises InputError."""
    return read_document(data, name, options, limits).instance


def read_document(data: bytes, name: str, options: ReadOptions, limits: Limits) -> Document:
    return read_json(io.TextIOWrapper(io.BytesIO(data), "utf-8-sig"), options, limits, is_file=True)
