"""A schedule as an SVG Gantt chart: a row for each job, or for each group if they are many."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from html import escape
from itertools import pairwise
from textwrap import wrap

import numpy as np

from ..errors import printable
from ..model.instance import Instance
from ..model.scale import ABSENT, Scale, Time
from ..model.units import MICROSECOND, MICROSECONDS
from .explanation import Explanation
from .family_colours import OTHER, FamilyColours
from .schedule import Schedule
from .summary import Summary
from .wording import spoken, weekday

_ROWS = 60
_CLOSINGS = 400
_MARKED_A_ROW = 50
_BLOCKS_A_ROW = 12
_KEYS_A_LINE, _KEY_WIDTH = 5, 150
_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 960, 170, 40, 104, 22
_CAPTION, _CAPTION_WIDTH = 40, 260
_INK, _FAINT, _GRID = "#1f2933", "#616e7c", "#e4e7eb"
_BAR, _CRITICAL, _LATE = "#3d7cc9", "#e08a00", "#c62828"
_CLOSED = "#d9dee4"
_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


@dataclass(frozen=True)
class _Axis:
    first: int
    last: int

    def x(self, ticks: int) -> float:
        share = (min(max(int(ticks), self.first), self.last) - self.first) / (
            self.last - self.first
        )
        return round(_LEFT + share * (_WIDTH - _LEFT - _RIGHT), 1)


def gantt(summary: Summary, schedule: Schedule, explanation: Explanation) -> str:
    instance = schedule.instance
    if not len(schedule):
        return _without_schedule(explanation)
    first, last = int(instance.problem.release.min()), int(schedule.ends[-1])
    if instance.measure != "lateness":
        last = schedule.value
    else:
        latest_due = int(instance.ticks["due"].max())
        if "tail" in instance.ticks:
            deliveries = schedule.ends + instance.ticks["tail"][schedule.sequence]
            latest_due = max(latest_due, int(deliveries.max()))
        last = max(last, min(latest_due, last + (last - first) // 2))
    if instance.calendar is not None:
        first = max(first, int(instance.calendar.periods[0, 0]))
    first = min(first, int(schedule.work_starts[0]))
    axis = _Axis(first, max(last, first + 1))
    firsts = np.unique(np.linspace(0, len(schedule), _ROWS + 1).astype(np.int64)).tolist()
    bottom = _TOP + _ROW * len(firsts)
    objective, bound = (spoken(v, summary.unit) for v in (summary.objective, summary.lower_bound))
    title = f"Objective {objective}, lower bound {bound} ({summary.stop_reason or 'running'})"
    colours = None if instance.families is None else FamilyColours(instance.families)
    legend, height = list(_legend(instance, bottom + 24)), bottom + 40
    if instance.calendar is not None or {"fixed_start", "hard_deadline"} & instance.ticks.keys():
        legend += _plant_legend(height + 4)
        height += 20
    if colours is not None:
        legend += _family_legend(colours, height + 4)
        height += 20 * -(-len(colours.keys) // _KEYS_A_LINE)
    captioned = instance.other is not None and len(schedule) <= _ROWS
    parts = [
        *_frame(title, height, _WIDTH + _CAPTION_WIDTH if captioned else _WIDTH),
        _text(16, 50, explanation.summary[0], f'fill="{_FAINT}"'),
        *_grid(axis, instance.scale, bottom),
        _text(_LEFT - 10, _TOP + 15, "Machine", 'text-anchor="end" font-weight="bold"'),
    ]
    value = schedule.value
    rows = [(slice(*ends), _TOP + _ROW * row) for row, ends in enumerate(pairwise(firsts), 1)]
    for part, y in rows:
        parts += _row(schedule, value, axis, part, y, colours)
    parts += _closed_time(instance, axis, bottom)
    for part, y in rows:
        parts += _limits(schedule, axis, part, y + 11)
        parts += _caption(schedule, part, y) if captioned else ()
    return "\n".join([*parts, *legend, "</svg>\n"])


def _frame(title: str, height: int, width: int = _WIDTH) -> Iterator[str]:
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}" height="{height}" role="img" font-family="sans-serif" '
        f'font-size="12" fill="{_INK}">'
    )
    yield f"<title>{_safe(title)}</title>"
    yield '<rect width="100%" height="100%" fill="#fff"/>'
    yield _text(16, 28, title, 'font-size="16" font-weight="bold"')


def _without_schedule(explanation: Explanation) -> str:
    title, *rest = (line for sentence in explanation.summary for line in wrap(sentence, 140))
    lines = (_text(16, 54 + 18 * row, line) for row, line in enumerate(rest))
    return "\n".join([*_frame(title, 56 + 18 * len(rest)), *lines, "</svg>\n"])


def _closed_time(instance: Instance, axis: _Axis, bottom: int) -> Iterator[str]:
    """A veil over the bars too, so that a job that resumes shows where it stops."""
    if instance.calendar is None:
        return
    closed = instance.calendar.periods.ravel()[1:-1].reshape(-1, 2)
    closed = closed[(closed[:, 1] > axis.first) & (closed[:, 0] < axis.last)]
    # Of very many, only the longest are wide enough to be seen.
    closed = closed[np.sort(np.argsort(closed[:, 0] - closed[:, 1], kind="stable")[:_CLOSINGS])]
    height = bottom - _TOP + 4
    boxes = (
        f"M{axis.x(start)} {_TOP - 4}v{height}H{axis.x(end)}v-{height}z" for start, end in closed
    )
    yield f'<path d="{"".join(boxes)}" fill="{_CLOSED}" opacity="0.75" pointer-events="none"/>'


def _hard_rules(instance: Instance, job: int, axis: _Axis, y: int) -> Iterator[str]:
    for name, mark in (("fixed_start", _pin), ("hard_deadline", _wall)):
        if (
            name in instance.ticks
            and axis.first <= (time := instance.ticks[name][job]) <= axis.last
        ):
            yield mark(axis.x(time), y)


def _row(
    schedule: Schedule, value: int, axis: _Axis, part: slice, y: int, colours: FamilyColours | None
) -> Iterator[str]:
    instance = schedule.instance
    jobs, ends = schedule.sequence[part], schedule.ends[part]
    tails = instance.problem.tail[jobs]
    reach = int((ends + tails).max())
    name = _name(schedule, part)
    left, right = axis.x(schedule.starts[part.start]), axis.x(ends[-1])
    critical = reach == value
    yield _text(
        _LEFT - 10, y + 15, name if len(name) < 24 else name[:22] + "…", 'text-anchor="end"'
    )
    release = axis.x(instance.problem.release[jobs].min())
    yield _line(release, left, y + 11, f'stroke="{_FAINT}" stroke-dasharray="2 3"')
    if instance.measure != "lateness":
        yield _line(right, axis.x(reach), y + 11, f'stroke="{_FAINT}" stroke-width="2"')
    if colours is None:
        yield from _bars(schedule, axis, part, y, _CRITICAL if critical else _BAR)
        return
    yield from _family_blocks(schedule, axis, part, y, colours)
    if instance.measure == "lateness" and schedule.lateness(part).max() > 0:
        yield _outline(left, right, y + 3, _LATE)
    if critical:
        yield _outline(left - 2, right + 2, y + 1, _CRITICAL, 20)


def _name(schedule: Schedule, part: slice) -> str:
    first, others = schedule[part.start].id, part.stop - part.start - 1
    return f"{first[:12]} +{others:,}" if others else first


def _other(schedule: Schedule, part: slice) -> dict[str, str]:
    """The texts in the user's other columns, if the part is one job."""
    other = schedule[part.start].other if part.stop - part.start == 1 else None
    return {name: text for name, text in (other or {}).items() if text}


def _caption(schedule: Schedule, part: slice, y: int) -> Iterator[str]:
    if text := " · ".join(_other(schedule, part).values()):
        text = text if len(text) <= _CAPTION else text[: _CAPTION - 1] + "…"
        yield _text(_WIDTH - _RIGHT + 16, y + 15, text, f'fill="{_FAINT}"')


def _bars(
    schedule: Schedule, axis: _Axis, part: slice, y: int, colour: str, note: str = ""
) -> Iterator[str]:
    """Consecutive jobs as one bar, in the machine's lane and in their row."""
    left, right = axis.x(schedule.starts[part.start]), axis.x(schedule.ends[part.stop - 1])
    start, end = schedule[part.start].start, schedule[part.stop - 1].end
    title = f"{_name(schedule, part)}{note}: {spoken(start)} to {spoken(end)}"
    title += "".join(f"; {name}: {text}" for name, text in _other(schedule, part).items())
    for top, height in ((_TOP + 3, 16), (y + 4, 14)):
        yield _box(left, right, top, height, colour, title)


def _family_blocks(
    schedule: Schedule, axis: _Axis, part: slice, y: int, colours: FamilyColours
) -> Iterator[str]:
    """A bar for each block of one family, after its changeover. Too many blocks become one bar."""
    jobs = schedule.sequence[part]
    changes = np.flatnonzero(np.diff(colours.families.of_job[jobs])) + 1
    if len(changes) >= _BLOCKS_A_ROW:
        yield from _bars(schedule, axis, part, y, OTHER)
        return
    for first, stop in pairwise([part.start, *(part.start + changes).tolist(), part.stop]):
        job, colour = schedule[first], colours.of_job(int(schedule.sequence[first]))
        if job.changeover:
            left, right = axis.x(schedule.work_starts[first]), axis.x(schedule.starts[first])
            length = spoken(job.changeover, schedule.instance.scale.unit)
            for top in (_TOP + 8, y + 8):
                yield _box(left, right, top, 6, _INK, f"Changeover to {job.family}: {length}")
        note = "" if job.family is None else f" ({job.family})"
        yield from _bars(schedule, axis, slice(first, stop), y, colour, note)


def _limits(schedule: Schedule, axis: _Axis, part: slice, y: int) -> Iterator[str]:
    """A row's tail, due date and hard rules. They go on the real clock, and so over closed time."""
    instance, jobs = schedule.instance, schedule.sequence[part]
    if instance.measure == "lateness":
        lateness = schedule.lateness(part)
        latest = lateness.argmax()
        due = int(instance.ticks["due"][jobs[latest]])
        if "tail" in instance.ticks and due != ABSENT and len(jobs) == 1:
            ends, delivered = axis.x(schedule.ends[part.start]), axis.x(due + lateness[0])
            yield _line(ends, delivered, y, f'stroke="{_FAINT}" stroke-width="2"')
        if ABSENT != due <= axis.last:
            yield _diamond(axis.x(due), y, _LATE if lateness[latest] > 0 else _INK)
    if instance.problem.plant:
        for job in jobs[:_MARKED_A_ROW].tolist():
            yield from _hard_rules(instance, job, axis, y)


def _marks(axis: _Axis, scale: Scale) -> Iterator[tuple[float, Time]]:
    """Up to eight round times, each after its place."""
    # With ticks of `step` 1, round values need not be multiples of the instance's own.
    fine = replace(scale, step=1)
    first, last = axis.first * scale.step, axis.last * scale.step
    rounds = [n * 10**power for power in range(40) for n in (1, 2, 5)]
    steps, phase = rounds, 0
    if scale.style != "number":
        steps = [s * 10**6 for s in _CLOCK_STEPS] + [n * MICROSECONDS["days"] for n in rounds]
        start = fine.time(first)
        offset = start.utcoffset() if isinstance(start, datetime) else None
        phase = scale.origin + (offset // MICROSECOND if offset else 0)
    elif scale.per_unit > 1:
        steps = [n * scale.per_unit // 10**6 for n in rounds if n * scale.per_unit % 10**6 == 0]
    step = next(step for step in steps if 8 * step > last - first)
    for mark in range(first + -(first + phase) % step, last + 1, step):
        yield _Axis(first, last).x(mark), fine.time(mark)


def _grid(axis: _Axis, scale: Scale, bottom: int) -> Iterator[str]:
    day = None
    for x, moment in _marks(axis, scale):
        yield f'<line x1="{x}" x2="{x}" y1="{_TOP - 4}" y2="{bottom}" stroke="{_GRID}"/>'
        label, style = spoken(moment), f'text-anchor="middle" fill="{_FAINT}"'
        if isinstance(moment, datetime):
            label = f"{moment:%H:%M:%S}".removesuffix(":00")
            if moment.date() != day:
                day = moment.date()
                yield _text(x, _TOP - 26, f"{weekday(day)} {day}", style)
        yield _text(x, _TOP - 10, label, style)


def _legend(instance: Instance, y: int) -> Iterator[str]:
    x, measure = _LEFT, instance.measure
    yield _line(x, x + 20, y - 4, f'stroke="{_FAINT}" stroke-dasharray="2 3"')
    yield _text(x + 26, y, "released, waiting")
    if instance.families is None:
        yield from _key(x + 150, y, _BAR, "running")
        yield from _key(x + 250, y, _CRITICAL, "critical")
    else:
        outlines = [(250, _CRITICAL, "critical")]
        outlines += [(150, _LATE, "late")] if measure == "lateness" else []
        for shift, colour, label in outlines:
            yield _outline(x + shift, x + shift + 20, y - 10, colour, 12)
            yield _text(x + shift + 26, y, label)
    if instance.changeovers is not None:
        yield f'<rect x="{x - 120}" y="{y - 7}" width="20" height="6" fill="{_INK}"/>'
        yield _text(x - 94, y, "changeover")
    if measure == "lateness":
        for shift, colour, label in ((360, _INK, "due"), (425, _LATE, "due, and missed")):
            yield _diamond(x + shift, y - 4, colour)
            yield _text(x + shift + 12, y, label)
        x += 210
    if measure != "makespan" and "tail" in instance.ticks:
        yield _line(x + 350, x + 370, y - 4, f'stroke="{_FAINT}" stroke-width="2"')
        yield _text(x + 376, y, "tail")


def _plant_legend(y: int) -> Iterator[str]:
    yield from _key(_LEFT, y, _CLOSED, "closed")
    for shift, mark, label in ((160, _pin, "fixed start"), (260, _wall, "hard deadline")):
        yield mark(_LEFT + shift, y - 4)
        yield _text(_LEFT + shift + 16, y, label)


def _family_legend(colours: FamilyColours, y: int) -> Iterator[str]:
    for place, (name, colour) in enumerate(colours.keys):
        line, column = divmod(place, _KEYS_A_LINE)
        label = name if len(name) < 18 else name[:16] + "…"
        yield from _key(_LEFT + _KEY_WIDTH * column, y + 20 * line, colour, label)


def _key(x: int, y: int, colour: str, label: str) -> Iterator[str]:
    yield f'<rect x="{x}" y="{y - 10}" width="20" height="12" fill="{colour}"/>'
    yield _text(x + 26, y, label)


def _box(left: float, right: float, top: int, height: int, colour: str, title: str) -> str:
    return (
        f'<rect x="{left}" y="{top}" width="{max(right - left, 1.5):.1f}" height="{height}" '
        f'fill="{colour}" stroke="#fff" stroke-width="0.5"><title>{_safe(title)}</title></rect>'
    )


def _outline(left: float, right: float, top: int, colour: str, height: int = 16) -> str:
    return (
        f'<rect x="{left:.1f}" y="{top}" width="{max(right - left, 1.5):.1f}" height="{height}" '
        f'fill="none" stroke="{colour}" stroke-width="2"/>'
    )


def _pin(x: float, y: int) -> str:
    return f'<circle cx="{x}" cy="{y}" r="4" fill="{_INK}" stroke="#fff"/>'


def _wall(x: float, y: int) -> str:
    return f'<path d="M{x - 4} {y - 8}h4v16h-4" fill="none" stroke="{_INK}" stroke-width="2"/>'


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" {style}>{_safe(text)}</text>'


def _line(left: float, right: float, y: int, style: str) -> str:
    return f'<line x1="{left}" x2="{right}" y1="{y}" y2="{y}" {style}/>'


def _diamond(x: float, y: int, colour: str) -> str:
    return f'<path d="M{x} {y - 6}l5 6l-5 6l-5 -6z" fill="{colour}" stroke="#fff"/>'


def _safe(text: str) -> str:
    return escape(printable(text))
