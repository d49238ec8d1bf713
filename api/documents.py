"""A run's document, for one run and for lists. A child process may write it."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from noidle.model.instance import Instance
from noidle.model.machine import Machine
from noidle.model.scale import Time
from noidle.results.json_text import dumps
from noidle.results.result import Result
from noidle.results.schedule import Schedule
from noidle.results.summary import Summary
from noidle.store.records import RunRecord

CHANGEOVER_PAIRS = 10_000
CLOSED_PERIODS = 2_000


def run_document(
    run: RunRecord, notice: str | None, summary: Summary, **parts: bool
) -> dict[str, Any]:
    """A `Result` in place of the summary adds its details, and the `parts` that it is asked for."""
    return {
        "id": run.id,
        "status": run.status,
        "error": run.error,
        "notice": notice,
        "parent_id": run.parent_id,
        "created_at": _moment(run.created_at),
        "started_at": _moment(run.started_at),
        "ended_at": _moment(run.ended_at),
        **summary.document(**parts),
    }


def run_text(
    run: RunRecord, notice: str | None, result: Result, *, schedule: bool, inputs: bool
) -> bytes:
    document = run_document(run, notice, result, schedule=schedule, inputs=inputs)
    if inputs:
        document["machine"] = shown_machine(result.instance)
        document["closed_periods"] = _closed_periods(result.schedule)
    return dumps(document)


def shown_machine(instance: Instance) -> Machine:
    """The machine's rules as a submit would take them, with only so many of its changeovers."""
    if rules := instance.changeover_rules:
        first = slice(CHANGEOVER_PAIRS)
        rules = replace(rules, pairs=rules.pairs[first], times=rules.times[first])
    return replace(instance, changeover_rules=rules).machine


def _closed_periods(schedule: Schedule) -> list[tuple[Time, Time]]:
    """Those between the start of the work and its end."""
    calendar = schedule.instance.calendar
    if calendar is None or not len(schedule):
        return []
    closed = np.column_stack([calendar.periods[:-1, 1], calendar.periods[1:, 0]])
    within = (closed[:, 1] > schedule.work_starts[0]) & (closed[:, 0] < schedule.ends[-1])
    times = schedule.instance.scale.times(closed[within][:CLOSED_PERIODS].ravel())
    return list(zip(times[::2], times[1::2], strict=True))


def _moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
