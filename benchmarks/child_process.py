"""Runs a rival in a process of its own: at 10,000 jobs one can take all memory, or overrun."""

import multiprocessing
import resource
from collections.abc import Callable

from noidle.generate import generate

from .solvers import Answer, by_cp_sat

_MEMORY_BYTES = 12 << 30
_PATIENCE_SECONDS = 30


def _prepare() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    by_cp_sat(generate("random", 5), 1, relative=False)


def in_child_process(solve: Callable[..., Answer], *arguments: object) -> Answer:
    """The answer from a process that has warmed up, or no schedule if it dies or overruns."""
    with multiprocessing.get_context("fork").Pool(1, _prepare) as pool:
        try:
            return pool.apply_async(solve, arguments).get(_PATIENCE_SECONDS)
        except (multiprocessing.TimeoutError, MemoryError):
            return Answer(None, 0, _PATIENCE_SECONDS)
