"""A year of shifts, with chains, hard deadlines and fixed starts: the time to a first plan."""

import csv
import json
import random
import tempfile
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from .config import Config
from .launcher import launch
from .plant_checker import Body, Times, checked_worth
from .report import Finding, markdown

_ZONE = ZoneInfo("Europe/Berlin")
_HOURS = "Mon-Fri 06:00-22:00"
_FIRST_MONDAY = date(2027, 1, 4)
_SHIFTS, _SHIFT_SECONDS, _DAY = 52 * 5, 16 * 3600, 24 * 3600
_INSTANTS = ("release", "due", "hard_deadline", "fixed_start")


class Figures(NamedTuple):
    """`first_plan` is None if none came in time, and `gap` if there was none after 2 s."""

    first_plan: float | None
    gap: float | None
    start_up: float
    peak: int


def _shifts(count: int) -> list[tuple[int, int]]:
    """In seconds since 1970."""
    days = (_FIRST_MONDAY + timedelta(k // 5 * 7 + k % 5) for k in range(count))
    opens = (int(datetime.combine(day, time(6), _ZONE).timestamp()) for day in days)
    return [(start, start + _SHIFT_SECONDS) for start in opens]


def _hidden_plan(chance: random.Random, count: int) -> Times:
    """Every shift has its share of the jobs, in one stretch that fills 85 to 95% of it."""
    plan: dict[str, tuple[int, int]] = {}
    for shift, (opens, _) in enumerate(_shifts(_SHIFTS)):
        weights = [chance.uniform(1, 6) for _ in range(count * (shift + 1) // _SHIFTS - len(plan))]
        scale = chance.uniform(0.85, 0.95) * _SHIFT_SECONDS / (sum(weights) or 1)
        start = opens
        for weight in weights:
            end = start + int(weight * scale)
            plan[str(len(plan) + 1)], start = (start, end), end
    return plan


def year_of_jobs(count: int, seed: int) -> Body:
    """The hidden plan keeps every hard rule without idle time, and misses some due dates."""
    chance = random.Random(seed)
    plan, shifts = _hidden_plan(chance, count), _shifts(3 * _SHIFTS)
    jobs = []
    for place, (name, (start, end)) in enumerate(plan.items()):
        job: dict[str, Any] = {
            "id": name,
            "release": max(shifts[0][0], start - chance.randint(0, 14 * _DAY)),
            "duration": end - start,
            "due": end + chance.randint(-2 * _DAY, 7 * _DAY),
        }
        if place and chance.random() < 0.3:
            job["after"] = [str(chance.randint(max(1, place - 19), place))]
        if chance.random() < 0.005:
            job["fixed_start"] = start
        elif chance.random() < 0.05:
            job["hard_deadline"] = max(end, job["due"]) + chance.randint(0, 2 * _DAY)
        jobs.append(job)
    chance.shuffle(jobs)
    closed = [(closes, opens) for (_, closes), (opens, _) in pairwise(shifts)]
    body = {"jobs": jobs, "machine": {"available_from": shifts[0][0], "closed": closed}}
    checked_worth(body, plan)
    return body


def _write(body: Body, path: Path) -> None:
    """Date-times have their offset, so that none is ambiguous when the clocks go back."""
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["id", "duration (seconds)", "after", *_INSTANTS])
        for job in body["jobs"]:
            instants = (
                datetime.fromtimestamp(job[name], _ZONE).isoformat() if name in job else ""
                for name in _INSTANTS
            )
            table.writerow([job["id"], job["duration"], " ".join(job.get("after", ())), *instants])


def _figures(body: Body, source: Path, config: Config) -> Figures:
    answer, idle = source.with_suffix(".json"), str(int(body["allow_idle"]))
    seconds = config.size(["2", "60"], smoke=["0.2", "1"])
    _, peak = launch("benchmarks.year_run", [source, _HOURS, _ZONE.key, idle, *seconds], answer)
    run = json.loads(answer.read_bytes())
    for plan in run["plans"]:
        worth = checked_worth(body, {job: (start, end) for job, start, end in plan["times"]})
        assert run["lower_bound"] <= worth.objective == plan["objective"]
    return Figures(run["first_plan"], run["gap"], run["start_up"], peak)


def _findings(rules: str, counts: list[int], rows: list[Figures]) -> list[Finding]:
    middle, times = rows[len(rows) // 2], [row.first_plan for row in rows]
    took = "no plan" if middle.first_plan is None else f"{middle.first_plan:.2f} s"
    ratios = [] if None in times else [longer / shorter for shorter, longer in pairwise(times)]
    first = Finding(
        f"A plan and a bound for {counts[len(rows) // 2]:,} jobs over a year, {rules}",
        "2 s, under 1 GB",
        f"{took}, {middle.peak / 1e6:.0f} MB",
        middle.first_plan is not None and middle.first_plan <= 2 and middle.peak < 1e9,
    )
    growth = Finding(
        f"Ten times the jobs over a year, {rules}",
        "15 times the time at most",
        " and ".join(f"{ratio:.1f} times" for ratio in ratios) or "no plan at some size",
        bool(ratios) and max(ratios) <= 15,
    )
    return [first, growth] if len(rows) > 1 else [first]


def measure(config: Config) -> list[Finding]:
    counts = config.size([1000, 10_000, 100_000], smoke=[1000])
    modes = config.size([False, True], smoke=[False])
    rows: dict[bool, list[Figures]] = {idle: [] for idle in modes}
    print(markdown(["Jobs", "Idle time", "First plan", "Gap after 2 s", "Start-up", "Memory"], []))
    with tempfile.TemporaryDirectory() as folder:
        for count in counts:
            body, source = year_of_jobs(count, config.seed), Path(folder) / "year.csv"
            _write(body, source)
            for idle in modes:
                row = _figures({**body, "allow_idle": idle}, source, config)
                rows[idle].append(row)
                first = "none" if row.first_plan is None else f"{row.first_plan:.3f} s"
                gap = "no plan" if row.gap is None else f"{row.gap:.3%}"
                print(
                    f"| {count:,} | {'allowed' if idle else 'none'} | {first} | {gap} "
                    f"| {row.start_up:.1f} s | {row.peak / 1e6:.0f} MB |",
                    flush=True,
                )
    names = {False: "without idle time", True: "with idle time"}
    return [finding for idle in modes for finding in _findings(names[idle], counts, rows[idle])]
