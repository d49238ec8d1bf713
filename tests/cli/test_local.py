import json
import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "noidle"]


@pytest.fixture
def endless(noidle, tmp_path):
    noidle(
        "generate",
        "appointments",
        60,
        "--pins",
        5,
        "--spread",
        10**12,
        "-o",
        tmp_path / "endless.txt",
    )
    return [tmp_path / "endless.txt", "--epsilon", "0", "--exhaustive"]


def test_solve_prints_the_result_and_the_schedule(noidle, examples):
    ran = noidle("solve", examples / "two-jobs.json", "--compare-idle")
    assert (ran.code, ran.err) == (0, "")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    assert {"objective 20 (last delivery)", "with idle 11, with 1 restart (optimal)"} <= set(lines)
    assert lines[-3:] == ["id start end", "A 9 10", "B 10 11"]


def test_with_due_dates_optimal_says_what_cannot_be_smaller(noidle, examples):
    assert (
        "no order has a smaller largest lateness" in noidle("solve", examples / "furnace.csv").out
    )


def test_json_is_alone_on_the_standard_output(noidle, tmp_path):
    (tmp_path / "jobs.csv").write_text("p,w\n0.1,1\n0.2,1\n")
    ran = noidle("solve", tmp_path / "jobs.csv", "--json", "-o", tmp_path / "out.csv")
    document = json.loads(ran.out)
    assert (document["objective"], document["stop_reason"]) == (0.3, "optimal")
    assert not {"id", "status"} & document.keys()
    assert ran.err.startswith("warning: The column 'w' was ignored in planning.")


@pytest.mark.parametrize(
    ("name", "objective"),
    [("bakery.csv", 6.15), ("furnace.csv", -10), ("paper.txt", 102), ("two-jobs.json", 20)],
)
def test_the_examples(noidle, examples, name, objective):
    document = json.loads(noidle("solve", examples / name, "--epsilon", 0, "--json").out)
    assert (document["objective"], document["warnings"]) == (objective, [])


def test_a_flag_overrides_a_json_files_option(noidle, tmp_path):
    (tmp_path / "run.json").write_text('{"jobs": [{"p": 1}], "epsilon": 0.5, "allow_idle": true}')
    ran = noidle("solve", tmp_path / "run.json", "--epsilon", 0, "--json")
    assert json.loads(ran.out)["options"].items() >= {("epsilon", 0), ("allow_idle", True)}


def test_the_flags_of_reading(noidle, tmp_path):
    (tmp_path / "jobs.csv").write_text("From;Takes, net;x;due\n03/04/2027 06:00;1,250;1;\n")
    ran = noidle(
        *(
            "solve",
            tmp_path / "jobs.csv",
            "--json",
            "--columns",
            "release=From,duration=Takes, net",
        ),
        *("--ignore", "x", "--decimal", "comma", "--unit", "h", "--date-order", "dmy"),
        *("--time-zone", "Europe/Berlin"),
    )
    assert json.loads(ran.out)["objective"] == "2027-04-03T07:15:00+02:00"


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("id,duration\nA,-1\n", [], "job 'A' (row 2): duration must be 0 or more"),
        ("duration\n1,250\n", [], "set the option --decimal"),
        ('[{"id": "a\\nb", "duration": NaN}]', [], "job 'a\\nb': duration"),
        ("duration\n1\n", ["--epsilon", "-1"], "epsilon must be 0 or more"),
        ("duration\n1\n", ["--epsilon", "x"], "--epsilon"),
        ("duration\n1\n", ["--algorithm", "best"], "algorithm must be one of"),
        ("duration\n1\n", ["--nope"], "--nope"),
        ("duration\n1\n", ["--columns", "x"], "FIELD=HEADING"),
        ("duration\n1\n", ["--initial-sequence", "2"], "initial_sequence names the job '2'"),
        ("duration\n1\n", ["-o", "plan.pdf"], "must end in .csv"),
        ("duration\n1\n", ["-o", "nowhere/plan.csv"], "there is no folder"),
        ("duration\n1\n", ["-o", "jobs.csv"], "it is the file with the jobs"),
        (None, [], "cannot read jobs.csv"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(noidle, tmp_path, monkeypatch, text, flags, words):
    monkeypatch.chdir(tmp_path)
    if text is not None:
        (tmp_path / "jobs.csv").write_text(text)
    ran = noidle("solve", "jobs.csv", *flags)
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert words in ran.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_does_not_lose_the_schedule(noidle, examples, tmp_path):
    (tmp_path / "plan.csv").symlink_to("/dev/full")
    ran = noidle("solve", examples / "two-jobs.json", "-o", tmp_path / "plan.csv")
    assert (ran.code, ran.out.split()[-3:]) == (1, ["B", "10", "11"])
    assert "cannot write" in ran.err


def test_an_id_cannot_drive_the_terminal(noidle, tmp_path):
    (tmp_path / "jobs.json").write_text('[{"id": "\\u001b[2J", "duration": 1}]')
    out = noidle("solve", tmp_path / "jobs.json").out
    assert ("\x1b" in out, "\\x1b[2J" in out) == (False, True)


def test_check_verifies_the_bound_of_a_json_result(noidle, examples, tmp_path):
    jobs, saved = examples / "furnace.csv", tmp_path / "result.json"
    saved.write_text(text := noidle("solve", jobs, "--epsilon", 0, "--json").out)
    ran = noidle("check", jobs, saved)
    assert (ran.code, "optimal, verified" in ran.out) == (0, True)
    verdict = json.loads(noidle("check", jobs, saved, "--json").out)
    assert (verdict["optimal"], verdict["verified"], verdict["lower_bound"]) == (True, True, -10)
    result = json.loads(text)
    result["certificate"]["steps"].pop()
    saved.write_text(json.dumps(result))
    ran = noidle("check", jobs, saved)
    assert (ran.code, "does not prove the lower bound of -10 minutes" in ran.out) == (1, True)


def test_solve_then_check_then_start_from_it(noidle, examples, tmp_path):
    jobs, plan = examples / "furnace.csv", tmp_path / "plan.csv"
    assert noidle("solve", jobs, "--allow-idle", "-o", plan, "-o", tmp_path / "plan.svg").code == 0
    assert (tmp_path / "plan.svg").read_text().startswith("<svg")
    assert "Its objective is -15 minutes" in noidle("check", jobs, plan, "--allow-idle").out
    refused = noidle("check", jobs, plan, "--json")
    assert (refused.code, json.loads(refused.out)["valid"]) == (1, False)
    again = noidle("solve", jobs, "--allow-idle", "--initial-sequence", f"@{plan}", "--json")
    assert json.loads(again.out)["initial_objective"] == -15


def test_generate_writes_one_instance_in_each_format(noidle, tmp_path):
    schedules = []
    for name in ("a.txt", "a.csv", "a.json"):
        assert noidle("generate", "windows", 20, "--seed", 3, "-o", tmp_path / name).code == 0
        schedules.append(json.loads(noidle("solve", tmp_path / name, "--json").out)["schedule"])
    assert schedules[0] == schedules[1] == schedules[2]
    assert noidle("generate", "windows", 20, "--seed", 3).out == (tmp_path / "a.txt").read_text()
    assert noidle("generate", "nope", 20).code == noidle("generate", "random", 10**9).code == 2


def test_version(noidle):
    assert noidle("--version").out.split()[0] == "noidle"


def test_ctrl_c_prints_the_best_schedule_so_far(endless):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "solve", *endless, "--json"], **pipes) as process:
        try:
            progress = next(line for line in process.stderr if "objective" in line)
            process.send_signal(signal.SIGINT)
            document = json.load(process.stdout)
            assert process.wait() == 130
        finally:
            process.kill()
    assert progress.strip().isprintable()
    assert (document["stop_reason"], len(document["schedule"])) == ("cancelled", 65)


def test_progress_is_live_on_a_terminal(endless):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    command = [*COMMAND, "solve", *endless, "--time-limit", "0.6", "--json"]
    environment = os.environ | {"TERM": "xterm"}
    ran = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True
    )
    shown = os.read(ours, 2**16)
    os.close(ours)
    os.close(theirs)
    assert b"objective" in shown
    assert b"% searched" in shown
    assert b"\x1b[2K" in shown
    assert json.loads(ran.stdout)["stop_reason"] == "time_limit"


def test_a_reader_that_leaves_early_causes_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "generate", "random", "20000"], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
