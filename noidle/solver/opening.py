"""The start of a run: a first schedule and bound, then bounded effort to close the gap."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

from ..errors import InputError
from ..options import Options, StopReason
from .arrays import Jobs, value_of
from .compiler import warm_up
from .incumbent import Incumbent, Tool
from .paper.classical import hall_shmoys, nowicki_smutnicki
from .paper.potts import potts
from .paper.preemptive import preemptive_bound
from .paper.reduction import coarsest_grid, reduce
from .paper.schrage import mschrage
from .plant.dispatch import first_sequence
from .plant.relaxation import first_bound
from .portfolio import all_tools, classical_tools, portfolio
from .problem import Ints, Problem, as_ints
from .state import SearchSpace, Standing
from .stopping import bound_needed, finish, settled
from .timing import Timer

EXACT_EFFORT = 150_000_000
"""How long the opening tries for the optimum, whatever ε."""

OPENING_EFFORT = 700_000_000
_JOBS_AN_OPENING, _MOST_JOBS_TO_PROLONG = 40, 200
"""A prolonged opening takes at most the usual effort for every so many jobs."""

_HEURISTICS: dict[str, Callable[[Incumbent], Tool]] = {
    "schrage": lambda incumbent: iter(()),
    "potts": potts,
    "nowicki-smutnicki": nowicki_smutnicki,
    "hall-shmoys": hall_shmoys,
}


@dataclass(frozen=True)
class Opening:
    """A run that is over has a stop reason. Any other has a search space, unless cut short."""

    standing: Standing
    stop_reason: StopReason | None
    space: SearchSpace | None
    nodes: int


def never() -> bool:
    return False


def first_standing(
    problem: Problem, options: Options, initial: Ints | None = None, known_bound: int = 0
) -> Standing:
    """MSchrage, or the `initial` sequence if it is no worse, and the preemptive bound.

    Under a plant's rules both have their counterparts, and there may be no schedule yet.
    """
    _refuse_unproven(problem, options)
    warm_up()
    timer = Timer(problem, options.allow_idle)
    if problem.plant is None:
        by_release = timer.jobs.r.argsort(kind="stable")
        bound = max(known_bound, preemptive_bound(timer.jobs, options.allow_idle, by_release))
        sequence = mschrage(timer.jobs, options.allow_idle, by_release)
        standing = Standing(sequence, timer.value(sequence), bound)
    else:
        bound = first_bound(timer, known_bound)
        standing = Standing(*first_sequence(timer, bound), bound)
    if initial is None:
        return standing
    return Standing(initial, timer.value(as_ints(initial)), bound).merge(standing)


def _refuse_unproven(problem: Problem, options: Options) -> None:
    """The paper proves its heuristics and its reduction only for its own problem."""
    if problem.plant is None or (options.algorithm == "ptas" and not options.exhaustive):
        return
    name = "exhaustive" if options.exhaustive else f"the algorithm {options.algorithm}"
    raise InputError(
        f"{name} cannot keep closed time, running, hard deadlines, fixed starts, after or "
        "changeovers: leave it out, and the default algorithm ptas keeps them all",
        field="exhaustive" if options.exhaustive else "algorithm",
    )


class Opener:
    """Runs a heuristic to its end, or all of NI-PTAS that comes before the enumeration.

    An exhaustive run reduces on the full grid, and starts on the optimum of I₂ with the classical
    tools alone.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        standing: Standing,
        on_improve: Callable[[Standing], None] | None = None,
    ) -> None:
        warm_up()
        self._problem, self._options = problem, options
        self._standing, self._on_improve = standing, on_improve
        self._ended = False
        self._work: Iterator[int]
        if options.exhaustive:
            self._reduction = reduce(
                problem, coarsest_grid(problem, options.epsilon, standing.bound)
            )
            reduced = self._reduction.problem
            first = first_standing(reduced, options)
            self._expand(first)
            self._incumbent = Incumbent(reduced, options.allow_idle, first, self._expand)
            work = portfolio(self._incumbent, classical_tools(len(reduced)))
            efforts = (turn.spent for turn in work)
            self._work = takewhile(lambda spent: spent < OPENING_EFFORT // 4, efforts)
            return
        self._incumbent = Incumbent(problem, options.allow_idle, standing, self._improve)
        if options.algorithm == "ptas":
            self._work = _bounded_effort(self._incumbent, options)
        else:
            self._work = _HEURISTICS[options.algorithm](self._incumbent)

    def advance(self, stop: Callable[[], bool]) -> bool:
        """Work until the opening ends. False if told to stop first: another call then goes on."""
        while not (self._ended or self._incumbent.closed):
            if stop():
                return False
            self._ended = next(self._work, None) is None
        self._ended = True
        return True

    def result(self) -> Opening:
        """Where the run stands if the opening goes no further."""
        problem, options, standing = self._problem, self._options, self._standing
        nodes = self._incumbent.nodes
        if options.exhaustive and self._incumbent.closed:
            space = self._reduction.space
            return Opening(*finish(problem, options, space, standing), space, nodes)
        reason = settled(problem, options, standing)
        if reason or not self._ended:
            return Opening(standing, reason, None, nodes)
        if options.algorithm != "ptas":
            return Opening(standing, "heuristic", None, nodes)
        if options.exhaustive:
            return Opening(standing, None, self._reduction.space, nodes)
        return Opening(standing, None, _search_space(problem, options, standing.bound), nodes)

    def _improve(self, standing: Standing) -> None:
        self._standing = standing
        if self._on_improve:
            self._on_improve(standing)

    def _expand(self, reduced: Standing) -> None:
        sequence = self._reduction.expand(reduced.sequence)
        value = value_of(Jobs.of(self._problem), sequence, self._options.allow_idle)
        best = self._standing.merge(replace(self._standing, sequence=sequence, value=value))
        self._improve(replace(best, reduced_value=reduced.value))


def open_run(
    problem: Problem,
    options: Options,
    standing: Standing,
    *,
    stop: Callable[[], bool] = never,
    on_improve: Callable[[Standing], None] | None = None,
) -> Opening:
    """A whole opening in one call."""
    opener = Opener(problem, options, standing, on_improve)
    opener.advance(stop)
    return opener.result()


def _search_space(problem: Problem, options: Options, bound: int) -> SearchSpace:
    """The reduced instance if any jobs merge, and else the instance itself."""
    if problem.plant is not None:
        return SearchSpace(1, len(problem), 0, version=2, numbered_at=bound)
    grid = coarsest_grid(problem, options.epsilon, bound)
    if grid > 1 and (space := reduce(problem, grid).space).jobs < len(problem):
        return space
    return SearchSpace(grid=1, jobs=len(problem), longest_merged=0)


def _bounded_effort(incumbent: Incumbent, options: Options) -> Iterator[int]:
    """Under changeovers it goes on while schedules improve, as passes gain most from a good one."""
    n = len(incumbent.problem)
    longest = OPENING_EFFORT * min(n, _MOST_JOBS_TO_PROLONG) // _JOBS_AN_OPENING
    for _, spent, improved_at in portfolio(incumbent, all_tools(incumbent, seed=0)):
        prolonged = min(2 * improved_at, longest) if incumbent.problem.changeovers else 0
        if spent > max(OPENING_EFFORT + 2000 * n, prolonged):
            return
        if spent > EXACT_EFFORT:
            incumbent.enough = partial(bound_needed, incumbent.problem, options.epsilon)
        yield spent
