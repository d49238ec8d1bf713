"""The refusal of a table without durations, with advice that fits what it has instead."""

import re
from collections.abc import Sequence

from ...errors import InputError, quoted
from ..cells.meanings import heading_key, is_harmless, is_rate, meaning

_QUANTITY = re.compile(
    r"\b(qty|quantit|amount|pieces|pcs|units|weight|volume|menge|anzahl|cantidad)"
)
_TIME_FOR_EACH = re.compile(
    r"\b(time|hours?|hrs?|h|min\w*|s|sec\w*|zeit)\W*(/|\b(apiece|per|pro|je|each)\b)"
)
_START = {"start", "starttime", "begin", "from", "beginn", "von"}
_END = {"end", "endtime", "finish", "finishtime", "stop", "to", "until", "ende", "bis"}


def no_durations(headings: Sequence[str], row: int | None) -> InputError:
    shown = ", ".join(quoted(heading) for heading in headings[:8] if heading)
    mapping = "the option columns to duration=N, where N is its heading or its number from 1"
    advice = f": head one 'duration', or set {mapping}"
    if formula := _formula(headings):
        text, parts = formula
        advice = f": add a column 'duration' that holds {text}"
        if any(h and h not in parts and not (is_harmless(h) or meaning(h)[0]) for h in headings):
            advice += f". If another column holds them already, set {mapping}"
    elif quantities := _quantities(headings):
        advice += f". A time for each piece must first be multiplied by {quoted(quantities[0])}"
    return InputError(
        f"no column of durations was found{f' among {shown}' if shown else ''}{advice}",
        field="duration",
        row=row,
        option="columns",
        choices=headings,
    )


def _quantities(headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if _QUANTITY.search(heading.lower())]


def _formula(headings: Sequence[str]) -> tuple[str, tuple[str, str]] | None:
    """How two columns give the duration, of which neither would do alone."""
    rates = [h for h in headings if is_rate(h) or re.search(r"(?i)\b(rate|speed|throughput)\b", h)]
    quantities = [heading for heading in _quantities(headings) if heading not in rates]
    if rates:
        rate, quantity = rates[0], "".join(quantities[:1])
        sign, noun = ("×", "time") if _TIME_FOR_EACH.search(rate.lower()) else ("/", "rate")
        named = quoted(quantity) if quantity else "the quantity"
        return f"quantity {sign} {noun}, that is {named} {sign} {quoted(rate)}", (quantity, rate)
    starts, ends = ([h for h in headings if heading_key(h) in keys] for keys in (_START, _END))
    if starts and ends:
        return f"{quoted(ends[0])} − {quoted(starts[0])}", (starts[0], ends[0])
    return None
