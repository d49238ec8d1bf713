"""A run's document, for one run and for lists. A child process may write it."""

from datetime import UTC, datetime
from typing import Any

from noidle.results.json_text import dumps
from noidle.results.summary import Summary
from noidle.store.records import RunRecord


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


def run_text(run: RunRecord, notice: str | None, summary: Summary, **parts: bool) -> bytes:
    return dumps(run_document(run, notice, summary, **parts))


def _moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
