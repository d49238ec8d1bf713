"""The instances that this process has seen, kept so that a poll does not load its own each time."""

from collections import OrderedDict
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import numpy as np

from noidle.cache import SizedCache
from noidle.lazy import lazy
from noidle.model import Instance
from noidle.model.ids import Ids
from noidle.solver import steps
from noidle.solver.problem import Ints
from noidle.store import runs
from noidle.store.database import Database

from .problems import NoSuchRunError

CACHE_BYTES = 128 * 2**20
OUTLINES = 10_000


@dataclass(eq=False)
class Given:
    """What the user sent, which never changes, and the jobs found to prove each final bound."""

    instance: Instance
    initial: Ints | None
    _bottlenecks: dict[int, Ints | None] = field(default_factory=dict)

    def bottleneck(self, bound: int) -> Ints | None:
        if bound not in self._bottlenecks:
            self._bottlenecks[bound] = steps.bottleneck(self.instance.problem, bound)
        return self._bottlenecks[bound]

    @lazy
    def size(self) -> int:
        return 5 * self.instance.problem.duration.nbytes + len(self.instance.ids.packed)


@dataclass(frozen=True)
class Outline:
    """All that a row of the list needs of an instance. `stub` has its scale, and one job."""

    kind: dict[str, Any]
    stub: Instance

    @classmethod
    def of(cls, instance: Instance) -> "Outline":
        problem = instance.problem.take(np.zeros(1, np.int64))
        stub = replace(instance, problem=problem, ids=Ids(1), warnings=(), columns=())
        return cls(kind_of(instance), stub)


class Instances:
    """By run id. Ask only for a run that the asker is known to own."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._given = SizedCache[Given](CACHE_BYTES, attrgetter("size"), max_entries=1024)
        self._outlines: OrderedDict[str, Outline] = OrderedDict()

    def known_jobs(self, run_id: str) -> int | None:
        outline = self._outlines.get(run_id)
        return None if outline is None else int(outline.kind["job_count"])

    def given(self, run_id: str) -> Given:
        return self._given.get(run_id, lambda: self._load(run_id))

    def outline(self, run_id: str) -> Outline:
        """Loading for a list does not push out the instances that are being polled."""
        return self._outlines.get(run_id) or self._note(run_id, self._load(run_id))

    def remember(self, run_id: str, given: Given) -> None:
        self._note(run_id, given)
        self._given.get(run_id, lambda: given)

    def forget(self, run_id: str) -> None:
        self._given.drop(run_id)
        self._outlines.pop(run_id, None)

    def _load(self, run_id: str) -> Given:
        stored = runs.get_instance(self._database, run_id)
        if stored is None:
            raise NoSuchRunError
        given = Given(Instance.from_bytes(stored[0]), stored[1])
        self._note(run_id, given)
        return given

    def _note(self, run_id: str, given: Given) -> Outline:
        outline = self._outlines.get(run_id)
        if outline is None:
            outline = self._outlines[run_id] = Outline.of(given.instance)
            if len(self._outlines) > OUTLINES:
                self._outlines.popitem(last=False)
        return outline


def kind_of(instance: Instance) -> dict[str, Any]:
    return {"job_count": len(instance), "measure": instance.measure, "unit": instance.scale.unit}
