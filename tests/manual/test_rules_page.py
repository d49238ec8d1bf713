"""The commands and examples of the page on a plant's rules, run as they are written."""

import re
import subprocess

import pytest

import noidle
from tests.manual.test_readme import ROOT, shell

PAGE = (ROOT / "docs/rules.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_every_block_is_one_that_is_run_here():
    languages = ["sh", "text", "json", "python", "python", "sh", "sh", "text"]
    assert re.findall(r"```(\w+)", PAGE) == languages


def test_the_week_gives_the_plan_that_is_shown_and_it_checks(kernels, tmp_path):
    shown = shell(blocks("sh")[0], tmp_path)
    assert blocks("text")[0] in shown
    assert "The schedule is valid" in shown


def test_the_week_also_has_a_plan_without_a_calendar(kernels):
    assert noidle.solve(ROOT / "examples/week.csv").stop_reason == "optimal"


def test_the_longer_stop_gives_the_conflict_that_is_shown(kernels, tmp_path):
    with pytest.raises(subprocess.CalledProcessError) as ended:
        shell(blocks("sh")[2], tmp_path)
    assert ended.value.returncode == 1
    assert blocks("text")[1] in ended.value.output


def test_the_python_example_prints_its_comment_and_the_json_is_the_same_instance(kernels, capsys):
    code, (body,), names = blocks("python")[0], blocks("json"), {}
    exec(code, names)
    assert capsys.readouterr().out == code.rpartition("# ")[2]
    assert noidle.solve(body.encode(), epsilon=0).schedule == names["result"].schedule


def test_the_example_of_changeovers_prints_its_comment(kernels, capsys):
    exec(code := blocks("python")[1], {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_the_furnaces_week_is_proven(kernels, tmp_path):
    assert "by 55 minutes" in shell(blocks("sh")[1], tmp_path)


def test_the_patterns_of_hours_open_when_the_table_says(kernels):
    """A job of five hours is released on a Saturday at 10:00."""
    table = PAGE.partition("| Pattern |")[2].partition("\n\n")[0]
    jobs = [noidle.Job(release="2027-05-15 10:00", duration="5 h")]
    starts = [
        f"{noidle.solve(jobs, machine={'hours': hours}).schedule[0].start:%a %H}"
        for hours in re.findall(r"^\| `(.*?)`", table, re.MULTILINE)
    ]
    assert starts == ["Mon 06", "Mon 06", "Mon 22", "Mon 06", "Mon 00", "Sat 10", "Mon 06"]
