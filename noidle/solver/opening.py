"""The start of a run: a first schedule and bound, then bounded effort to close the gap."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

from ..options import Options, StopReason
from .board import Board, Tool
from .classical import hall_shmoys, nowicki_smutnicki
from .compiler import warm_up
from .jobs import Jobs, value_of
from .plan import Plan
from .portfolio import all_tools, classical_tools, portfolio
from .potts import potts
from .preemptive import preemptive_bound
from .problem import Ints, Problem, as_ints
from .reduction import coarsest_grid, reduce
from .schrage import mschrage
from .standing import Standing
from .verdict import bound_needed, finish, settled

EXACT_EFFORT = 150_000_000
"""How long the opening tries for the optimum, whatever ε."""

OPENING_EFFORT = 700_000_000

_HEURISTICS: dict[str, Callable[[Board], Tool]] = {
    "schrage": lambda board: iter(()),
    "potts": potts,
    "nowicki-smutnicki": nowicki_smutnicki,
    "hall-shmoys": hall_shmoys,
}


@dataclass(frozen=True)
class Opening:
    """A run that is over has a stop reason. Any other has a plan, unless it was told to stop."""

    standing: Standing
    stop_reason: StopReason | None
    plan: Plan | None
    nodes: int


def never() -> bool:
    return False


def first_standing(
    problem: Problem, options: Options, initial: Ints | None = None, known_bound: int = 0
) -> Standing:
    """MSchrage, or the `initial` sequence if it is no worse, and the preemptive bound."""
    warm_up()
    jobs, allow_idle = Jobs.of(problem), options.allow_idle
    by_release = jobs.r.argsort(kind="stable")
    bound = max(known_bound, preemptive_bound(jobs, allow_idle, by_release))
    sequence = mschrage(jobs, allow_idle, by_release)
    standing = Standing(sequence, value_of(jobs, sequence, allow_idle), bound)
    if initial is None:
        return standing
    return Standing(initial, value_of(jobs, as_ints(initial), allow_idle), bound).merge(standing)


def open_run(
    problem: Problem,
    options: Options,
    standing: Standing,
    *,
    stop: Callable[[], bool] = never,
    on_improve: Callable[[Standing], None] | None = None,
) -> Opening:
    """Run a heuristic to its end, or do all of NI-PTAS that comes before the enumeration."""
    warm_up()
    if options.exhaustive:
        return _open_exhaustive(problem, options, standing, stop, on_improve)
    board = Board(problem, options.allow_idle, standing, on_improve)
    if options.algorithm == "ptas":
        work = _bounded_effort(board, options)
    else:
        work = _HEURISTICS[options.algorithm](board)
    complete = _drive(board, work, stop)
    standing = board.standing
    reason = settled(problem, options, standing)
    if reason or not complete:
        return Opening(standing, reason, None, board.nodes)
    if options.algorithm != "ptas":
        return Opening(standing, "heuristic", None, board.nodes)
    plan = reduce(problem, coarsest_grid(problem, options.epsilon, board.bound)).plan
    if plan.jobs == len(problem):
        plan = Plan(grid=1, jobs=len(problem), longest_merged=0)
    return Opening(standing, None, plan, board.nodes)


def _drive(board: Board, work: Iterator[int], stop: Callable[[], bool]) -> bool:
    """Work until the board closes or the work ends. False if told to stop first."""
    while not board.closed:
        if stop():
            return False
        if next(work, None) is None:
            break
    return True


def _bounded_effort(board: Board, options: Options) -> Iterator[int]:
    n = len(board.problem)
    for spent in portfolio(board, all_tools(n, seed=0)):
        if spent > OPENING_EFFORT + 2000 * n:
            return
        if spent > EXACT_EFFORT:
            board.enough = partial(bound_needed, board.problem, options.epsilon)
        yield spent


def _open_exhaustive(
    problem: Problem,
    options: Options,
    standing: Standing,
    stop: Callable[[], bool],
    on_improve: Callable[[Standing], None] | None,
) -> Opening:
    """Reduce on the full grid, and start on the optimum of I₂ with the classical tools alone."""
    reduction = reduce(problem, coarsest_grid(problem, options.epsilon, standing.bound))

    def expand(reduced: Standing) -> None:
        nonlocal standing
        sequence = reduction.expand(reduced.sequence)
        value = value_of(Jobs.of(problem), sequence, options.allow_idle)
        standing = standing.merge(replace(standing, sequence=sequence, value=value))
        standing = replace(standing, reduced_value=reduced.value)
        if on_improve:
            on_improve(standing)

    first = first_standing(reduction.problem, options)
    expand(first)
    board = Board(reduction.problem, options.allow_idle, first, expand)
    work = portfolio(board, classical_tools(reduction.plan.jobs))
    complete = _drive(board, takewhile(lambda spent: spent < OPENING_EFFORT // 4, work), stop)
    if not board.closed:
        return Opening(standing, None, reduction.plan if complete else None, board.nodes)
    return Opening(*finish(problem, options, reduction.plan, standing), reduction.plan, board.nodes)
