import io
import itertools
import random
import threading
from datetime import datetime, timedelta
from decimal import Decimal as D
from decimal import localcontext
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import noidle
from noidle import InputError, Job
from noidle.generate import generate

# A must go first or be delivered late, and B's release then holds the start back until 9.
TWO = [Job(id="A", duration=1, tail=10), Job(id="B", release=10, duration=1)]
PAPER = [(0, 50, 0), (1, 50, 49), (51, 1, 50)]


def endless():
    problem = generate("appointments", 60, pins=5, spread=10**12)
    return np.column_stack([problem.release, problem.duration, problem.tail])


def test_the_fields_of_a_result():
    result = noidle.solve(TWO)
    assert (result.objective, result.lower_bound, result.gap) == (20, 20, 0)
    assert (result.stop_reason, result.sequence) == ("optimal", ["A", "B"])
    assert result.to_dict()["schedule"] == [
        {"id": "A", "start": 9, "end": 10},
        {"id": "B", "start": 10, "end": 11},
    ]
    assert {type(result.objective), type(result.schedule[-1].start)} == {int}
    assert noidle.solve(TWO, allow_idle=True).objective == 11


def test_the_papers_tight_example():
    assert noidle.solve(PAPER, algorithm="potts").objective == 151
    assert noidle.solve(PAPER, epsilon=0).objective == 102


@pytest.mark.parametrize(
    "source",
    [
        iter(PAPER),
        np.array(PAPER),
        np.array(PAPER, np.uint8),
        np.array(PAPER, np.float32),
        np.array(PAPER, [("r", int), ("p", int), ("q", int)]),
        [dict(zip("rpq", job, strict=True)) for job in PAPER],
        {"release": [0, 1, 51], "duration": np.array([50, 50, 1]), "tail": (0, 49, 50)},
        pd.DataFrame(PAPER, columns=["Ready at", "Processing time", "Tail"]),
        pd.DataFrame(PAPER, columns=["r", "p", "q"]).convert_dtypes(),
        pd.DataFrame(PAPER),
        io.StringIO("3\n0 50 0\n1 50 49\n51 1 50\n"),
        files("noidle.examples") / "paper.txt",
    ],
    ids=lambda source: type(source).__name__,
)
def test_jobs_in_any_form(source):
    objective = noidle.solve(source, epsilon=0).objective
    assert (objective, type(objective)) == (102, int)


def test_the_callers_array_is_left_alone():
    columns = {"duration": np.array([60, 120]), "tail": np.array([0.5, 1.0])}
    instance = noidle.read(columns)
    columns["duration"][0] = 7
    assert [job.duration for job in instance] == [60, 120]


@pytest.mark.parametrize("zone", [None, ZoneInfo("Asia/Tokyo")])
def test_a_dataframe_with_dates(zone):
    six = datetime(2027, 3, 15, 6, tzinfo=zone)
    frame = pd.DataFrame(
        {
            "release": [six, six],
            "duration": pd.to_timedelta(["90min", "1h"]),
            "due": [pd.NaT, six + timedelta(minutes=45)],
            "customer": ["Ann", None],
        },
        index=["stock", "rush"],
    )
    result = noidle.solve(frame)
    assert (result.objective, result.sequence) == (15, ["rush", "stock"])
    assert (result.schedule[0].start, result.schedule[0].start.tzinfo) == (six, zone)
    assert result.warnings == ("The column 'customer' was ignored in planning.",)


def test_nan_is_no_due_date_in_a_dataframe_and_an_error_elsewhere():
    assert noidle.solve(pd.DataFrame({"duration": [5, 1], "due": [np.nan, 3]})).objective == -2
    for source in (
        pd.DataFrame({"duration": [1, 1], "release": [0, np.nan]}),
        np.array([[0, 1, 0], [np.nan, 1, 0]]),
        [Job(duration=1), Job(duration=1, release=float("nan"))],
    ):
        with pytest.raises(InputError, match="job 2: release must be a finite number, not NaN"):
            noidle.read(source)


@pytest.mark.parametrize(
    "source", [[], 5, [5], np.zeros(3), np.zeros((0, 3)), {"duration": 1}, {"p": [1], "q": [1, 2]}]
)
def test_what_is_no_list_of_jobs(source):
    with pytest.raises(InputError):
        noidle.solve(source)


def test_decimals_are_exact_whatever_the_callers_precision():
    with localcontext(prec=2):
        result = noidle.solve([Job(duration=D("1000.1")), Job(duration="0.2")])
        assert str(result.objective) == "1000.3"


def test_floats_lose_their_noise_and_come_back_as_floats():
    result = noidle.solve([Job(duration=0.1 + 0.2), Job(duration=np.float32(0.1))])
    assert (result.objective, type(result.objective), result.warnings) == (0.4, float, ())


@pytest.mark.parametrize("third", [1 / 3, "0.3333333333333333", "3.333333333333333148e-01"])
def test_a_third_is_rounded_only_if_it_must_be_and_says_so(third):
    assert float(noidle.solve([Job(duration=third)]).objective) == pytest.approx(1 / 3, abs=1e-15)
    result = noidle.solve([Job(duration=third, tail=10**6)])
    assert float(result.objective) == 1000000.333333333
    assert "rounded to 9 decimal places" in result.warnings[-1]


def latest(order, allow_idle):
    """The largest lateness of an order, by running the machine."""
    clock = 0
    for release, duration, _ in () if allow_idle else order:
        clock = max(clock, release) + duration
    clock -= 0 if allow_idle else sum(duration for _, duration, _ in order)
    lateness = []
    for release, duration, due in order:
        clock = max(clock, release) + duration
        lateness += [] if due is None else [clock - due]
    return max(lateness)


@pytest.mark.parametrize("allow_idle", [False, True])
def test_due_dates_against_brute_force(allow_idle):
    chance = random.Random(1)
    for _ in range(100):
        dues = [chance.randint(-10, 40) for _ in range(chance.randint(1, 5))]
        dues += [None] * chance.randint(0, 5 - len(dues))
        rows = [(D(chance.randint(0, 90)) / 2, chance.randint(0, 9), due) for due in dues]
        jobs = [Job(release=release, duration=duration, due=due) for release, duration, due in rows]
        result = noidle.solve(jobs, epsilon=0, allow_idle=allow_idle)
        best = min(latest(order, allow_idle) for order in itertools.permutations(rows))
        assert result.objective == result.lower_bound == best
        lateness = {job.id: job.lateness for job in result.schedule}
        assert lateness[result.explanation.critical_job] == best
        assert result.explanation.late_jobs == sum((late or 0) > 0 for late in lateness.values())
        assert [lateness[str(n)] is None for n in range(1, len(dues) + 1)] == [
            due is None for due in dues
        ]


def test_the_gap_of_due_dates_is_relative_to_the_total_duration():
    jobs = [Job(release=r, duration=p, due=200 - q) for r, p, q in PAPER]
    result = noidle.solve(jobs, algorithm="schrage")
    assert result.objective == 151 - 200
    assert result.gap == (result.objective - result.lower_bound) / 101 > 0


def test_the_explanation():
    facts = noidle.solve(TWO).explanation
    assert (facts.start, facts.end, facts.critical_job, facts.forcing_job) == (9, 11, "A", "B")
    assert "job 'B' is released at 10" in facts.summary[1]
    assert noidle.solve(PAPER, epsilon=0).explanation.bottleneck == ("3",)


def test_the_price_of_never_idling():
    result = noidle.solve(TWO, compare_idle=True)
    facts = result.with_idle.explanation
    assert (result.with_idle.objective, facts.restarts, facts.idle_time) == (11, 1, 9)
    assert result.explanation.summary[-1].endswith("1 restart would give 11, which is 9 better.")
    assert result.to_dict()["with_idle"]["objective"] == 11
    assert noidle.solve(TWO).with_idle is None


def test_the_run_with_idle_time_values_only_an_order_that_the_user_gave():
    assert noidle.solve(TWO, compare_idle=True).with_idle.initial_objective is None
    result = noidle.solve(TWO, compare_idle=True, initial_sequence=["B", "A"])
    assert result.with_idle.initial_objective == 22


def test_an_initial_sequence_is_valued_and_started_from():
    assert noidle.solve(PAPER, initial_sequence="input").initial_objective == 151
    result = noidle.solve(PAPER, algorithm="schrage", initial_sequence=[2, 3, "1"])
    assert (result.initial_objective, result.objective) == (102, 102)


@pytest.mark.parametrize(
    ("order", "words"),
    [(["A"], "leaves out the job 'B'"), ("AB", "list"), (["A", "A"], "twice"), (["C"], "'C'")],
)
def test_a_bad_initial_sequence(order, words):
    with pytest.raises(InputError, match=words):
        noidle.solve(TWO, initial_sequence=order)


def test_progress_and_history_only_improve():
    seen = []
    result = noidle.solve(PAPER, epsilon=0, on_progress=seen.append)
    assert (seen[0].objective, seen[0].stop_reason, len(seen[0].schedule)) == (151, None, 3)
    assert ({each.progress.fraction for each in seen}, result.progress.fraction) == ({0}, 1)
    objectives = [sample.objective for sample in result.history]
    assert objectives == sorted(objectives, reverse=True)
    assert (objectives[0], objectives[-1], result.history[-1].lower_bound) == (151, 102, 102)


def test_a_stop_signal_and_a_time_limit_keep_the_best_schedule():
    stop = threading.Event()
    hard = {"epsilon": 0, "exhaustive": True}
    stopped = noidle.solve(endless(), stop=stop, on_progress=lambda _: stop.set(), **hard)
    timed = noidle.solve(endless(), time_limit=0.01, **hard)
    assert (stopped.stop_reason, timed.stop_reason) == ("cancelled", "time_limit")
    assert len(stopped.schedule) == len(timed.schedule) == 65
    assert max(stopped.progress.fraction, timed.progress.fraction) < 1


def test_options_of_reading_are_never_ignored():
    with pytest.raises(InputError, match="unit"):
        noidle.solve(noidle.read(TWO), unit="hours")
    for source in (TWO, noidle.read(TWO)):
        with pytest.raises(TypeError, match="epsilom"):
            noidle.solve(source, epsilom=0)
