"""How a measurement is shown."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Finding(NamedTuple):
    """One row of the summary."""

    what: str
    target: str
    measured: str
    met: bool


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def summary(findings: Iterable[Finding]) -> str:
    rows = [(*finding[:3], "yes" if finding.met else "**no**") for finding in findings]
    return markdown(["What", "Target", "Measured", "Met"], rows)
