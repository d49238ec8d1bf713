"""Progress on the standard error: a live line on a terminal, else a plain one now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import printable
from ..explanation import spoken
from ..result import Result
from ..run import Run
from .report import percent

_PLAIN_SECONDS = 1.0
_LONGEST_SILENCE = 30.0


@contextmanager
def progress() -> Iterator[Callable[[Result | Run], None]]:
    began = time.monotonic()
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("dots")
        latest: list[Result | Run] = []

        def draw() -> Spinner:
            spinner.text = Text(_line(latest[0], time.monotonic() - began) if latest else "")
            return spinner

        def remember(state: Result | Run) -> None:
            latest[:] = [state]

        console = Console(stderr=True)
        with Live(console=console, get_renderable=draw, transient=True, redirect_stdout=False):
            yield remember
        return

    due = _PLAIN_SECONDS

    def show(state: Result | Run) -> None:
        nonlocal due
        elapsed = time.monotonic() - began
        if elapsed >= due or (isinstance(state, Run) and state.notice):
            due = elapsed + min(max(_PLAIN_SECONDS, elapsed / 10), _LONGEST_SILENCE)
            print(_line(state, elapsed), file=sys.stderr, flush=True)

    yield show


def _line(state: Result | Run, seconds: float) -> str:
    done = state.progress
    parts = [
        f"{seconds:.0f} s",
        f"objective {spoken(state.objective)}",
        f"bound {spoken(state.lower_bound)}",
        f"gap {percent(state.gap)}",
    ]
    if done.chunks_total:
        parts.append(f"chunks {done.chunks_done:,}/{done.chunks_total:,}")
    if done.nodes:
        parts.append(f"{done.nodes:,} nodes")
    if isinstance(state, Run) and (state.notice or state.status != "running"):
        parts.append(printable(state.notice or state.status))
    return "  ".join(parts)
