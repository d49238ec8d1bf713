"""`noidle.solve` and `noidle.replan`: a whole run in this process."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from threading import Event
from time import perf_counter
from typing import Any, Literal, cast

from .declarations import take, with_options
from .options import DEFAULT_LIMITS, REPLAN_OPTIONS, RUN_OPTIONS, Options
from .reading.detect import Source, read
from .reading.options import READ_OPTIONS
from .reading.request import RunRequest
from .replanning.arguments import ADDING_OPTIONS, PlanTerms, revision_of
from .replanning.baseline import Baseline
from .replanning.revise import EarlierRun, Revised, revise
from .replanning.revision import REVISION_FIELDS
from .results.late_start import find_late_start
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
    request = RunRequest(instance, checked, initial)
    return solve_request(request, compare_idle, on_progress, _signal(stop))


@with_options(REVISION_FIELDS, REPLAN_OPTIONS, ADDING_OPTIONS)
def replan(
    result: Result,
    *,
    on_progress: Callable[[Result], object] | None = None,
    stop: Callable[[], bool] | Event | None = None,
    **options: Any,
) -> Result:
    """Plan again from a result as it stands at `now`, with changed jobs or rules.

    `add` takes what `read` takes, with its options. The new result's `changes` say what moved.
    """
    changes = {k: v for k, v in take(options, REPLAN_OPTIONS).items() if v is not None}
    baseline = cast(Baseline | None, result.earlier)
    earlier = EarlierRun(result.schedule, result.options, result.bound_in_ticks, baseline)
    checked = earlier.new_options(changes)
    revision, warnings = revision_of(
        options, lambda: PlanTerms(result.unit, vars(result.instance.machine))
    )
    revised = revise(earlier, revision, checked, DEFAULT_LIMITS)
    instance = replace(revised.instance, warnings=(*warnings, *revised.instance.warnings))
    request = RunRequest(instance, checked)
    return solve_request(request, False, on_progress, _signal(stop), revised=revised)


def _signal(stop: Callable[[], bool] | Event | None) -> Callable[[], bool]:
    stop = Event() if stop is None else stop
    return stop if callable(stop) else stop.is_set


def solve_request(
    request: RunRequest,
    compare_idle: bool,
    on_progress: Callable[[Result], object] | None,
    stop: Callable[[], bool],
    start: Ints | None = None,
    revised: Revised | None = None,
) -> Result:
    """`solve`, for input that is already checked. `start` is an order other than the user's."""
    from .prover.certify import certify
    from .solver import steps

    steps.warm_up()
    instance, options, initial = request.instance, request.options, request.initial
    problem, began = instance.problem, perf_counter()
    if revised is None:
        first = steps.first_standing(problem, options, initial if start is None else start)
    else:
        first = revised.first_standing(options)
    baseline = None if revised is None else revised.baseline
    build = partial(Result.build, instance, options, initial=initial, earlier=baseline)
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
    anchor = None if baseline is None else baseline.anchor
    outcome = steps.solve(problem, options, first, stop=stop, on_progress=report, anchor=anchor)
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
        late_start=partial(find_late_start, instance, options, best),
        history=history,
        with_idle=with_idle,
    )
