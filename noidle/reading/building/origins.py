"""The ids of the jobs read so far and where each came from, so that an error can point at one."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError, LimitError, quoted
from ...model.ids import Ids
from ...model.machine import MACHINE_TIMES
from ...options import Limits
from ...solver.problem import Ints
from ..cells.names import read_name
from ..cells.reader import Cells
from ..cells.values import BadCell
from ..matrix import Matrix


class JobOrigins:
    """`shared` has the ids that several jobs had, once `ids` has numbered them."""

    def __init__(self, limits: Limits, headings: Mapping[str, str]) -> None:
        self.count = 0
        self.warnings: list[str] = []
        self.shared: set[str] = set()
        self.headings = headings
        self.matrix = Matrix(limits)
        self._limits = limits
        self._named = 0
        self._packed: list[bytes] = []
        self._hashes: list[Ints] = []
        self._rows: list[Ints] = []

    def add(self, count: int, ids: Cells | None, rows: Sequence[int] | None) -> None:
        """Take the next jobs. Those without an id are known by their place."""
        self._limits.check_jobs(self.count + count)
        first = self.count
        self.count += count
        if rows is not None:
            self._rows.append(np.array(rows, np.int64))
        if ids is None:
            return
        self._number_up_to(first)
        names = ids.tolist() if isinstance(ids, np.ndarray) else list(ids)
        if not self._all_fine(names):
            names = [self._name(first + place, name) for place, name in enumerate(names)]
        self._keep(names)

    def ids(self, number_repeats: bool = False) -> Ids:
        """All ids, which must differ unless the repeats are numbered."""
        if not self._named:
            return Ids(self.count)
        self._number_up_to(self.count)
        self._packed = [b"".join(self._packed)]
        ids = Ids(self.count, self._packed[0])
        hashes = np.concatenate(self._hashes)
        ordered = np.sort(hashes)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        seen: dict[str, int] = {}
        for job in np.flatnonzero(np.isin(hashes, repeated)).tolist() if repeated.size else ():
            if (other := seen.setdefault(ids[job], job)) != job:
                if number_repeats:
                    return self._numbered(list(ids))
                place = f"the job in row {self._row(other)}" if self._rows else f"job {other + 1}"
                reason = (
                    f"is a duplicate: {place} has it too. If they are separate jobs, set the "
                    "option repeated_ids to number"
                )
                error = self.error(job, "id", BadCell(reason, "repeated_ids"))
                error.choices = ("number",)
                raise error
        return ids

    def _numbered(self, names: list[str]) -> Ids:
        """K7, K7 (2), K7 (3), passing over any such id that a job has already."""
        taken, last, first = set(names), dict[str, int](), None
        for job, name in enumerate(names):
            if name not in last:
                last[name] = 1
                continue
            while names[job] in taken:
                last[name] += 1
                number = f" ({last[name]})"
                names[job] = name[: max(self._limits.id_length - len(number), 0)] + number
            taken.add(names[job])
            self.shared.add(name)
            first = first or names[job]
        self.warnings.append(f"Jobs that repeat an id were numbered, as in {quoted(first or '')}.")
        self._packed = [("\0".join(names) + "\0").encode()]
        return Ids(self.count, self._packed[0])

    def error(self, job: int, field: str, reason: BadCell | str) -> InputError:
        fault = BadCell(reason) if isinstance(reason, str) else reason
        if field == "changeovers":
            return self.matrix.error(job, fault)
        if field in (*MACHINE_TIMES, "changeover"):  # where `job` counts the times given
            name = f"closed: the {('start', 'end')[job % 2]} of period {job // 2 + 1}"
            message = f"{name if field == 'closed' else field} {fault}"
            return InputError(message, field=field, option=fault.option)
        row, heading = self._row(job), self.headings.get(field)
        where = [f"row {row}"] if row else []
        if heading and heading.lower() != field:
            where.append(f"column {quoted(heading)}")
        place = f" ({', '.join(where)})" if where else ""
        return (LimitError if fault.past_limit else InputError)(
            f"{self.label(job)}{place}: {field} {fault}",
            field=field,
            job=job,
            row=row,
            column=heading,
            option=fault.option,
        )

    def label(self, job: int) -> str:
        if job < self._named:
            return f"job {quoted(Ids(self._named, b''.join(self._packed))[job])}"
        return f"job {job + 1}"

    def _row(self, job: int) -> int | None:
        return int(np.concatenate(self._rows)[job]) if self._rows else None

    def _all_fine(self, names: list[str]) -> bool:
        return (
            set(map(type, names)) == {str}
            and all(names)
            and max(map(len, names)) <= self._limits.id_length
            and "".join(names).isprintable()
        )

    def _name(self, job: int, value: object) -> str:
        if value is None or (isinstance(value, str) and not value):
            return str(job + 1)
        try:
            return read_name(value, self._limits)
        except BadCell as fault:
            raise self.error(job, "id", fault) from None

    def _number_up_to(self, count: int) -> None:
        if self._named < count:
            self._keep([str(job + 1) for job in range(self._named, count)])

    def _keep(self, names: list[str]) -> None:
        self._packed.append(("\0".join(names) + "\0").encode())
        self._hashes.append(np.fromiter(map(hash, names), np.int64, len(names)))
        self._named += len(names)
