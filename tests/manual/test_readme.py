"""The README's commands and examples, run as they are written."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.harness import SCRIPTS, Api, Process

ROOT = Path(__file__).resolve().parents[2]
README = (ROOT / "README.md").read_text()


def block(language, containing):
    blocks = re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)
    (found,) = (text for text in blocks if containing in text)
    return found


def make(line, *more):
    """A make command of the README, in the environment that runs these tests."""
    installed = ["-o", f"{sys.prefix}/.installed", "-o", f"{sys.prefix}/.installed-dev"]
    return [*shlex.split(line, comments=True), "-C", ROOT, f"VENV={sys.prefix}", *installed, *more]


def shell(script, folder):
    if not (folder / "examples").exists():
        (folder / "examples").symlink_to(ROOT / "examples")
    environment = {**os.environ, "PATH": os.pathsep.join([SCRIPTS, os.environ["PATH"]])}
    return subprocess.check_output(["sh", "-ec", script], cwd=folder, env=environment, text=True)


def test_every_block_is_one_that_is_run_here():
    assert re.findall(r"```(\w+)\n(\w+)", README) == [
        ("sh", "make"),
        ("sh", "id"),
        ("sh", "make"),
        ("sh", "noidle"),
        ("python", "import"),
    ]


def test_the_demo_proves_its_example_with_chunks_and_the_test_command_finds_this_test(kernels):
    demo, test, _ = block("sh", "make demo").splitlines()
    shown = subprocess.run(make(demo), capture_output=True, text=True, check=True)
    summary = shown.stdout[shown.stdout.index("\nresult") :]
    facts = r"optimal.*objective +210 minutes.* chunks?,.*1 closing.*changeovers take.*49 more jobs"
    assert re.search(facts, summary, re.DOTALL)
    assert len(summary.splitlines()) <= 24
    listed = subprocess.check_output(make(test, "ARGS=--collect-only -qq tests/manual"), text=True)
    assert Path(__file__).name in listed


def test_curl_submits_polls_and_exports_on_a_service_with_added_workers(kernels, tmp_path):
    """The compose line is covered by tests/service/test_compose.py."""
    more_workers = block("sh", "--workers").splitlines()[0].replace("8", "3")
    elsewhere = more_workers.replace('ARGS="', f'ARGS="--port 0 --data-dir {tmp_path}/data ')
    service = Process(make(elsewhere), tmp_path / "serve.log")
    try:
        url = service.expect(r"is serving (http://\S+) with 3 workers")[1]
        submit, poll, export = block("sh", "curl").replace("localhost:8000", url).splitlines()
        polled = json.loads(shell(f"{submit}\n{poll}", tmp_path))
        api = Api().connect(url)
        with api.http:
            assert api.wait(polled)["stop_reason"] == "optimal"
        rows = shell(f"id={polled['id']}\n{export}", tmp_path).splitlines()
        assert len(rows) == polled["job_count"] + 1
    finally:
        service.kill()


def test_the_command_line_example_writes_a_plan_that_checks(kernels, tmp_path):
    assert "The schedule is valid" in shell(block("sh", "noidle solve"), tmp_path)


def test_the_python_example_prints_what_its_comment_says(capsys):
    code = block("python", "noidle.solve")
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))],
    ids=lambda page: page.name,
)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_algorithms_page_names_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/algorithms.md").read_text()))
    sources = "".join(path.read_text() for path in ROOT.glob("tests/solver/**/*.py"))
    assert named
    assert named <= set(re.findall(r"def (test_\w+)", sources))
