"""`noidle.solve`: a whole run in this process."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from threading import Event
from time import perf_counter
from typing import Any, Literal

from .declarations import take, with_options
from .options import RUN_OPTIONS, Options
from .reading.detect import Source, read
from .reading.options import READ_OPTIONS
from .reading.request import RunRequest
from .results.result import Result
from .results.summary import Progress
from .solver.problem import Ints
from .solver.state import Standing

_HISTORY = 1000


@with_options(RUN_OPTIONS, READ_OPTIONS)
def solve(
    jobs: Source,
    *,
    initial_sequence: Iterable[str | int] | Literal["input"] | None = None,
    compare_idle: bool = False,
    on_progress: Callable[[Result], object] | None = None,
    stop: Callable[[], bool] | Event | None = None,
    **options: Any,
) -> Result:
    """Schedule the jobs, and prove a bound on how far the schedule is from the best.

    `jobs` and the options of reading are as for `read`. `initial_sequence` is an order of ids to
    value and to start from, or "input" for the order given. `compare_idle` also solves the instance
    with idle time allowed, as `with_idle`, under a time limit of its own. `on_progress` gets each
    result on the way. Once `stop` returns true or is set, the run ends with its best schedule.
    """
    checked = Options(**take(options, RUN_OPTIONS))
    instance = read(jobs, **options)
    initial = None if initial_sequence is None else instance.positions(initial_sequence)
    stop = Event() if stop is None else stop
    stopped = stop if callable(stop) else stop.is_set
    return solve_request(RunRequest(instance, checked, initial), compare_idle, on_progress, stopped)


def solve_request(
    request: RunRequest,
    compare_idle: bool,
    on_progress: Callable[[Result], object] | None,
    stop: Callable[[], bool],
    start: Ints | None = None,
) -> Result:
    """`solve`, for input that is already checked. `start` is an order other than the user's."""
    from .prover.certify import certify
    from .solver import steps

    steps.warm_up()
    instance, options, initial = request.instance, request.options, request.initial
    problem, began = instance.problem, perf_counter()
    first = steps.first_standing(problem, options, initial if start is None else start)
    build = partial(Result.build, instance, options, initial=initial)
    history = [(0.0, first.value, first.bound)]
    fraction = 0.0

    def note(standing: Standing) -> None:
        if (standing.value, standing.bound) != history[-1][1:]:
            if len(history) == _HISTORY:
                del history[1::2]
            history.append((round(perf_counter() - began, 6), standing.value, standing.bound))

    def report(standing: Standing, nodes: int, estimate: float) -> None:
        nonlocal fraction
        fraction = max(fraction, estimate)
        note(standing)
        if on_progress is not None:
            progress = Progress(nodes=nodes, fraction=fraction)
            on_progress(build(standing, stop_reason=None, progress=progress))

    report(first, 0, 0.0)
    outcome = steps.solve(problem, options, first, stop=stop, on_progress=report)
    best = outcome.standing
    note(best)
    with_idle = None
    if compare_idle and not options.allow_idle:
        # From this sequence, so that idle time never looks worse than none.
        relaxed = replace(request, options=replace(options, allow_idle=True))
        with_idle = solve_request(relaxed, False, None, stop, best.sequence)
    return build(
        best,
        stop_reason=outcome.stop_reason,
        progress=Progress(outcome.chunks_done, outcome.chunks_total, outcome.nodes, fraction),
        reduced_jobs=None if outcome.space is None else outcome.space.jobs,
        bottleneck=partial(steps.bottleneck, problem, best.bound),
        certificate=partial(certify, instance, best.bound, options.allow_idle),
        history=history,
        with_idle=with_idle,
    )
