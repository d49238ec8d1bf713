"""When a run may end, and what it has then proven. All of it is exact."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from ..options import Options, StopReason
from .problem import NEVER, Problem
from .state import SearchSpace, Standing


@lru_cache(maxsize=64)
def exact_epsilon(epsilon: float) -> tuple[int, int]:
    """ε as the decimal that the user wrote, in a numerator and a denominator."""
    return Fraction(repr(epsilon)).as_integer_ratio()


def bound_needed(problem: Problem, epsilon: float, value: int) -> int:
    """The least bound that puts `value` within ε."""
    numerator, denominator = exact_epsilon(epsilon)
    if problem.gap_base is None:
        return -(-value * denominator // (numerator + denominator))
    return max(0, value - numerator * problem.gap_base // denominator)


def run_target(problem: Problem, options: Options, standing: Standing) -> int:
    """The largest value that is still worth looking for."""
    if standing.value == NEVER:
        return problem.ceiling
    return bound_needed(problem, options.epsilon, standing.value) - 1


def search_target(
    problem: Problem, options: Options, space: SearchSpace, standing: Standing
) -> int:
    """The largest value on the reduced instance that the chunks must still look for.

    As OPT(I) ≥ OPT(I₂) − m, refuting it proves the bound needed. It only ever falls.
    """
    if standing.value < NEVER and options.exhaustive and standing.reduced_value is not None:
        return standing.reduced_value - 1
    return run_target(problem, options, standing) + space.longest_merged


def settled(problem: Problem, options: Options, standing: Standing) -> StopReason | None:
    """Why the run may end now, whatever work is left. An exhaustive run never ends early."""
    if options.exhaustive:
        return None
    if standing.value == standing.bound:
        return "infeasible" if standing.bound == NEVER else "optimal"
    if options.algorithm != "ptas" or standing.value == NEVER:
        return None
    needed = bound_needed(problem, options.epsilon, standing.value)
    return "guarantee" if standing.bound >= needed else None


def finish(
    problem: Problem, options: Options, space: SearchSpace, standing: Standing
) -> tuple[Standing, StopReason]:
    """The end of a run whose every chunk is done. `standing` merges all of their slices."""
    if standing.value == NEVER:
        return replace(standing, bound=NEVER), "infeasible"
    proven = search_target(problem, options, space, standing) + 1 - space.longest_merged
    bound = max(standing.bound, proven)
    final = Standing(standing.sequence, standing.value, bound, standing.reduced_value)
    return final, "optimal" if bound == final.value else "guarantee"


def needs_conclusion(problem: Problem, options: Options, standing: Standing) -> bool:
    """Whether a run that ends with this standing has a conflict to find, or a tie to break."""
    if standing.value == NEVER:
        return standing.bound == NEVER
    asked = options.tie_break != "none" and options.algorithm == "ptas" and not options.exhaustive
    some_late = problem.on_time is not None and standing.value > problem.on_time
    changes = options.tie_break == "changeover" and problem.changeovers is not None
    return asked and (some_late or changes) and len(problem) > 1
