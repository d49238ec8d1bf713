"""The pictures of docs/performance.md."""

from pathlib import Path

from matplotlib.figure import Figure

Trace = list[tuple[float, int, int]]

_FLOOR = 1e-5


def plot_gaps(runs: list[tuple[str, Trace, Trace]], output: Path) -> None:
    """The proven gap over time, for noidle and CP-SAT on each named instance."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for number, (name, *traces) in enumerate(runs):
        for trace, style, label in zip(traces, ("-", "--"), (name, None), strict=True):
            seconds = [max(at, 1e-4) for at, _, _ in trace]
            gaps = [max(_FLOOR, value / max(bound, 1) - 1) for _, value, bound in trace]
            axes.step(seconds, gaps, style, where="post", color=f"C{number}", label=label)
    axes.set(xscale="log", yscale="log", xlabel="seconds", ylabel="proven gap", ylim=(_FLOOR, 1))
    axes.set_title("noidle (solid) and CP-SAT (dashed). A line that reaches the floor is a proof")
    axes.legend(frameon=False, loc="upper left", ncols=2)
    figure.savefig(output / "gap.png", dpi=100)


def plot_speed_ups(curves: dict[str, dict[int, float]], output: Path) -> None:
    """The simulated speed-up by number of workers, for each named instance."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    workers = sorted({count for curve in curves.values() for count in curve})
    axes.plot(workers, workers, ":", color="grey", label="linear")
    for name, curve in curves.items():
        axes.plot(list(curve), list(curve.values()), "o-", label=name)
    axes.set(xscale="log", yscale="log", xlabel="workers", ylabel="speed-up")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(workers, map(str, workers))
        axis.set_ticks([], minor=True)
    axes.set_title("Simulated: the time of one worker, divided by that of many")
    axes.legend(frameon=False)
    figure.savefig(output / "speed-up.png", dpi=100)


def plot_time_by_epsilon(curves: dict[int, dict[float, float]], output: Path) -> None:
    """The seconds from submit to finished at each ε, for each number of workers."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for workers, curve in curves.items():
        label = "1 worker" if workers == 1 else f"{workers} workers"
        axes.plot(list(curve), list(curve.values()), "o-", label=label)
    axes.set(xlabel="ε", ylabel="seconds", ylim=(0, None))
    axes.set_title("A furnace's week: the time from submit to finished")
    axes.legend(frameon=False)
    figure.savefig(output / "epsilon.png", dpi=100)
