"""The client commands, against the real service."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.support.instances import endless


@pytest.fixture(autouse=True)
def _address(service, monkeypatch):
    monkeypatch.setenv("NOIDLE_URL", service.url)


def test_submit_and_wait(noidle, examples, tmp_path):
    ran = noidle("submit", examples / "two-jobs.json", "--wait", "--compare-idle")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    assert (ran.code, lines[-2:]) == (0, ["A 9 10", "B 10 11"])
    assert {"status finished", "with idle 11, with 1 restart (optimal)"} <= set(lines)


def test_the_service_and_solve_agree(noidle, examples, tmp_path):
    flags = [examples / "furnace.csv", "--epsilon", 0, "--initial-sequence", "input", "--json"]
    there = json.loads(noidle("submit", *flags, "--wait", "-o", tmp_path / "plan.xlsx").out)
    here = json.loads(noidle("solve", *flags).out)
    for field in ("objective", "lower_bound", "initial_objective", "unit", "options"):
        assert there[field] == here[field]
    assert noidle("check", examples / "furnace.csv", tmp_path / "plan.xlsx").code == 0


def test_submit_status_cancel_list(noidle, tmp_path):
    (tmp_path / "run.json").write_text(json.dumps(endless()))
    run = noidle("submit", tmp_path / "run.json").out.strip()
    try:
        assert json.loads(noidle("status", run, "--json").out)["status"] in ("queued", "running")
    finally:
        assert "cancelled" in noidle("cancel", run).out
    assert run in noidle("list", "--status", "cancelled").out
    assert json.loads(noidle("list", "--limit", 1, "--json").out)["runs"][0]["id"] == run


def test_refine(noidle, examples):
    run = noidle("submit", examples / "paper.txt", "--algorithm", "potts").out.strip()
    assert json.loads(noidle("status", run, "--wait", "--json").out)["objective"] == 151
    refined = json.loads(noidle("refine", run, "--epsilon", 0, "--wait", "--json").out)
    assert (refined["objective"], refined["parent_id"]) == (102, run)


def test_refusals_are_one_line(noidle, tmp_path):
    (tmp_path / "jobs.csv").write_text("duration\n1,250\n")
    for arguments, words in [
        (["submit", tmp_path / "jobs.csv"], "set the option --decimal"),
        (["submit", tmp_path / "jobs.csv", "-o", "plan.csv"], "--output needs --wait"),
        (["status", "0" * 32], "no run with this id"),
        (["cancel", "../x"], "is not the id of a run"),
        (["list", "--status", "lost"], "status"),
    ]:
        ran = noidle(*arguments)
        assert (ran.code, len(ran.err.splitlines())) == (2, 1)
        assert words in ran.err


def test_help_and_client_commands_import_no_numba(examples):
    script = (
        "import sys; from noidle.cli import run\n"
        "assert run(['--help']) == run(['solve', '--help']) == 0 and 'numpy' not in sys.modules\n"
        "assert run(['submit', sys.argv[1], '--wait']) == run(['list']) == 0\n"
        "assert 'numba' not in sys.modules"
    )
    command = [sys.executable, "-c", script, str(examples / "paper.txt")]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr


def test_solving_here_imports_no_http_client(examples):
    script = (
        "import sys; from noidle.cli import run\n"
        "assert run(['solve', sys.argv[1]]) == 0 and 'httpx' not in sys.modules"
    )
    command = [sys.executable, "-c", script, str(examples / "paper.txt")]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr


def test_waiting_shows_speed_and_workers_and_the_result_its_time(noidle, tmp_path):
    (tmp_path / "run.json").write_text(json.dumps(endless()))
    ran = noidle("submit", tmp_path / "run.json", "--time-limit", 4, "--wait")
    assert re.search(r"\d nodes/s  workers [0-2]/2", ran.err)
    assert float(re.search(r"^time +([\d.]+) s$", ran.out, re.MULTILINE)[1]) > 3.9


def test_replan_needs_no_json(noidle, tmp_path):
    (tmp_path / "week.csv").write_text(
        "Order,Ready,Hours,Due,Customer\n"
        "A,2027-05-10 06:00,4,2027-05-10 12:00,Acme\n"
        "B:1,2027-05-10 06:00,3,2027-05-10 16:00,Bolt\n"
        "Next week,2027-05-17 08:00,2,2027-05-21 16:00,Acme\n"
    )
    (tmp_path / "rush.csv").write_text("Order,Minutes,Due,Customer\nR,30,2027-05-10 10:30,Cog\n")
    first = noidle("submit", tmp_path / "week.csv", "--wait").out.splitlines()
    assert first[0].startswith("Job 'Next week' forces a late start")
    monday = noidle(*shlex.split(first[1].partition(": noidle ")[2]))
    assert "No job is late." in monday.out
    tuesday = noidle(
        *("replan", re.search("[0-9a-f]{32}", monday.out)[0], "--wait", "--name", "Day two"),
        *("--now", "2027-05-10 07:00", "--add", tmp_path / "rush.csv"),
        *("--change", "B:1:duration=90 min, due=", "--no-running", "--clear", "hours"),
        *("--closed", "2027-05-10 11:00..2027-05-10 12:00"),
    )
    assert [" ".join(line.split()) for line in tuesday.out.splitlines()[-3:]] == [
        "id start end lateness moved from Customer",
        "R Mon 2027-05-10 10:00 Mon 2027-05-10 10:30 0 Cog",
        "B:1 Mon 2027-05-10 12:00 Mon 2027-05-10 13:30 - Mon 2027-05-10 10:00 Bolt",
    ]
    assert "Day two" in noidle("list", "--name", "day TWO").out
    assert "ID:FIELD=VALUE" in noidle("replan", "0" * 32, "--change", "B=3").err
