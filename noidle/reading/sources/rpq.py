"""The RPQ layouts of benchmark files: a job count, then `release duration tail` on each line.

The count may be followed by a number of columns, or be absent. Tails may be absent. A file may hold
several labelled sections, with other text between them.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from ...errors import InputError, quoted
from ...model.ids import BATCH
from ...model.instance import Instance
from ...options import Limits
from ..building.builder import InstanceBuilder
from ..cells.meanings import is_harmless, meaning
from ..names import choose_section
from ..options import ReadOptions
from ..tables.columns import Columns
from ..tables.header import header_score
from ..tables.no_durations import no_durations
from ..tables.unused_columns import ignored_warning
from .text import Text

_COUNT = re.compile(r"(\d{1,30})(?:[\s,;]+\d{1,2})?[\s,;]*", re.ASCII)
_NUMBERS = re.compile(r'[-+"]?\.?\d[-+\d\s.,;eE"]*', re.ASCII)
_COMMENT = re.compile(r"(?:#|//|%).*")
_MAX_SECTIONS = 10_000
_MOST_FIELDS = 8

Line = tuple[int, str]


def is_rpq(text: Text) -> bool:
    """Whether the file starts with numbers, or has a count above a row of them near the top."""
    lines = [line for _, line in islice(_numbered(text.head, 0), 1000)]
    return bool(lines and _NUMBERS.fullmatch(lines[0])) or any(
        _COUNT.fullmatch(count) and _NUMBERS.fullmatch(row) for count, row in pairwise(lines)
    )


def starts_with_count(text: Text) -> bool:
    return any(_COUNT.fullmatch(line) for _, line in islice(_numbered(text.head, 0), 1))


def read_rpq(text: Text, options: ReadOptions, limits: Limits) -> Instance:
    lines = _lines(text, limits)
    first = next(lines)
    warnings = list(text.warnings)
    sections = {} if _NUMBERS.fullmatch(first[1]) else _sections(_lines(text, limits))
    if sections or options.section is not None:
        start = sections[choose_section(list(sections), options.section, "section")]
        first = next(line for line in lines if line[0] == start)
    if len(sections) == 1 and options.section is None:
        warnings.append(f"The text above line {first[0]} was ignored.")
    second = next(lines, None)
    lines = chain([second] if second else [], lines)
    count = _count(first, second, bool(sections), _lines(text, limits))
    if count is None:
        lines, second = chain([first], lines), first
    else:
        limits.check_jobs(count)
    headings = _commented_headings(text, options)
    builder = _read_jobs(islice(lines, count), second, headings, options, limits)
    warnings += _assumptions(builder, headings, options)
    after = next(lines, None)
    if count is not None:
        _check_count(first[0], count, builder.origins.count, after)
    if after and len(sections) <= 1:
        warnings.append(f"The text from line {after[0]} on was ignored.")
    builder.warnings += warnings
    return builder.finish(options, usual_mark=None if second and ";" in second[1] else ".")


def is_wide(text: Text) -> bool:
    """Whether a file has a few lines of many numbers, so that its jobs may be in columns."""
    lines = [line for _, line in islice(_numbered(text.head, 0), _MOST_FIELDS + 1)]
    widths = {len(_cells(line, _separator(line))) for line in lines if not line.isdigit()}
    count = sum(not line.isdigit() for line in lines)
    numeric = all(map(_NUMBERS.fullmatch, lines)) and len(widths) == 1
    return numeric and 1 < count < min(*widths, _MOST_FIELDS) and min(widths) > 3


def _commented_headings(text: Text, options: ReadOptions) -> list[str]:
    """Those in a comment on the first line, such as # r p q, if all are known."""
    comment = _COMMENT.match(text.head.lstrip())
    words = re.findall(r"\w+", comment[0][:200]) if comment else []
    known = all(meaning(word)[0] or is_harmless(word) for word in words)
    return words if known and header_score(words, options) else []


def _assumptions(builder: InstanceBuilder, headings: list[str], options: ReadOptions) -> list[str]:
    """Other benchmarks have three columns too, such as duration, weight and due date."""
    if not options.columns and len(headings) != len(builder.columns):
        order = ", ".join(use.field or "nothing" for use in builder.columns)
        return [
            f"The file has no headings: its columns were read as {order}. "
            "The option columns sets another order."
        ]
    unused = [
        u.heading for u in builder.columns if not u.field and u.heading not in options.no_fields
    ]
    return ignored_warning(unused)


def _numbered(block: str, before: int) -> Iterator[Line]:
    if "#" in block or "/" in block or "%" in block:
        block = _COMMENT.sub("", block)
    lines = enumerate(map(str.strip, block.split("\n")), before + 1)
    return (line for line in lines if line[1].strip(",;"))


def _lines(text: Text, limits: Limits) -> Iterator[Line]:
    """The lines that are neither blank nor comments."""
    before = 0
    for block in text.blocks(2 * limits.jobs):
        yield from _numbered(block, before)
        before += block.count("\n")


def _sections(lines: Iterator[Line]) -> dict[str, int]:
    """The line of each section's count. An answer, as in "carl: 228 0 2 1 3", is no section."""
    sections: dict[str, int] = {}
    label, count, start, rows = "", 0, 0, 0
    for number, line in lines:
        if not line[0].isdigit() and not _NUMBERS.fullmatch(line):
            label, start = line[:100].strip("[]=*-: \t,;") or "text", 0
            continue
        if not label:
            continue
        if not start:
            head = _COUNT.fullmatch(line)
            label, count, start, rows = (
                label if head else "",
                int(head[1] if head else 0),
                number,
                0,
            )
            found = bool(head) and any(map(str.isdigit, label))
        else:
            rows += 1
            label = label if len(_cells(line, _separator(line))) in (2, 3) else ""
            found = bool(label) and rows >= min(count, 3)
        if found:
            sections[f"{label}@{start}" if label in sections else label] = start
            label = ""
        if len(sections) > _MAX_SECTIONS:
            raise InputError(f"the file has more than {_MAX_SECTIONS:,} sections")
    return sections


def _count(first: Line, second: Line | None, sectioned: bool, lines: Iterator[Line]) -> int | None:
    """The job count on the first line, or None if that line is a job."""
    head = _COUNT.fullmatch(first[1])
    if not head:
        return None
    cells = _cells(first[1], _separator(first[1]))
    if sectioned or len(cells) == 1:
        return int(head[1])
    if second and len(_cells(second[1], _separator(second[1]))) > 2:
        return int(head[1])
    # Above rows of two, "10 2" is a count only if ten rows follow.
    return int(head[1]) if cells[1] == "2" and sum(1 for _ in lines) == int(head[1]) + 1 else None


def _read_jobs(
    lines: Iterator[Line],
    first: Line | None,
    headings: list[str],
    options: ReadOptions,
    limits: Limits,
) -> InstanceBuilder:
    if first is None:
        return InstanceBuilder(options, limits)
    separator = _separator(first[1])
    width = len(_cells(first[1], separator))
    if options.columns:
        columns = Columns([str(place + 1) for place in range(width)], options, first[0])
    elif width == len(headings):
        columns = Columns(headings, options, first[0])
    elif width in (2, 3):
        columns = Columns(("release", "duration", "tail")[:width], options, first[0])
    else:
        raise InputError(
            f"line {first[0]} must hold a release, a duration and a tail, not {quoted(first[1])}: "
            "add headings, or set the option columns to duration=N, where N is its column's number",
            row=first[0],
            option="columns",
            choices=[""] * width,
        )
    if not columns.places:
        raise no_durations(columns.headings, first[0])
    builder = InstanceBuilder(options, limits, columns.uses, by_hand=True)
    numbers: list[int] = []
    rows: list[list[str]] = []

    def hand_in() -> None:
        builder.add(columns.cells(list(zip(*rows, strict=True)).__getitem__), numbers)
        del numbers[:], rows[:]

    size = 0
    for number, line in lines:
        row = line.split() if separator is None else _cells(line, separator)
        if len(row) != width:
            raise InputError(
                f"job {builder.origins.count + len(rows) + 1} (row {number}): expected {width} "
                f"numbers as in row {first[0]}, not {quoted(line)}",
                job=builder.origins.count + len(rows),
                row=number,
            )
        numbers.append(number)
        rows.append(row)
        if (size := size + len(line)) > 16 * BATCH:
            hand_in()
            size = 0
    if rows:
        hand_in()
    return builder


def _check_count(row: int, count: int, found: int, after: Line | None) -> None:
    if found < count or (after and _NUMBERS.fullmatch(after[1])):
        rest = (
            f"only {found:,} follow"
            if found < count or not after
            else f"line {after[0]} is one more"
        )
        raise InputError(f"line {row} announces {count:,} jobs, but {rest}", field="jobs", row=row)


def _separator(line: str) -> str | None:
    """None for white space."""
    if ";" in line:
        return ";"
    return "," if "," in line and (", " in line or len(line.split(None, 1)) == 1) else None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    return [cell.strip('" ') for cell in line.rstrip(separator + " ").split(separator)]
