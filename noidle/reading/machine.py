"""The machine's rules as they are given: in Python, in JSON, or as text in flags and forms."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from ..errors import InputError, quoted
from ..model.machine import MACHINE_OPTIONS, Machine
from .names import suggestion

_SEPARATORS = (r"\.\.", r" (?:to|until|[-–—]) |–", "/", ",", r"(?<=[\dm])-")
_EXAMPLE = "960..1440, or 2027-03-17 06:00..2027-03-17 14:00"


def stated_rules(machine: Any) -> dict[str, Any]:
    """The fields that are given, checked but for their times. `closed` is a list of pairs."""
    if isinstance(machine, Machine):
        values = ((name, getattr(machine, name), o.default) for name, o in MACHINE_OPTIONS.items())
        machine = {name: value for name, value, default in values if value is not default}
    if not isinstance(machine, Mapping | None):
        raise InputError(
            'machine must be an object such as {"closed": [[960, 1440]]}', field="machine"
        )
    stated = {name: value for name, value in (machine or {}).items() if value is not None}
    for name in machine or ():
        if name not in MACHINE_OPTIONS:
            known = f": a machine has {', '.join(MACHINE_OPTIONS)}"
            hint = suggestion(str(name), MACHINE_OPTIONS) or known
            raise InputError(f"machine: unknown field {quoted(str(name))}{hint}", field=str(name))
        if MACHINE_OPTIONS[name].type is bool and not isinstance(stated.get(name, False), bool):
            raise InputError(f"{name} must be true or false", field=name)
    if not isinstance(stated.get("hours", ""), str):
        raise InputError("hours must be text, such as Mon-Fri 06:00-22:00", field="hours")
    if (closed := stated.get("closed")) is not None:
        if isinstance(closed, str):
            closed = filter(str.strip, re.split("[;\n]", closed))
        elif hasattr(closed, "itertuples"):  # a DataFrame
            closed = closed.itertuples(index=False)
        if not isinstance(closed, Iterable) or isinstance(closed, Mapping):
            raise InputError("closed must be a list of periods [from, to]", field="closed")
        stated["closed"] = [_pair(period, number) for number, period in enumerate(closed, 1)]
    return stated


def _pair(period: Any, number: int) -> Sequence[Any]:
    if type(period) in (list, tuple) and len(period) == 2:
        return period[0], period[1]
    if isinstance(period, str):
        for separator in _SEPARATORS:
            if len(times := re.split(separator, period[:200])) == 2 and all(map(str.strip, times)):
                return [time.strip() for time in times]
        raise InputError(f"closed: {quoted(period)} is no period like {_EXAMPLE}", field="closed")
    ordered = isinstance(period, Iterable) and not isinstance(period, Mapping | Set | bytes)
    times = list(period) if ordered else []
    if len(times) != 2:
        raise InputError(f"closed: period {number} must be a pair [from, to]", field="closed")
    return times
