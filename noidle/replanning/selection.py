"""Which jobs of the earlier instance are done, removed, frozen, or still free to move."""

from difflib import get_close_matches
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted
from ..lazy import lazy
from ..model.instance import Instance
from ..model.scale import ABSENT, Scale
from ..results.wording import spoken
from ..solver.problem import NEVER, Ints
from .baseline import Baseline, are_late
from .context import Context
from .jobs import Edits, check_times, with_ids
from .situation import Situation
from .timeline import Timeline

_MOST_IDS_FOR_A_HINT = 2000


class NoPlanError(InputError):
    """A re-plan that needs the earlier run's plan, where that run has none."""


class Selection:
    """What becomes of each job of the earlier instance. They are positions in that."""

    def __init__(self, context: Context, situation: Situation) -> None:
        self.context, self.situation = context, situation
        self.schedule, self.instance = context.schedule, context.schedule.instance
        self._check_ids()
        stays = np.ones(len(self.instance), bool)
        stays[self.schedule.sequence[: situation.begun]] = False
        stays[[self.positions[name] for name in context.removed if name in self.positions]] = False
        self.stays, self.kept = stays, np.flatnonzero(stays)
        if not (len(self.kept) or context.revision.add):
            field = "now" if situation.begun else "remove"
            reason = "no job is left to plan, as all are done, in progress or removed"
            raise InputError(reason, field=field)
        self.frozen = self._frozen()
        if context.now is not None and not len(self.schedule) and not self._has_same_now:
            context.warn("The earlier run has no plan, so no job was taken to be done by now.")

    @lazy
    def positions(self) -> dict[str, int]:
        return {name: job for job, name in enumerate(self.instance.ids)}

    @property
    def _has_same_now(self) -> bool:
        return self.context.baseline is not None and self.context.baseline.now == self.context.now

    @lazy
    def _earlier_started(self) -> list[str]:
        job = self.context.started_before
        return [] if job is None else [job.id]

    @lazy
    def done(self) -> list[str]:
        """Their ids, with the one in progress if it is in the plan and turns out to be shorter."""
        count = self.situation.done if self.situation.started else self.situation.begun
        names = self.instance.ids.take(self.schedule.sequence[:count])
        return [name for name in names if name not in self.context.removed]

    def _check_ids(self) -> None:
        context, job = self.context, self.situation.job
        for field, names in (("remove", context.removed), ("change", context.changed)):
            for place, name in enumerate(names):
                if name not in self.positions and not (job and name == job.id):
                    reason = f"{field} names the job {quoted(name)}, {self._why_unknown(name)}"
                    raise InputError(reason, field=field, job=place)
        if context.changed:
            self._refuse_changes_to_the_past()
        seen = set(self._earlier_started)
        for place, name in enumerate(each["id"] for each in context.revision.add):
            if name is not None and (name in seen or name in self.positions):
                reason = f"add: the id {quoted(name)} is in use: give another, or change that job"
                raise InputError(reason, field="id", job=place)
            seen.add(name)

    def _why_unknown(self, name: str) -> str:
        if name in self._earlier_started:
            return (
                "which has started: it can change only with a time now at which it is in progress"
            )
        known = {each[:40].lower(): each for each in islice(self.positions, _MOST_IDS_FOR_A_HINT)}
        close = get_close_matches(name[:40].lower(), known, 1, 0.8)
        hint = f"; did you mean {quoted(known[close[0]])}?" if close else ""
        return f"which is not in the plan{hint}"

    def _refuse_changes_to_the_past(self) -> None:
        places = {name: place for place, name in enumerate(self.context.changed)}
        done = self.instance.ids.take(self.schedule.sequence[: self.situation.done])
        for name, end in zip(done, self.schedule.ends.tolist(), strict=False):
            if name in places:
                reason = (
                    f"change names the job {quoted(name)}, which is done, as it was to end at "
                    f"{spoken(self.instance.scale.time(end))}. If it took longer, re-plan from a "
                    "time now at which it was in progress"
                )
                raise InputError(reason, field="change", job=places[name])

    def _frozen(self) -> Ints:
        """Their places in the schedule. A job that is given a fixed start takes that instead."""
        context, schedule = self.context, self.schedule
        until = context.reader.amount(context.revision.freeze_until, "freeze_until", instant=True)
        if until is None:
            return np.zeros(0, np.int64)
        if not len(schedule):
            reason = "freeze_until needs a plan, and the earlier run has none: re-plan one that has"
            raise NoPlanError(reason, field="freeze_until")
        free, changed = self.stays.copy(), context.changed
        pinned = (name for name in changed if changed[name].get("fixed_start") not in (None, ""))
        free[[self.positions[name] for name in pinned]] = False
        return np.flatnonzero(
            free[schedule.sequence[: context.count_before(schedule.starts, until)]]
        )

    def edits(self) -> Edits:
        context, ids = self.context, self.instance.ids
        fields: dict[str, dict[str, Any]] = {
            name: {"fixed_start": None} for name in ids.take(self._thawed)
        }
        taken = [*ids, *self._earlier_started] if context.revision.add else []
        added = with_ids(context.revision.add, taken)
        for job in (*context.revision.change, *added):
            check_times(context, job)
        for name, change in context.changed.items():
            fields[name] = fields.get(name, {}) | dict(change)
        starts = map(context.timeline.at, self.schedule.starts[self.frozen].tolist())
        for name, start in zip(ids.take(self.schedule.sequence[self.frozen]), starts, strict=True):
            fields.setdefault(name, {})["fixed_start"] = context.timeline.time_cell(start)
        gone = {*ids.take(np.flatnonzero(~self.stays)), *self._earlier_started}
        return Edits(self.kept, fields, added, gone)

    @property
    def _thawed(self) -> Ints:
        """The jobs whose fixed starts are only from the earlier run's freeze."""
        baseline = self.context.baseline
        return np.zeros(0, np.int64) if baseline is None else baseline.unpinned

    def _pinned(self) -> NDArray[np.bool_]:
        """Whether each job keeps a fixed start of the user's own."""
        fixed = self.instance.ticks.get("fixed_start", np.full(len(self.stays), ABSENT))
        pinned: NDArray[np.bool_] = fixed != ABSENT
        pinned[self._thawed] = False
        for name, change in self.context.changed.items():
            if "fixed_start" in change and name in self.positions:
                pinned[self.positions[name]] = False
        return pinned

    @property
    def frozen_and_unpinned(self) -> tuple[Ints, Ints]:
        """As positions in the new instance. The `unpinned` have no fixed start of their own."""
        number, frozen = np.cumsum(self.stays) - 1, self.schedule.sequence[self.frozen]
        return number[frozen], number[frozen[~self._pinned()[frozen]]]

    def _last_plan(self) -> tuple[Scale, Ints, Ints, Ints]:
        """Its scale and order, and each job's start and whether it was late.

        After a re-plan that found no plan, the one before is still that on the shop floor.
        """
        schedule, baseline = self.schedule, self.context.baseline
        if baseline is not None and not len(schedule):
            return baseline.old_scale, baseline.order, baseline.old_start, baseline.was_late
        start, late = np.full(len(self.stays), ABSENT), np.zeros(len(self.stays), np.int64)
        start[schedule.sequence], late[schedule.sequence] = schedule.starts, are_late(schedule)
        return self.instance.scale, schedule.sequence, start, late

    def baseline(self, instance: Instance, unchanged: bool) -> Baseline:
        scale, order, old_start, was_late = self._last_plan()
        number, added = np.cumsum(self.stays) - 1, np.arange(len(self.kept), len(instance))
        old_start = np.append(old_start[self.kept], np.full(len(added), ABSENT))
        (frozen, unpinned), job = self.frozen_and_unpinned, self.situation.job
        return Baseline(
            old_scale=scale,
            order=number[order[self.stays[order]]],
            old_start=old_start,
            start=_in_ticks(old_start, Timeline(scale), Timeline(instance.scale)),
            was_late=np.append(was_late[self.kept], 0 * added),
            frozen=frozen,
            unpinned=unpinned,
            added=added,
            now=self.context.now,
            done=self.done,
            removed=list(self.context.removed),
            started=self.situation.started,
            started_was_late=job is not None and job.is_late,
            unchanged=unchanged and len(self.schedule) > 0,
        )


def _in_ticks(times: Ints, old: Timeline, new: Timeline) -> Ints:
    """The same times on the new timeline, with -1 for those that are no tick of it."""
    ratio, shift = old.tick / new.tick, new.ticks(old.at(0))
    divisor = ratio.denominator * shift.denominator
    exact = times.astype(object) * int(ratio * divisor) + int(shift * divisor)
    whole = (times != ABSENT) & (exact % divisor == 0) & (exact >= 0) & (exact < NEVER * divisor)
    return np.where(whole, exact // divisor, -1).astype(np.int64)
