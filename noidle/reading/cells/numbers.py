"""Numbers, exactly as written: 1250, 2.5, 2,5, 1 250,75 or 1e3."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import quoted
from ...model.units import FLOAT_DIGITS
from ...options import Limits
from .values import MAX_AMOUNT, NUMBER, BadCell, Undecided, Values

TOO_LARGE = "is too large for exact 64-bit arithmetic"

_PLAIN = re.compile(r"([+-]?)(?=[.,]?\d)(\d*)(?:([.,])(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_GROUPED = re.compile(r"([+-]?)([1-9]\d{0,2}([., '])\d{3}(?:\3\d{3})*)(?:([.,])(\d+))?", re.ASCII)
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}


@dataclass
class NumberReader:
    """Reads the numbers of one input, and learns its decimal mark from them.

    `grouping` allows thousands separators. `rounded` tells that some number had too many digits.
    """

    limits: Limits
    mark: str | None = None
    grouping: bool = True
    rounded: bool = False

    def read(self, text: str) -> tuple[int, int] | None:
        """(amount, places), or None if the text is no number."""
        plain = _PLAIN.fullmatch(text)
        grouped = _GROUPED.fullmatch(text) if self.grouping else None
        if plain and grouped and self.mark is None:
            whole, part = re.split("[.,]", text)
            raise Undecided(
                f"{quoted(text)} could be {whole}{part} or {whole}.{part}: "
                "set the option decimal to point or comma",
                "decimal",
            )
        if plain and not (grouped and plain[3] != self.mark):
            self._learn(plain[3], text)
            return self.exact(plain[1], plain[2], plain[4] or "", plain[5])
        if grouped and grouped[3] != grouped[4]:
            self._learn(grouped[4] or _OTHER.get(grouped[3]), text)
            return self.exact(grouped[1], grouped[2].replace(grouped[3], ""), grouped[5] or "")
        return None

    def exact(self, sign: str, whole: str, part: str, power: str | None = None) -> tuple[int, int]:
        significant = len((whole + part).lstrip("0"))
        if significant > self.limits.digits:
            raise self.too_many_digits()
        # 0.001 is held to the same limit as 1e-3.
        leading = min(significant - len(part) - 1, 0) if significant else 0
        if len(power or "") > 9 or abs(int(power or 0) + leading) > self.limits.exponent:
            raise BadCell(
                f"has an exponent past the limit of {self.limits.exponent}", past_limit=True
            )
        digits = (whole + part).rstrip("0")
        amount, places = int(digits or 0), len(digits) - len(whole) - int(power or 0)
        if not amount or places < 0:
            amount, places = amount * 10 ** min(abs(places), 20), 0
        excess = len(str(amount)) - FLOAT_DIGITS if amount >= MAX_AMOUNT else 0
        if excess > places:
            raise BadCell(TOO_LARGE)
        if excess:
            self.rounded = True
            amount, places = (2 * amount + 10**excess) // (2 * 10**excess), places - excess
            while places and amount % 10 == 0:
                amount, places = amount // 10, places - 1
        if places > 300:
            raise BadCell("is too small for exact 64-bit arithmetic")
        return (-amount if sign == "-" else amount), places

    def too_many_digits(self) -> BadCell:
        return BadCell(f"has more digits than the limit of {self.limits.digits}", past_limit=True)

    def _learn(self, mark: str | None, text: str) -> None:
        if mark is None:
            return
        if self.mark not in (None, mark):
            raise BadCell(
                f"{quoted(text)} needs a decimal {_NAMES[mark]}, "
                f"but the decimal mark here is a {_NAMES[_OTHER[mark]]}",
                "decimal" if self.grouping else None,
            )
        self.mark = mark


def from_floats(floats: NDArray[np.float64]) -> Values | None:
    """Each float to `FLOAT_DIGITS` digits, or None if one is too large or small to do so at once.

    Powers of ten up to 10**22 are exact floats, so the product is off by less than half a unit.
    """
    size = np.where(floats == 0, 1.0, np.abs(floats))
    if not ((size >= 1e-7) & (size < 1e15)).all():
        return None
    places = np.maximum(FLOAT_DIGITS - 1 - np.floor(np.log10(size)).astype(np.int16), 0)
    places += size * 10.0**places < 10.0 ** (FLOAT_DIGITS - 1)  # where log10 has rounded up
    amounts = np.rint(floats * 10.0**places).astype(np.int64)
    return trim_zeros(Values(np.full(len(floats), NUMBER, np.int8), amounts, places))


def trim_zeros(values: Values) -> Values:
    """2.50 as 2.5, in place."""
    for zeros in (16, 8, 4, 2, 1):
        ends_so = (values.amounts % 10**zeros == 0) & (values.places >= zeros)
        values.amounts[ends_so] //= 10**zeros
        values.places[ends_so] -= zeros
    return values
