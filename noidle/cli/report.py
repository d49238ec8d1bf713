"""Results as text for people, and as JSON."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from ..errors import printable
from ..model.ids import BATCH
from ..model.other_columns import EXPORT_MARK
from ..model.scale import all_written
from ..results.json_text import pieces
from ..results.result import Result
from ..results.wording import counted, spoken
from .flags import with_flags

if TYPE_CHECKING:
    from ..client.run import Run

_TERMINAL_ROWS = 200
_COLUMNS = ("id", "family", "changeover", "start", "end", "lateness")
_OLD_START = "moved from"
_RIGHT_ALIGNED = {"changeover", "start", "end", "lateness", _OLD_START}
_RIGHT_ALIGNED |= {"created", "status", "result", "jobs", "objective", "gap"}
_MEASURES = {"lateness": "largest lateness", "delivery": "last delivery", "makespan": "last end"}
_ENDINGS = {
    "optimal": "optimal: no schedule is better",
    "guarantee": "guarantee: within epsilon of the best",
    "heuristic": "heuristic: the algorithm has ended",
    "time_limit": "time_limit: the best schedule so far",
    "cancelled": "cancelled: the best schedule so far",
    "infeasible": "infeasible: no schedule keeps the hard rules",
}


def print_json(document: object) -> None:
    sys.stdout.writelines(pieces(document))
    print()


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {with_flags(printable(warning))}", file=sys.stderr)


def print_report(
    state: Result | Run,
    *,
    schedule: bool,
    seconds: float | None,
    with_idle: Result | Run | None = None,
) -> None:
    facts = dict(_facts(state))
    summary = [] if state.explanation is None else list(state.explanation.summary)
    if state.explanation is not None and (late_start := state.explanation.late_start):
        print(*map(printable, [summary.pop(0), *_ways_out(state, late_start.jobs), ""]), sep="\n")
    if seconds is not None:
        facts["time"] = f"{seconds:,.2f} s"
    if with_idle is not None and with_idle.explanation is not None:
        restarts = counted(with_idle.explanation.restarts, "restart")
        objective = spoken(with_idle.objective, state.unit)
        gives = "none" if with_idle.objective is None else f"{objective}, with {restarts}"
        facts["with idle"] = f"{gives} ({with_idle.stop_reason or 'failed'})"
    for name, fact in facts.items():
        print(f"{name:<12} {printable(fact)}")
    if summary:
        print("", *(with_flags(printable(line)) for line in summary), sep="\n")
    if not schedule or not state.schedule:
        return
    print()
    count = len(state.schedule)
    shown = min(count, _TERMINAL_ROWS) if sys.stdout.isatty() else count
    print_table(_batches(state, shown), count > BATCH)
    if shown < count:
        print(f"... and {counted(count - shown, 'more job')}: use --output, --json or a pipe.")


def print_table(batches: Iterable[Mapping[str, Sequence[Any]]], long: bool = False) -> None:
    """Columns of text are aligned to the left.

    Widths are the first batch's, with room to grow if it is `long`.
    """
    widths: list[int] = []
    for columns in batches:
        table = [[*all_written(column, _cell)] for column in columns.values()]
        if not widths:
            widths = [
                min(max(map(cell_len, [heading, *cells])), 60) + 3 * long
                for heading, cells in zip(columns, table, strict=True)
            ]
            for heading, cells in zip(columns, table, strict=True):
                cells.insert(0, heading)
        formats = [f"%{width}s" for width in widths]
        for place, heading in enumerate(columns):
            if heading not in _RIGHT_ALIGNED:
                table[place], formats[place] = _left_aligned(table[place], widths[place]), "%s"
        line = "  ".join(formats)
        sys.stdout.write(
            "".join((line % row).rstrip(" ") + "\n" for row in zip(*table, strict=True))
        )


def _left_aligned(names: list[str], width: int) -> list[str]:
    if "".join(names).isascii():
        return [name.ljust(width) for name in names]
    return [name + " " * (width - cell_len(name)) for name in names]


def exit_code(state: Result | Run) -> int:
    """1 for a run that failed or has no schedule at all, and 3 if it found none in time."""
    if state.stop_reason == "infeasible" or (
        not isinstance(state, Result) and state.status == "failed"
    ):
        return 1
    return 3 if state.stop_reason == "time_limit" and state.objective is None else 0


def searched(fraction: float) -> str:
    """Rounded down, so that a search that goes on never shows 100%."""
    return f"about {int(100 * fraction)}% searched"


def percent(gap: float | None) -> str:
    """Never 0 for a gap that is not."""
    return "none" if gap is None else f"{Decimal(f'{100 * gap:.3g}'):f}%"


def _cell(value: Any) -> str:
    return "-" if value is None else printable(value) if isinstance(value, str) else spoken(value)


def _ways_out(state: Result | Run, jobs: Sequence[str]) -> list[str]:
    """The commands that give the two other plans of a late start."""
    them = "them" if jobs[1:] else "it"
    if isinstance(state, Result):
        return [
            f"To plan without {them}, take {them} out of the file. To plan with pauses, add "
            "--allow-idle, or --compare-idle to see both."
        ]
    remove = " ".join(f"--remove {shlex.quote(job)}" for job in jobs)
    return [
        f"To plan without {them}: noidle replan {state.id} {remove} --wait",
        f"To plan with pauses: noidle replan {state.id} --allow-idle --wait",
    ]


def _facts(state: Result | Run) -> Iterator[tuple[str, str]]:
    if not isinstance(state, Result):
        yield "run", state.id
        yield "status", ": ".join(filter(None, [state.status, state.error or state.notice]))
    if state.name is not None:
        yield "name", state.name
    if (state.stop_reason, state.measure) == ("optimal", "lateness"):
        # Another order may well have fewer late jobs.
        yield "result", "optimal: no order has a smaller largest lateness"
    elif state.objective is None and state.stop_reason not in (None, "infeasible"):
        yield "result", f"{state.stop_reason}: no schedule was found, though there may be one"
    elif state.stop_reason:
        yield "result", _ENDINGS.get(state.stop_reason, state.stop_reason)
    measure = _MEASURES.get(state.measure, state.measure)
    yield "objective", f"{spoken(state.objective, state.unit)} ({measure})"
    yield "lower bound", spoken(state.lower_bound, state.unit)
    yield "gap", percent(state.gap)
    reduced = state.reduced_jobs is not None and state.options.exhaustive
    yield (
        "jobs",
        f"{state.job_count:,}" + (f", reduced to {state.reduced_jobs:,}" if reduced else ""),
    )
    if (done := state.progress).chunks_total:
        chunks = f"{done.chunks_done:,} of {counted(done.chunks_total, 'chunk')}"
        estimate = [searched(done.fraction)] if done.fraction < 1 else []
        yield "search", ", ".join([chunks, counted(done.nodes, "node"), *estimate])


def _batches(state: Result | Run, count: int) -> Iterator[Mapping[str, Sequence[Any]]]:
    """The schedule's own columns, the old starts of jobs that a re-plan moved, and the user's."""
    moved = {move.id: move.old_start for move in state.changes.moved} if state.changes else {}
    for columns in _schedule_batches(state, count):
        table = {name: columns[name] for name in _COLUMNS if name in columns}
        if moved:
            table[_OLD_START] = [moved.get(job, "") for job in columns["id"]]
        for heading in columns["other"][0] if "other" in columns else ():
            shown = printable(heading)
            while shown in table:
                shown += EXPORT_MARK
            table[shown] = [texts[heading] for texts in columns["other"]]
        yield table


def _schedule_batches(state: Result | Run, count: int) -> Iterator[Mapping[str, Sequence[Any]]]:
    assert state.schedule is not None
    if isinstance(state, Result) and count == state.job_count:
        yield from state.schedule.batches()
        return
    present = {
        "family": any(job.family is not None for job in islice(state.schedule, count)),
        "changeover": state.schedule[0].changeover is not None,
        "lateness": state.measure == "lateness",
        "other": state.schedule[0].other is not None,
    }
    names = [name for name in (*_COLUMNS, "other") if present.get(name, True)]
    for first in range(0, count, BATCH):
        jobs = state.schedule[first : min(first + BATCH, count)]
        yield {name: [getattr(job, name) for job in jobs] for name in names}
