"""The earlier plan and the revision, as all steps of a re-plan see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, quoted
from ..lazy import lazy
from ..options import Limits
from ..reading.options import ReadOptions
from ..results.schedule import Schedule
from ..solver.problem import NEVER, Ints
from .baseline import Baseline, StartedJob
from .revision import Revision
from .timeline import Amount, Timeline, TimeReader


@dataclass(eq=False)
class Context:
    """`schedule` is the earlier run's, and is empty if that has no plan.

    That run has a `baseline` if it was a re-plan too. It `could_idle` or not, as the new one may
    `allow_idle` or not.
    """

    schedule: Schedule
    baseline: Baseline | None
    could_idle: bool
    allow_idle: bool
    revision: Revision
    limits: Limits
    warnings: list[str] = field(default_factory=list)

    @lazy
    def timeline(self) -> Timeline:
        return Timeline(self.schedule.instance.scale)

    @lazy
    def reader(self) -> TimeReader:
        return TimeReader(self.timeline, self.revision.date_order, self.limits)

    @lazy
    def now(self) -> Amount | None:
        now = self.reader.amount(self.revision.now, "now", instant=True)
        if now is not None and now < 0 and self.timeline.scale.style != "calendar":
            raise InputError("now must be 0 or more", field="now")
        return now

    @lazy
    def removed(self) -> dict[str, None]:
        """The ids, in their order."""
        return dict.fromkeys(self.revision.remove)

    @lazy
    def changed(self) -> dict[str, Mapping[str, Any]]:
        """By id."""
        changed: dict[str, Mapping[str, Any]] = {}
        for place, change in enumerate(self.revision.change):
            if (name := change["id"]) in changed or name in self.removed:
                fault = " twice" if name in changed else ", which is also in remove"
                reason = f"change names the job {quoted(name)}{fault}"
                raise InputError(reason, field="change", job=place)
            changed[name] = change
        return changed

    @property
    def started_before(self) -> StartedJob | None:
        """The job that was in progress when the earlier run was made, and is not in its plan."""
        return None if self.baseline is None else self.baseline.started

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def read_options(self, rules: Mapping[str, Any]) -> ReadOptions:
        """For a new instance with these rules, in the terms of the earlier one."""
        scale, now = self.timeline.scale, self.now
        release = None if now is None or scale.style != "calendar" else self.timeline.time(now)
        return ReadOptions(
            unit=scale.unit,
            time_zone=scale.zone,
            date_order=self.revision.date_order,
            default_release=release,
            machine=rules,
        )

    def count_by(self, ticks: Ints, time: Amount) -> int:
        """How many of these rising times are no later than `time`."""
        return int(ticks.searchsorted(_held(math.floor(self.timeline.ticks(time))), "right"))

    def count_before(self, ticks: Ints, time: Amount) -> int:
        return int(ticks.searchsorted(_held(math.ceil(self.timeline.ticks(time)))))


def _held(ticks: int) -> int:
    return max(-NEVER, min(ticks, NEVER))
