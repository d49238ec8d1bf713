"""The core bound: the optimum of the most constrained jobs alone, with idle time allowed.

Leaving jobs out of a schedule leaves gaps in it, so only that relaxation bounds the whole.
"""

import numpy as np

from .board import Board, Tool
from .dichotomy import dichotomy
from .jobs import Jobs, value_of
from .problem import Ints, Problem
from .schrage import mschrage
from .standing import Standing
from .transform import transformed


def tightest_first(jobs: Jobs) -> Ints:
    """The jobs by falling release + duration + tail."""
    return np.argsort(-(jobs.r + jobs.p + jobs.q), kind="stable")


def core_board(core: Problem, floor: int) -> Board:
    """A board for some jobs alone, which closes as soon as their optimum is at most `floor`.

    Its bound is thus either a true one, or at most the floor.
    """
    jobs = Jobs.of(core)
    sequence = mschrage(jobs, True)
    value = value_of(jobs, sequence, True)
    return Board(core, True, Standing(sequence, value, min(floor, value)))


def core_bound(board: Board) -> Tool:
    """Raise the bound with cores of growing size."""
    jobs = transformed(board.jobs, board.allow_idle, board.jobs.r.argsort())
    order = tightest_first(jobs)
    problem = Problem(*jobs)
    size = 4
    while size < len(order):
        core = core_board(problem.take(order[:size]), board.bound)
        core.enough = lambda value: min(value, board.target + 1)
        core.quantum = board.quantum
        for effort in dichotomy(core):
            board.prove(core.bound)
            board.nodes += core.nodes
            core.nodes, core.quantum = 0, board.quantum
            yield effort
        yield 50_000 + 300 * size
        size *= 2
