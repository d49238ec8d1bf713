"""What more workers gain, really for one and two, and in simulation for more.

The instances are generated ones that the opening cannot settle. Passes prove `furnace` and `twins`.
`partition` is proven by its chunks. It is run as `exhaustive`, or packing would prove it at once.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean, median

from noidle.generate import generate, generate_plant
from noidle.processes import usable_cores
from noidle.solver import steps
from tests.support.instances import body_of

from .config import Config
from .plant_checker import Body
from .plant_solvers import Attempt, by_noidle
from .plots import plot_speed_ups, plot_time_by_epsilon
from .report import Finding, markdown, print_row
from .service import Timed, cluster_of, timed_run
from .simulation import simulate

_TARGETS = {8: 6, 64: 24}
_REPEATS = {(name, workers): 3 for name in ("furnace", "twins") for workers in (1, 8)}
"""The passes that a run needs depend on when it happens to find the best schedule."""
_EPSILONS = (0.01, 0.008, 0.006, 0.004, 0.002, 0.001, 0)


def _instances(partition: int) -> dict[str, Body]:
    """With so many jobs to partition. A much harder furnace would outgrow the passes' room."""
    precise = generate("appointments", partition, pins=3, spread=10**12)
    return {
        "furnace": generate_plant("furnace", 80, seed=12),
        "partition": body_of(precise, exhaustive=True),
        "twins": body_of(generate("twins", 117, pins=38, seed=2)),
    }


_PROOFS, _LONG_PROOFS = _instances(34), _instances(36)
# Only the weak opening of an exhaustive run leaves a tiny instance to the workers.
_TINY = {"tiny": body_of(generate("appointments", 18, pins=5, seed=2)) | {"exhaustive": True}}


def real(config: Config) -> list[Finding]:
    """This process, one worker and two take turns, so that a drift in speed meets them all."""
    findings = []
    with cluster_of(1) as one, cluster_of(2) as two:
        for name, body in config.size(_PROOFS, smoke=_TINY).items():
            local, pairs = [], []
            for turn in range(config.size(5, smoke=1)):
                if turn % 2 == 0:
                    local.append(_in_process(body))
                pairs.append((timed_run(one, body), timed_run(two, body)))
            runs = [run for pair in pairs for run in pair]
            assert len({run.objective for run in runs} | {each.value for each in local}) == 1
            print(name, ", ".join(f"{a.seconds:.1f} s and {b.seconds:.1f} s" for a, b in pairs))
            findings += [
                _one_against_local(name, [run for run, _ in pairs], local),
                _two_against_one(name, pairs),
                _truth_of_fraction(name, runs),
            ]
    return findings


def _in_process(body: Body) -> Attempt:
    jobs = [{"id": str(number), **job} for number, job in enumerate(body["jobs"], 1)]
    attempt = by_noidle({**body, "jobs": jobs}, 600, exhaustive=body.get("exhaustive", False))
    assert attempt.proven, attempt
    return attempt


def _one_against_local(name: str, runs: list[Timed], attempts: list[Attempt]) -> Finding:
    one, local = median(run.seconds for run in runs), median(each.seconds for each in attempts)
    measured = f"{local / one:.0%} ({one:.1f} s against {local:.1f} s)"
    what = f"One worker against in-process, {name}"
    return Finding(what, "90% of the speed", measured, local >= 0.9 * one)


def _two_against_one(name: str, pairs: list[tuple[Timed, Timed]]) -> Finding:
    ratio = median(one.seconds / two.seconds for one, two in pairs)
    one, two = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
    measured = f"{ratio:.2f} times ({one:.1f} s and {two:.1f} s)"
    return Finding(f"Two workers against one, {name}", "1.8 times sooner", measured, ratio >= 1.8)


def _errors_of_fraction(run: Timed) -> list[float]:
    """The estimate less the share of the time that had passed, at each hundredth of that time."""
    return [
        max(fraction for at, fraction in run.estimates if at <= share * run.seconds) - share
        for share in (k / 100 for k in range(100))
    ]


def _truth_of_fraction(name: str, runs: list[Timed]) -> Finding:
    errors = [error for run in runs for error in _errors_of_fraction(run)]
    usual = mean(map(abs, errors))
    measured = f"{usual:.2f} on average; {max(errors):.2f} ahead, {-min(errors):.2f} behind at most"
    what = f"progress.fraction against the share of the time, {name}"
    return Finding(what, "within 0.25 on average", measured, usual <= 0.25)


def by_epsilon(config: Config) -> list[Finding]:
    body = config.size(_PROOFS["furnace"], smoke=generate_plant("furnace", 12))
    curves: dict[int, dict[float, float]] = {1: {}, 2: {}}
    print(markdown(["ε", "One worker", "Two workers"], []))
    with cluster_of(1) as one, cluster_of(2) as two:
        for epsilon in _EPSILONS:
            for curve, cluster in zip(curves.values(), (one, two), strict=True):
                curve[epsilon] = timed_run(cluster, body, epsilon).seconds
            print_row(epsilon, *(f"{curve[epsilon]:.1f} s" for curve in curves.values()))
    plot_time_by_epsilon(curves, config.output)
    return []


def simulated(config: Config) -> list[Finding]:
    """A simulation counts processor time and keeps one core busy, so each core can run one."""
    instances = config.size(_LONG_PROOFS, smoke=_TINY)
    counts = config.size((1, *_TARGETS), smoke=(1, 8))
    with ProcessPoolExecutor(usable_cores(), get_context("spawn"), steps.warm_up) as pool:
        started = {
            (name, workers): [
                pool.submit(simulate, {**body, "epsilon": 0}, workers)
                for _ in range(_REPEATS.get((name, workers), 1))
            ]
            for name, body in instances.items()
            for workers in counts
        }
        runs = {key: [each.result() for each in some] for key, some in started.items()}
    header = ["Instance", "Workers", "Opening", "Search", "Redis busy", "Database busy", "All runs"]
    print(markdown(header, []))
    seconds = {}
    for (name, workers), some in runs.items():
        assert {run.objective for run in some} == {runs[name, 1][0].objective}
        run = sorted(some, key=lambda run: run.seconds)[len(some) // 2]
        seconds[name, workers] = run.seconds
        times = run.opening_seconds, run.seconds, run.redis_seconds, run.database_seconds
        every = ", ".join(f"{run.seconds:.1f}" for run in some)
        print_row(name, workers, *(f"{time:.1f} s" for time in times), every)
    curves = {name: {k: seconds[name, 1] / seconds[name, k] for k in counts} for name in instances}
    plot_speed_ups(curves, config.output)
    return [
        Finding(
            f"{workers} simulated workers against one, {name}",
            f"{target} times sooner",
            f"{curve[workers]:.1f} times",
            curve[workers] >= target,
        )
        for name, curve in curves.items()
        for workers, target in _TARGETS.items()
        if workers in curve
    ]
