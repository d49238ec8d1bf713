"""What is said and exported of a plan under a plant's rules, and of a run with no plan."""

import csv
import io
import json
import zipfile
from xml.etree import ElementTree

import pytest

import noidle
from noidle.model.ids import FORMULA
from tests.support.instances import GAPPED, WEEK, undecided_plant


def job(name, duration, **rules):
    return {"id": name, "duration": duration, **rules}


@pytest.mark.parametrize(
    ("jobs", "machine", "sentences"),
    [
        (
            [job("A", 5, hard_deadline=3), job("B", 1)],
            None,
            "This rule cannot hold: job 'A' must end by 3. "
            "Job 'A' takes 5, and no other job plays a part. "
            "This conflict ends if job 'A' may end 2 later, by 5.",
        ),
        (
            [job("A", 5, hard_deadline=6), job("B", 5, hard_deadline=7)],
            None,
            "These rules cannot all hold: job 'A' must end by 6; job 'B' must end by 7. "
            "Job 'A' takes 5 and 'B' takes 5, and no other job plays a part. "
            "One of these rules has to give. "
            "This conflict ends if job 'A' may end 4 later, by 10. "
            "It also ends if job 'B' may end 3 later, by 10.",
        ),
        (
            GAPPED["jobs"],
            None,
            "These rules cannot all hold: job 'A' must start at 0; job 'B' must start at 20; "
            "the machine may not pause. One of these rules has to give. "
            "This conflict ends if the machine may pause: set the option allow_idle.",
        ),
        (
            [job("A", "3h", release="2027-03-15 06:00")],
            {"hours": "Mon-Fri 06:00-08:00"},
            "This rule cannot hold: each job must fit whole in one open period. "
            "Job 'A' takes 180 minutes, and no other job plays a part. "
            "The longest open period is 120 minutes. This conflict ends if a job may stop at a "
            "closing and go on later: set the option resume.",
        ),
    ],
)
def test_a_conflict_is_told_with_its_ways_out(jobs, machine, sentences):
    summary = noidle.solve(jobs, machine=machine).explanation.summary
    assert " ".join(summary) == f"No plan keeps all the hard rules. {sentences}"


def unfinished(**options):
    body = undecided_plant()
    return noidle.solve(body.pop("jobs"), **body, **options)


@pytest.mark.parametrize(
    ("solve", "reason", "words"),
    [
        (lambda: noidle.solve(GAPPED["jobs"]), "infeasible", "No plan keeps all the hard rules."),
        (lambda: unfinished(time_limit=0.001), "time_limit", "found within the time limit"),
        (lambda: unfinished(stop=lambda: True), "cancelled", "before the run was cancelled"),
    ],
)
def test_a_result_with_no_plan_can_be_read_in_every_way(solve, reason, words):
    result = solve()
    assert (result.stop_reason, result.objective, result.gap) == (reason, None, None)
    assert (result.lower_bound is None) == (reason == "infeasible")
    assert (result.sequence, list(result.schedule), result.to_dict()["schedule"]) == ([], [], [])
    assert "objective=None" in repr(result)
    assert {sample.objective for sample in result.history} == {None}
    assert len(result.export("csv").splitlines()) == 1
    assert words in json.loads(result.export("json"))["explanation"]["summary"][0]
    assert words in "".join(ElementTree.fromstring(result.export("svg")).itertext())
    book = zipfile.ZipFile(io.BytesIO(result.export("xlsx")))
    assert words in book.read("xl/sharedStrings.xml").decode()


def test_idle_time_may_give_a_plan_where_there_is_none():
    result = noidle.solve(GAPPED["jobs"], compare_idle=True)
    assert (result.objective, result.with_idle.objective) == (None, 25)
    assert result.explanation.conflict.remedies == ("allow_idle",)


def test_an_initial_sequence_that_breaks_a_rule_has_no_objective():
    result = noidle.solve([job("A", 1, after="B"), job("B", 1)], initial_sequence="input")
    assert (result.sequence, result.initial_objective) == (["B", "A"], None)
    assert "The initial sequence breaks a hard rule." in result.explanation.summary


@pytest.fixture(scope="module")
def week():
    machine = {"hours": "Mon-Fri 06:00-22:00"}
    return noidle.solve(WEEK.encode(), machine=machine, time_zone="Europe/Berlin")


def test_closed_time_is_a_stop_but_not_idle_time(week):
    explanation = week.explanation
    assert (explanation.restarts, explanation.idle_time, explanation.closings) == (0, 0, 2)
    assert explanation.summary[0].endswith(", and pauses only for 2 closings.")


def test_the_chart_draws_due_dates_and_hard_rules_over_closed_time(week):
    _, over = week.export("svg").decode().split('opacity="0.75"')
    # Each count includes the legend's: six due dates and two kinds, one fixed start.
    assert (over.count("l5 6l-5 6"), over.count("<circle"), ">tail<" in over) == (8, 2, True)


def test_exported_predecessors_read_back_and_never_run_as_a_formula(week):
    rows = list(csv.DictReader(io.StringIO(week.export("csv").decode("utf-8-sig"))))
    assert '["=Dies"]' in [row["after"] for row in rows]
    assert not any(FORMULA.match(row["after"]) for row in rows)

    def rules(instance):
        return {
            each.id.lstrip("'"): (
                [name.lstrip("'") for name in each.after or ()],
                (each.tail, each.due, each.hard_deadline, each.fixed_start),
            )
            for each in instance
        }

    for kind, section in (("csv", None), ("xlsx", "Schedule")):
        options = {"unit": "minutes", "time_zone": "Europe/Berlin", "section": section}
        assert rules(noidle.read(week.export(kind), **options)) == rules(week.instance)


def test_two_predecessors_are_not_read_back_as_one_job_of_that_name():
    jobs = [job("A", 1), job("B", 1), job("A, B", 1), job("C", 1, after=["A", "B"])]
    again = noidle.read(noidle.solve(jobs).export("csv"), ignore=["start", "end"])
    assert [each.after for each in again if each.after] == [("A", "B")]
