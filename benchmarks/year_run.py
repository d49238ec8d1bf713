"""One run of the part `year`, in a process that holds nothing else. It prints JSON."""

import json
import sys
from time import perf_counter
from typing import Any

import noidle


def _plan(result: "noidle.Result") -> dict[str, Any]:
    """In seconds, and times in seconds since 1970."""
    times = [(j.id, int(j.start.timestamp()), int(j.end.timestamp())) for j in result.schedule]
    return {"objective": result.objective, "times": times}


def main(source: str, hours: str, zone: str, idle: str, enough: str, patience: str) -> None:
    """Stop after `enough` seconds if there is a plan, and after `patience` in any case."""
    launched = perf_counter()
    noidle.solve([noidle.Job(duration=1)])
    began = perf_counter()
    plans: list[tuple[float, noidle.Result]] = []

    def note(result: noidle.Result) -> None:
        """Keep the first plan, and the last one that is in time."""
        now = perf_counter() - began
        if result.objective is not None and (not plans or now <= float(enough)):
            plans[1:] = [(now, result)]

    last = noidle.solve(
        noidle.read(source, time_zone=zone, machine={"hours": hours}),
        epsilon=0,
        allow_idle=idle == "1",
        tie_break="none",
        on_progress=note,
        stop=lambda: perf_counter() - began > float(enough if plans else patience),
    )
    note(last)
    assert last.stop_reason != "infeasible"
    figures = {
        "start_up": began - launched,
        "first_plan": plans[0][0] if plans else None,
        "gap": plans[-1][1].gap if plans and plans[-1][0] <= float(enough) else None,
        "lower_bound": last.lower_bound,
        "plans": [_plan(result) for _, result in plans],
    }
    json.dump(figures, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
