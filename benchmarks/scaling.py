"""What more workers gain, really for one and two, and in simulation for more.

The instances are generated ones that the opening cannot settle. In `partition` the memo hardly
matters; `twins` has few sets of jobs and reaches each in many ways, so it lives on the memo.
"""

from noidle.generate import generate
from noidle.options import Options
from tests.support.instances import body_of

from .config import Config
from .plots import plot_speed_ups
from .report import Finding, markdown
from .service import cluster_of, seconds_to_finish
from .simulation import simulate
from .solvers import by_noidle

NODES_A_SECOND = 5e6
"""The simulated workers' speed: about that of one core."""

_TARGETS = {8: 5, 64: 24}
_INSTANCES = {
    "partition": generate("appointments", 34, pins=3, spread=10**12),
    "twins": generate("twins", 60, pins=19, seed=2),
}
_TINY = {"tiny": generate("appointments", 18, pins=5, seed=2)}


def real(config: Config) -> list[Finding]:
    findings = []
    for name, problem in config.size(_INSTANCES, smoke=_TINY).items():
        local, times = by_noidle(problem, 600), []
        for workers in (1, 2):
            with cluster_of(workers) as cluster:
                seconds, value = seconds_to_finish(cluster, body_of(problem))
            assert value == local.value
            times.append(seconds)
        one, two = times
        findings += [
            Finding(
                f"One worker against in-process, {name}",
                "90% of the speed",
                f"{local.seconds / one:.0%} ({one:.1f} s against {local.seconds:.1f} s)",
                local.seconds >= 0.9 * one,
            ),
            Finding(
                f"Two workers against one, {name}",
                "1.7 times faster",
                f"{one / two:.2f} times ({two:.1f} s)",
                one >= 1.7 * two,
            ),
        ]
    return findings


def simulated(config: Config) -> list[Finding]:
    print(markdown(["Instance", "Workers", "Longest path", "All nodes", "Slices"], []))
    # Only the weak opening of an exhaustive run leaves a tiny instance to the workers.
    options = Options(epsilon=0, exhaustive=config.smoke)
    curves: dict[str, dict[int, float]] = {}
    for name, problem in config.size(_INSTANCES, smoke=_TINY).items():
        runs = []
        for workers in (1, 2, 8, 64):
            run = simulate(problem, options, workers, NODES_A_SECOND)
            cells = f"{run.longest_path:,} | {run.nodes:,} | {run.slices}"
            print(f"| {name} | {workers} | {cells} |", flush=True)
            runs.append(run)
        assert len({run.value for run in runs}) == 1
        curves[name] = {run.workers: runs[0].longest_path / run.longest_path for run in runs}
    plot_speed_ups(curves, config.output)
    return [
        Finding(
            f"{workers} simulated workers, nodes on the longest path, {name}",
            f"{target} times fewer",
            f"{curve[workers]:.1f} times fewer",
            curve[workers] >= target,
        )
        for name, curve in curves.items()
        for workers, target in _TARGETS.items()
    ]
