"""Progress on the standard error: a live bar on a terminal, else a plain line now and then."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, TypeAlias

from ..errors import printable
from ..results.result import Result
from ..results.wording import spoken
from .report import percent, searched

if TYPE_CHECKING:
    from ..client.run import Run, Workers

Show: TypeAlias = "Callable[[Result | Run], None]"

_PLAIN_SECONDS = 1.0
_LONGEST_SILENCE = 30.0
_RATE_SECONDS = 5
_BAR_CELLS = 40


class _Line:
    """The latest state, with the recent speed. Speed and workers are sampled once a second."""

    def __init__(self, count_workers: Callable[[], Workers] | None) -> None:
        self._count_workers = count_workers
        self._began = time.monotonic()
        self._state: Result | Run | None = None
        self._samples: deque[tuple[float, int]] = deque(maxlen=_RATE_SECONDS + 1)
        self._pace: list[str] = []

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def fraction(self) -> float:
        return 0.0 if self._state is None else self._state.progress.fraction

    def note(self, state: Result | Run) -> None:
        self._state, now, nodes = state, self.seconds, state.progress.nodes
        if self._samples and now < self._samples[-1][0] + 1:
            return
        self._samples.append((now, nodes))
        then, before = self._samples[0]
        pace = [f"{(nodes - before) / (now - then):,.0f} nodes/s"] if nodes > before else []
        if self._count_workers is not None and now > then:
            workers = self._count_workers()
            pace.append(f"workers {workers.busy}/{workers.alive}")
        self._pace = pace

    def __str__(self) -> str:
        if (state := self._state) is None:
            return ""
        done = state.progress
        parts = [
            f"{self.seconds:.0f} s",
            f"objective {spoken(state.objective)}",
            f"bound {spoken(state.lower_bound)}",
            f"gap {percent(state.gap)}",
        ]
        if done.chunks_total:
            parts.append(f"chunks {done.chunks_done:,}/{done.chunks_total:,}")
        parts += self._pace
        if not isinstance(state, Result) and (state.notice or state.status != "running"):
            parts.append(printable(state.notice or state.status))
        return "  ".join(parts)


def progress(count_workers: Callable[[], Workers] | None = None) -> AbstractContextManager[Show]:
    line = _Line(count_workers)
    return _live(line) if sys.stderr.isatty() else nullcontext(_plain(line))


@contextmanager
def _live(line: _Line) -> Iterator[Show]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.spinner import Spinner
    from rich.table import Table
    from rich.text import Text

    spinner = Spinner("dots")

    def draw() -> Group:
        spinner.text = Text(str(line))
        bar = Table.grid(padding=(0, 2))
        bar.add_column(max_width=_BAR_CELLS)
        bar.add_column(no_wrap=True)
        bar.add_row(ProgressBar(1, line.fraction, complete_style="cyan"), searched(line.fraction))
        return Group(bar, spinner)

    console = Console(stderr=True)
    with Live(console=console, get_renderable=draw, transient=True, redirect_stdout=False):
        yield line.note


def _plain(line: _Line) -> Show:
    due = _PLAIN_SECONDS

    def show(state: Result | Run) -> None:
        nonlocal due
        line.note(state)
        elapsed = line.seconds
        if elapsed >= due or (not isinstance(state, Result) and state.notice):
            due = elapsed + min(max(_PLAIN_SECONDS, elapsed / 10), _LONGEST_SILENCE)
            estimate = f"  {searched(line.fraction)}" if line.fraction else ""
            print(f"{line}{estimate}", file=sys.stderr, flush=True)

    return show
