"""Writing a generated instance."""

from ..errors import InputError
from ..solver.problem import Problem


def written_problem(problem: Problem, kind: str) -> str:
    """As CSV, as JSON, or else as RPQ text."""
    if kind in ("xlsx", "xls", "ods"):
        raise InputError("an instance is written as RPQ text, .csv or .json, not as a workbook")
    head, line, between, foot = {
        "csv": ("release,duration,tail\n", "%d,%d,%d", "\n", "\n"),
        "json": ('{"jobs": [\n', '{"release": %d, "duration": %d, "tail": %d}', ",\n", "\n]}\n"),
    }.get(kind, (f"{len(problem)}\n", "%d %d %d", "\n", "\n"))
    jobs = zip(
        problem.release.tolist(), problem.duration.tolist(), problem.tail.tolist(), strict=True
    )
    return head + between.join(line % job for job in jobs) + foot
