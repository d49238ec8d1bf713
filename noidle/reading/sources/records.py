"""Jobs that name their own fields: JSON objects, and Python's dicts."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError, quoted
from ...model.instance import ColumnUse, Instance
from ...model.job import FIELDS, TIMES
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..cells.meanings import meaning, names_family
from ..names import suggestion
from ..options import ReadOptions
from ..tables.headings import settle_lists, split_entries


class Records:
    """An unknown field is refused. `synonyms` allows the names that a table's headings may have."""

    def __init__(self, options: ReadOptions, limits: Limits, *, synonyms: bool) -> None:
        self.builder = InstanceBuilder(options, limits)
        self._options = options
        self._synonyms = synonyms
        self._ignore = {*options.ignore, *split_entries(options.ignore, ())}
        self._carried = {*options.other, *split_entries(options.other, ())}
        self._carried -= {*self._ignore, *options.columns.values()}
        self._named = {*self._ignore, *self._carried, *options.columns.values()}
        self._has_other = False
        self._uses: dict[object, ColumnUse] = {}

    def add(self, jobs: Sequence[Mapping[Any, Any]]) -> None:
        keys = set().union(*jobs)
        has_other = "other" in keys and "other" not in self._named
        self._has_other |= has_other
        keys -= {"other"} if has_other else set()
        if not keys <= self._uses.keys():
            for place, job in enumerate(jobs):
                for key in job:
                    if key in keys and key not in self._uses:
                        self._uses[key] = self._use(key, place, job)
        cells = {
            field: [job.get(key) for job in jobs]
            for key in self._uses
            if key in keys and (field := self._uses[key].field)
        }
        carried = [key for key in self._uses if key in keys and key in self._carried]
        if has_other or carried:
            cells["other"] = [_other(job, carried, has_other) for job in jobs]
        self.builder.add(cells or {"duration": [None] * len(jobs)})

    def finish(self, options: ReadOptions) -> Instance:
        self.builder.columns = tuple(self._uses.values())
        if not self._has_other:
            self.builder.warnings += settle_lists(options, list(map(str, self._uses)))[1]
        return self.builder.finish(options)

    def error(self, place: int, job: object, reason: str, field: str = "jobs") -> InputError:
        """About a job of the batch that is being added."""
        number = self.builder.origins.count + place
        name = job.get("id") if isinstance(job, Mapping) else None
        label = quoted(name) if isinstance(name, str) and name else number + 1
        return InputError(f"job {label}: {reason}", field=field, job=number)

    def _use(self, key: object, place: int, job: Mapping[Any, Any]) -> ColumnUse:
        name = str(key)
        field, unit = meaning(name) if self._synonyms else (name if name in FIELDS else None, None)
        if self._synonyms and names_family(name):
            field = "family"
        mapped = {str(heading): field for field, heading in self._options.columns.items()}
        if name not in mapped and name in self._named:
            return ColumnUse(quoted(name)[1:-1], None)
        field = mapped.get(name, field)
        if field is None:
            hint = suggestion(name, FIELDS) or (
                f": a job has {', '.join(FIELDS)}, and texts of your own go in the object other"
            )
            raise self.error(place, job, f"unknown field {quoted(name)}{hint}", name)
        for other in self._uses.values():
            if other.field == field:
                reason = f"{quoted(name)} and {quoted(other.heading)} are both the {field}"
                raise self.error(place, job, reason, name)
        return ColumnUse(quoted(name)[1:-1], field, unit if field in TIMES else None)


def _other(job: Mapping[Any, Any], carried: Sequence[object], has_other: bool) -> object:
    """The job's own object `other`, with the keys that the option other names."""
    own = job.get("other") if has_other else None
    if not carried or not isinstance(own, Mapping | None):
        return own
    return {key: job.get(key) for key in carried} | dict(own or {})
