"""The machine's changeovers: their times as columns, and their families checked."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError, LimitError, quoted
from ...model.changeovers import ChangeoverRules
from ...model.families import Families
from ...options import Limits
from ...solver.problem import Changeovers, Ints
from ..cells.names import is_empty, loose_spelling, read_family
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader
from ..cells.times import DateReader
from ..cells.values import BadCell, Undecided, Values
from ..matrix import Matrix, matrix_of
from ..names import listed
from ..options import ReadOptions
from .families import no_families
from .origins import JobOrigins


class ChangeoverReader:
    """`columns` has the times, which become ticks together with the jobs'."""

    def __init__(
        self, options: ReadOptions, limits: Limits, families: Families | None, origins: JobOrigins
    ) -> None:
        rules = options.rules
        self.families = families
        self.columns: dict[str, Values] = {}
        self.rounded = False
        self._limits, self._origins, self._decimal = limits, origins, options.decimal
        self._family = first_family(rules, limits)
        self._matrix = origins.matrix = matrix_of(rules.get("changeovers", {}), limits)
        self.warnings = list(self._matrix.warnings)
        self.units = {"changeovers": self._matrix.unit} if self._matrix.unit else {}
        if not is_empty(rules.get("changeover")):
            self.columns["changeover"] = self._read("changeover", [rules["changeover"]], None)
        if self._matrix.cells:
            self.columns["changeovers"] = self._read(
                "changeovers", self._matrix.cells, self._matrix
            )
        self._names = tuple(sorted(self._matrix.numbers))
        self._order, self._pairs = self._sorted_pairs()

    def check_families(self, headings: list[str]) -> None:
        """Every job needs one that the matrix knows. A default of 0 alone asks for none."""
        families, default = self.families, self.columns.get("changeover")
        if not self._names and (default is None or not default.amounts.any()):
            too_many = families is not None and len(families.names) > self._limits.families
            if families is None or families.of_job.min() < 0 or too_many:
                self.columns.clear()
            return
        if families is None:
            raise no_families(headings)
        if families.of_job.min() < 0:
            reason = "is missing: the machine has changeovers, so every job needs one"
            raise self._origins.error(int(families.of_job.argmin()), "family", reason)
        self._limits.check_families(len(families.names), "family")
        if self._names:
            used = dict.fromkeys([*families.names, *filter(None, [self._family])])
            self._check_known(families, used, default is not None)
            self._check_spellings(used)

    def rules(self, ticks: Mapping[str, Ints]) -> ChangeoverRules | None:
        """With the times that `columns` have become."""
        default = int(ticks["changeover"][0]) if "changeover" in ticks else None
        if default is None and self._family is None and not self._names:
            return None
        times = ticks.get("changeovers", np.zeros(0, np.int64))[self._order]
        return ChangeoverRules(self._family, default, self._names, self._pairs, times)

    def table(self, ticks: Mapping[str, Ints]) -> Changeovers | None:
        rules = self.rules(ticks)
        return None if rules is None else rules.between(self.families)

    def _read(self, field: str, cells: Sequence[Any], matrix: Matrix | None) -> Values:
        """They have a decimal mark of their own, as they need not come from the jobs' file."""
        numbers = NumberReader(self._limits)
        reader = CellReader(numbers, DateReader())
        if values := reader.read_plain(cells, field):
            return values
        doubtful = []
        for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
            with suppress(BadCell):  # it is met again below
                try:
                    reader.read(text, field)
                except Undecided:
                    doubtful.append(text)
        usual = "." if matrix is None else matrix.usual_mark
        if any("," in text for text in doubtful):
            usual = None
        by_hand = matrix is not None and matrix.by_hand
        numbers.mark = numbers.mark or (
            self._decimal or usual if by_hand else usual or self._decimal
        )
        read_text: Callable[[str, str], Any] = cache(reader.read)
        found = []
        try:
            for cell in cells:
                found.append((read_text if isinstance(cell, str) else reader.read)(cell, field))
        except BadCell as fault:
            raise self._origins.error(len(found), field, fault) from None
        self.rounded |= numbers.rounded
        kinds, amounts, places = np.array(found, np.int64).T
        return Values(kinds.astype(np.int8), amounts.copy(), places.astype(np.int16))

    def _sorted_pairs(self) -> tuple[Ints, Ints]:
        """The cells off the diagonal and their pairs, in an order that only the names decide."""
        matrix = self._matrix
        if not matrix.cells:
            return np.zeros(0, np.int64), np.zeros((0, 2), np.int64)
        place = np.argsort(np.array([matrix.numbers[name] for name in self._names], np.int64))
        source, target = (place[np.array(s, np.int64)] for s in (matrix.sources, matrix.targets))
        order = np.lexsort((target, source))
        pairs = np.column_stack([source[order], target[order]])
        for pair in order[1:][(pairs[1:] == pairs[:-1]).all(axis=1)][:1].tolist():
            raise matrix.error(pair, "is given twice")
        within = (source == target) & (self.columns["changeovers"].amounts != 0)
        for pair in np.flatnonzero(within)[:1].tolist():
            reason = "must be 0 or empty: within a family there is no changeover"
            raise matrix.error(pair, reason)
        apart = pairs[:, 0] != pairs[:, 1]
        return order[apart], pairs[apart]

    def _check_known(self, families: Families, used: Iterable[str], has_default: bool) -> None:
        known = self._matrix.numbers
        unknown = [name for name in used if name not in known]
        if not unknown:
            return
        name, close = unknown[0], _nearest(unknown[0], known)
        if has_default:
            subject = "families {} are" if unknown[1:] else "family {} is"
            hint = "" if close is None else f" Is {quoted(name)} meant to be {quoted(close)}?"
            self.warnings.append(
                f"The {subject.format(listed(unknown))} not in changeovers, so the default "
                f"changeover applies.{hint}"
            )
            return
        hint = (
            f"it has {listed(self._names)}." if close is None else f"did you mean {quoted(close)}?"
        )
        reason = (
            f"{quoted(name)} is not in changeovers: {hint} If the name is right, add its times, "
            "or set the option changeover for all that are left out"
        )
        if name not in families.names:
            raise InputError(f"the machine's family {reason}", field="family")
        job = int((families.of_job == families.names.index(name)).argmax())
        raise self._origins.error(job, "family", reason)

    def _check_spellings(self, used: Collection[str]) -> None:
        """Warn of a time that a family in use lacks, and that another spelling of it has."""
        names = self._names
        place_of = {loose_spelling(name): k for k, name in enumerate(names) if name in used}
        meant = np.array(
            [k if n in used else place_of.get(loose_spelling(n), -1) for k, n in enumerate(names)]
        )
        if np.count_nonzero(meant >= 0) == sum(name in used for name in names):
            return
        given, respelt = self._pairs, meant[self._pairs]
        lost = (respelt >= 0).all(axis=1) & (respelt[:, 0] != respelt[:, 1])
        lost &= ~np.isin(respelt @ (len(names), 1), given @ (len(names), 1))
        strays = [k for k in np.unique(given[lost]).tolist() if meant[k] != k]
        if strays:
            subject = listed([names[k] for k in strays])
            self.warnings.append(
                f"The changeovers of {subject} are not used, as no job has such a family. "
                f"Is {quoted(names[strays[0]])} meant to be {quoted(names[meant[strays[0]]])}?"
            )


def first_family(rules: Mapping[str, Any], limits: Limits) -> str | None:
    """What the machine is set up for."""
    try:
        return None if is_empty(rules.get("family")) else read_family(rules["family"], limits)
    except BadCell as fault:
        kind = LimitError if fault.past_limit else InputError
        raise kind(f"the machine's family {fault}", field="family") from None


def _nearest(name: str, known: Iterable[str]) -> str | None:
    """Long names are compared by their start, to stay quick."""
    folded = {other.casefold().strip()[:40]: other for other in known}
    close = get_close_matches(name.casefold().strip()[:40], folded, 1, 0.5)
    return folded[close[0]] if close else None
