"""The instances that this process has seen, kept so that a poll does not load its own each time."""

from collections import OrderedDict
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from noidle.model.instance import Instance
from noidle.model.objective import Objective
from noidle.prover.certify import certify
from noidle.replanning.baseline import Baseline
from noidle.results.late_start import LateStart, find_late_start
from noidle.service.cache import SizedCache
from noidle.solver import steps
from noidle.solver.problem import Ints
from noidle.solver.state import Standing
from noidle.store import runs
from noidle.store.database import Database
from noidle.store.records import RunRecord
from noidle.verifier.steps import Certificate

from .problems import NoSuchRunError

CACHE_BYTES = 128 * 2**20
CERTIFICATE_BYTES = 32 * 2**20
OUTLINES = 10_000


@dataclass(eq=False)
class RunInput:
    """What the user sent, which never changes, and what was found to explain the runs' ends."""

    instance: Instance
    initial: Ints | None
    baseline: Baseline | None = None
    _bottlenecks: dict[int, Ints | None] = field(default_factory=dict)
    _late_starts: dict[str, LateStart | None] = field(default_factory=dict)

    def bottleneck(self, bound: int) -> Ints | None:
        if bound not in self._bottlenecks:
            self._bottlenecks[bound] = steps.bottleneck(self.instance.problem, bound)
        return self._bottlenecks[bound]

    def late_start(self, run: RunRecord, standing: Standing) -> LateStart | None:
        """Of a run that has ended, whose schedule never changes."""
        if run.id not in self._late_starts:
            self._late_starts[run.id] = find_late_start(self.instance, run.options, standing)
        return self._late_starts[run.id]

    def size(self) -> int:
        instance, calendar = self.instance, self.instance.calendar
        numbers = (len(instance.ticks) + 2) * len(instance) + 3 * len(instance.precedence.later)
        if calendar is not None:
            numbers += calendar.closed.size + 2 * calendar.periods.size
        names = () if instance.families is None else instance.families.names
        if names:
            numbers += len(instance) + 8 * len(names)
        if (rules := instance.changeover_rules) is not None:
            numbers += 3 * len(rules.times) + 8 * len(rules.names)
        if instance.changeovers is not None:
            numbers += instance.changeovers.times.size
        texts = [instance.ids, *(instance.other.columns.values() if instance.other else ())]
        size = 8 * numbers + sum(len(each.packed) for each in texts) + sum(map(len, names))
        return size + (self.baseline.size if self.baseline else 0)


class Outline(NamedTuple):
    """All that a row of a list needs of an instance."""

    objective: Objective
    job_count: int


class InstanceCache:
    """By run id. Ask only for a run that the asker is known to own."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._inputs = SizedCache[RunInput](CACHE_BYTES, RunInput.size, max_entries=1024)
        self._certificates = SizedCache[Certificate | None](CERTIFICATE_BYTES, _certificate_size)
        self._outlines: OrderedDict[str, Outline] = OrderedDict()

    def known_jobs(self, run_id: str) -> int | None:
        outline = self._outlines.get(run_id)
        return None if outline is None else outline.job_count

    def input(self, run_id: str) -> RunInput:
        return self._inputs.get(run_id, lambda: self._load(run_id))

    def certificate(self, run: RunRecord, sent: RunInput) -> Certificate | None:
        """Of a run that has ended, whose bound never changes."""
        make = partial(certify, sent.instance, run.bound, run.options.allow_idle)
        return self._certificates.get(run.id, make)

    def outline(self, run_id: str) -> Outline:
        """Loading for a list does not push out the instances that are being polled."""
        return self._outlines.get(run_id) or self.note(run_id, self._load(run_id))

    def remember(self, run_id: str, sent: RunInput) -> None:
        self.note(run_id, sent)
        self._inputs.get(run_id, lambda: sent)

    def forget(self, run_id: str) -> None:
        self._inputs.drop(run_id)
        self._certificates.drop(run_id)
        self._outlines.pop(run_id, None)

    def _load(self, run_id: str) -> RunInput:
        stored = runs.get_input(self._database, run_id)
        if stored is None:
            raise NoSuchRunError
        baseline = None if stored.baseline is None else Baseline.from_bytes(stored.baseline)
        sent = RunInput(stored.instance, stored.initial, baseline)
        self.note(run_id, sent)
        return sent

    def note(self, run_id: str, sent: RunInput) -> Outline:
        """Keep only what a list needs."""
        outline = self._outlines.get(run_id)
        if outline is None:
            outline = self._outlines[run_id] = Outline(sent.instance.objective, len(sent.instance))
            if len(self._outlines) > OUTLINES:
                self._outlines.popitem(last=False)
        return outline


def _certificate_size(certificate: Certificate | None) -> int:
    """Roughly. Only the last step can list jobs."""
    steps = certificate["steps"] if certificate else [{}]
    return 400 * len(steps) + 100 * len(steps[-1].get("jobs", ()))
