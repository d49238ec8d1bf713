"""The jobs that each job must follow: from the ids in its cell to checked pairs."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from ...errors import InputError, quoted
from ...model.ids import FORMULA, Ids, id_text
from ...options import Limits
from ...solver.problem import NO_PRECEDENCE, Precedence
from ..cells.faulty import FaultyCell
from ..cells.names import is_empty
from ..cells.reader import Cells, type_name
from .origins import JobOrigins

_NONE = {"0", "-", "--", "–", "—", "n/a", "na", "none", "null"}
_SEPARATORS = (r"[;\n|]", r"[;\n|]|, ", r"[,;\n|]", r"[\s,;|]")
_SHOWN_OF_A_CYCLE = 8


class PrecedenceReader:
    """Keeps the cells until all ids are known, since an id may hold a comma or come later."""

    def __init__(self, limits: Limits, origins: JobOrigins) -> None:
        self._limits = limits
        self._origins = origins
        self._cells: dict[int, str | list[str]] = {}
        self._count = 0

    def add(self, first: int, cells: Cells) -> None:
        for job, cell in enumerate(
            cells.tolist() if isinstance(cells, np.ndarray) else cells, first
        ):
            if isinstance(cell, FaultyCell):
                raise self._origins.error(job, "after", cell.reason)
            if isinstance(cell, str):
                names: str | list[str] = cell if cell.strip() else []
            elif isinstance(cell, Iterable) and not isinstance(cell, bytes | Mapping):
                names = [self._name(job, entry) for entry in cell]
            else:
                names = [] if is_empty(cell) else self._name(job, cell)
            if names:
                self._cells[job] = names
                self._count += 1 if isinstance(names, str) else len(names)
                self._limits.check_precedences(self._count)

    def finish(self, ids: Ids) -> Precedence:
        if not self._cells:
            return NO_PRECEDENCE
        known, count = {name: job for job, name in enumerate(ids)}, 0
        before: dict[int, list[int]] = {}
        for job, cell in self._cells.items():
            names = _split(cell, known) if isinstance(cell, str) else cell
            self._limits.check_precedences(count := count + len(names))
            before[job] = list(dict.fromkeys(self._job(job, name, known) for name in names))
        self._cells.clear()
        order = self._ordered(before, ids)
        earlier = np.array([other for job in order for other in before[job]], np.int64)
        later = np.repeat(np.array(order, np.int64), [len(before[job]) for job in order])
        return Precedence(earlier, later)

    def _job(self, job: int, name: str, known: Mapping[str, int]) -> int:
        """In an exported CSV, an id that looks like a formula has an apostrophe in front."""
        if name in self._origins.shared:
            reason = f"names {quoted(name)}, which several jobs are called: give each its own id"
            raise self._origins.error(job, "after", reason)
        if name in known:
            return known[name]
        if FORMULA.match(name) and f"'{name}" in known:
            return known[f"'{name}"]
        raise self._unknown(job, name)

    def _unknown(self, job: int, name: str) -> InputError:
        reason = f"names {quoted(name)}, which is no job"
        if "after" in self._origins.headings:
            reason += ": correct it, or leave the column out with the option ignore"
        return self._origins.error(job, "after", reason)

    def _name(self, job: int, value: object) -> str:
        if isinstance(value, float | np.floating):
            return str(int(value) if value.is_integer() else value)
        if isinstance(value, Decimal):
            return str(value)
        if (name := id_text(value)) is None:
            raise self._origins.error(job, "after", f"must list ids, not {type_name(value)}")
        return name

    def _ordered(self, before: dict[int, list[int]], ids: Ids) -> list[int]:
        """The jobs that have predecessors, each after those of its own that have some."""
        done: dict[int, None] = {}
        for start in before:
            path = {start: iter(before[start])}
            while path:
                job = next(reversed(path))
                other = next((o for o in path[job] if o in before and o not in done), None)
                if other is None:
                    done[path.popitem()[0]] = None
                elif other in path:
                    cycle = list(path)[list(path).index(other) :]
                    raise self._origins.error(other, "after", _describe([*cycle, other], ids))
                else:
                    path[other] = iter(before[other])
        return list(done)


def _describe(cycle: Sequence[int], ids: Ids) -> str:
    if len(cycle) == 2:
        return "names the job itself, which could then never start"
    names = [quoted(ids[job]) for job in cycle[:_SHOWN_OF_A_CYCLE]]
    if len(cycle) > _SHOWN_OF_A_CYCLE:
        names[-1] = f"{len(cycle) - _SHOWN_OF_A_CYCLE:,} more, the last of them after {names[0]}"
    return f"makes a cycle, so that none of its jobs can start: {' after '.join(names)}"


def _split(text: str, known: Mapping[str, int]) -> list[str]:
    """One id, a JSON list, or the fewest parts between separators that are all ids."""
    for name in (text, text := text.strip()):
        if name in known:
            return [name]
    if text.lower() in _NONE:
        return []
    if text.startswith("["):
        with suppress(ValueError, RecursionError):
            if set(map(type, names := json.loads(text))) <= {str, int}:
                return list(map(str, names))
    readings = [list(filter(None, map(str.strip, re.split(s, text)))) for s in _SEPARATORS]
    return next((names for names in readings if known.keys() >= set(names)), readings[2])
