"""Decimal numbers as whole ticks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..model.scale import Scale
from ..solver.problem import Ints
from .numerals import FLOAT_DIGITS
from .values import MAX_AMOUNT, Values

_FALLBACK_PLACES = (9, 6, 3)


@dataclass(frozen=True)
class Ticks:
    columns: dict[str, Ints]
    scale: Scale
    warnings: tuple[str, ...] = ()


def decimal_ticks(columns: Mapping[str, Values], unit: str | None) -> Iterator[Ticks]:
    """The exact ticks, if they fit 64 bits. Then ever coarser ones, if the numbers were floats.

    A fraction with all of a float's digits, such as 0.333333333333333, was never meant exactly.
    """
    finest = max(int(values.places.max()) for values in columns.values())
    if not finest:
        yield Ticks({f: values.amounts for f, values in columns.items()}, Scale(unit=unit))
        return
    choices = [finest]
    if any(
        (np.abs(c.amounts[c.places > 0]) >= 10 ** (FLOAT_DIGITS - 1)).any()
        for c in columns.values()
    ):
        choices += [places for places in _FALLBACK_PLACES if places < finest]
    for places in choices:
        scaled = {f: t for f, c in columns.items() if (t := _scaled(c, places)) is not None}
        if len(scaled) == len(columns):
            step = reduce_in_place(scaled)
            note = f"Numbers were rounded to {places} decimal places, to keep all sums exact."
            yield Ticks(scaled, Scale(step, 10**places, unit), (note,) * (places < finest))


def reduce_in_place(columns: Mapping[str, Ints]) -> int:
    """Divide by the greatest common divisor, and return it. Coarser ticks make tighter bounds."""
    step = int(np.gcd.reduce([np.gcd.reduce(ticks) for ticks in columns.values()])) or 1
    for ticks in columns.values():
        ticks //= step
    return step


def _scaled(values: Values, places: int) -> Ints | None:
    shift = places - values.places.astype(np.int64)
    if (np.abs(values.amounts) * 10.0 ** np.minimum(shift, 20)).max() >= MAX_AMOUNT:
        return None
    factor, divisor = 10 ** np.clip(shift, 0, 18), 10 ** np.clip(-shift, 0, 18)
    return np.where(shift < -18, 0, (values.amounts * factor + divisor // 2) // divisor)
