"""How a measurement is shown."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Finding(NamedTuple):
    """One row of the summary."""

    what: str
    target: str
    measured: str
    met: bool


def _row(cells: Iterable[object]) -> str:
    return f"| {' | '.join('' if cell is None else str(cell) for cell in cells)} |"


def print_row(*cells: object) -> None:
    """One more row of a table, as soon as it is measured."""
    print(_row(cells), flush=True)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(map(_row, lines))


def summary(findings: Iterable[Finding]) -> str:
    rows = [(*finding[:3], "yes" if finding.met else "**no**") for finding in findings]
    return markdown(["What", "Target", "Measured", "Met"], rows)
