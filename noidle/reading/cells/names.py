"""What a cell holds as a name: a job's id, or a family."""

import re
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal, InvalidOperation
from unicodedata import normalize

import numpy as np

from ...errors import quoted
from ...model.ids import id_text
from ...options import Limits
from .faulty import FaultyCell
from .reader import type_name
from .values import BadCell, NumberText

_MOST_DIGITS = 100
_MOST_CHARACTERS = 1000
_BETWEEN_WORDS = re.compile(r"[\s_\-\u200b-\u2015\ufeff]+")


def read_name(cell: object, limits: Limits) -> str:
    """Text as it is, and a number as it is written. Raises BadCell."""
    if isinstance(cell, FaultyCell):
        raise BadCell(cell.reason)
    if isinstance(cell, float | np.floating):
        cell = whole_as_int(cell)
    if isinstance(cell, float | np.floating | Decimal | date | time | timedelta):
        cell = str(cell)
    name = id_text(cell)
    if name is None:
        raise BadCell(f"must be text or a number, not {type_name(cell)}")
    if len(name) > limits.id_length:
        raise BadCell(f"is longer than the limit of {limits.id_length} characters", past_limit=True)
    if "\0" in name or name.encode(errors="replace").decode() != name:
        raise BadCell(f"{quoted(name)} holds a NUL or half a surrogate pair")
    return name


def read_family(cell: object, limits: Limits) -> str:
    """A name with its accents composed, or a whole number's digits. Raises BadCell."""
    return normalize("NFC", read_name(whole_as_int(cell), limits))


def loose_spelling(family: str) -> str:
    """What is the same in two families that are likely meant as one, such as Steel and steel."""
    words = _BETWEEN_WORDS.sub(" ", normalize("NFKC", family[:_MOST_CHARACTERS]).casefold())
    words = words.strip(" .,;:*`'\"")
    return str(whole_as_int(NumberText(words)) if words[:1].isdigit() else words or family)


def whole_as_int(cell: object) -> object:
    """A number such as 1.0 becomes an int. Text and all other cells stay as they are."""
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return int(cell)
    if isinstance(cell, Decimal | NumberText):
        with suppress(InvalidOperation):  # such as an exponent beyond any Decimal's
            number = Decimal(cell)
            if number.is_finite() and number.adjusted() < _MOST_DIGITS and number == int(number):
                return int(number)
    return cell


def is_empty(cell: object) -> bool:
    """None, blank text, NaN, or pandas' NA and NaT. NA has no truth value, so its name tells."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, Decimal):
        return cell.is_nan()
    if isinstance(cell, float | np.generic | date):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ == "NAType"
