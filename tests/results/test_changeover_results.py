"""What is said, drawn and exported of a plan with changeovers, and how such a plan is checked."""

import csv
import io
from xml.etree import ElementTree

import pytest

import noidle
from noidle.checking import check_written
from noidle.cli.report import print_report
from noidle.reading.options import ReadOptions
from noidle.reading.schedules import read_schedule

# A, then B. The first changeover takes 2, and the one between them 4.
JOBS = [
    {"id": "A", "release": 5, "duration": 3, "due": 8, "family": "=tin"},
    {"id": "B", "duration": 2, "due": 12, "family": "<Blei ü>", "after": ["A"]},
]
MACHINE = {"family": "zinc", "changeover": 2, "changeovers": {"=tin": {"<Blei ü>": 4}}}
NIGHT = {"closed": [[10, 20]]}


def verdict(plan, machine, allow_idle=False):
    instance = noidle.read(JOBS, machine=MACHINE | machine)
    written = read_schedule(plan, ReadOptions(), noidle.Limits())
    return check_written(instance, written, ReadOptions(), allow_idle)


def test_the_machine_starts_with_a_changeover_which_is_no_pause(capsys):
    result = noidle.solve(JOBS, machine=MACHINE)
    assert [(job.start, job.end, job.family, job.changeover) for job in result.schedule] == [
        (5, 8, "=tin", 2),
        (12, 14, "<Blei ü>", 4),
    ]
    explanation = result.explanation
    assert (explanation.start, explanation.total_changeover, explanation.idle_time) == (3, 6, 0)
    assert explanation.summary[:3] == (
        "Start the machine at 3, with the changeover to '=tin'. It stops at 14, without a pause.",
        "In this order it cannot start earlier: job 'A' is released at 5, and the machine would "
        "have to wait for it.",
        "2 changeovers take 6 in all.",
    )
    print_report(result, schedule=True, seconds=None)
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "id  family    changeover  start  end  lateness",
        "A   =tin               2      5    8         0",
        "B   <Blei ü>           4     12   14         2",
    ]


@pytest.mark.parametrize(
    ("machine", "times"),
    [
        (NIGHT, ["20", "24"]),
        (NIGHT | {"resume": True}, ["8", "22"]),
        ({"closed": [[12, 20]], "resume": True}, ["8", "20"]),
    ],
)
def test_a_changeover_at_a_closing_is_exported_and_reads_back(machine, times):
    result = noidle.solve(JOBS, machine=MACHINE | machine)
    assert (result.explanation.restarts, result.explanation.closings) == (0, 1)
    first, second = csv.DictReader(io.StringIO(result.export("csv").decode("utf-8-sig")))
    assert (first["family"], second["changeover"]) == ("'=tin", "4")
    assert [second["changeover_start"], second["start"]] == times
    for plan in (*map(result.export, ("csv", "xlsx", "json")), b"A,B"):
        found = verdict(plan, machine)
        assert (found.faults, found.objective, found.restarts) == ([], result.objective, 0)


@pytest.mark.parametrize(
    ("starts", "machine", "fault"),
    [
        ((5, 11), {}, "from '=tin' to '<Blei ü>' takes 4, and has only 3 after job 'A' ends at 8"),
        ((5, 13), {}, "job 'B' starts at 13, but the machine is idle from 8"),
        ((5, 12), {"running": True}, "job 'A' starts at 5, but the machine is idle from 0"),
        ((5, 12), {"available_from": 4}, "takes 2, and has only 1 after the machine opens at 4"),
        ((5, 22), NIGHT, "takes 4, and has only 2 after the machine opens at 20"),
        ((5, 21), NIGHT | {"resume": True}, "takes 4, and has only 3 after job 'A' ends at 8"),
        ((5, 23), NIGHT | {"resume": True}, "but the machine is idle from 8"),
    ],
)
def test_check_names_a_changeover_that_does_not_fill_its_time(starts, machine, fault):
    plan = b"id,start\nA,%d\nB,%d\n" % starts
    (found,) = verdict(plan, machine).faults
    assert found.endswith(fault)
    assert verdict(plan, machine, allow_idle=True).faults == ([] if "idle" in fault else [found])


def test_a_conflict_names_the_changeovers():
    jobs = [job | {"hard_deadline": 12} for job in JOBS]
    summary = " ".join(noidle.solve(jobs, machine=MACHINE).explanation.summary)
    assert "a change of family takes its changeover time" in summary
    assert "from '=tin' to '<Blei ü>' takes 4" in summary


def test_the_chart_colours_the_largest_families_and_outlines_late_jobs():
    families = ["<z>", "<z>", *"abcdefghi"]
    jobs = [
        {"duration": 1, "due": 18, "family": family, "after": [k] if k else None}
        for k, family in enumerate(families)
    ]
    chart = ElementTree.fromstring(noidle.solve(jobs, machine={"changeover": 1}).export("svg"))
    texts = [each.text for each in chart.findall(".//{*}text")]
    assert texts[-9:] == ["<z>", *"abcdefg", "others"]
    titles = [each.text for each in chart.findall(".//{*}title")]
    assert titles.count("Changeover to a: 1") == 2  # in the machine's lane and in the job's row
    # Only the last job, which ends at 20, is late. The other outline is the legend's.
    assert len(chart.findall(".//{*}rect[@stroke='#c62828']")) == 2
