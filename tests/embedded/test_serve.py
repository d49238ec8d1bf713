"""`noidle serve`, and the other commands' refusals to start."""

import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from noidle.embedded.broker import private_socket
from tests.support.harness import Api, Process
from tests.support.instances import TIGHT, endless
from tests.support.servers import gone, until


@contextmanager
def serving(folder):
    command = ["noidle", "serve", "--port", 0, "--workers", 2, "--data-dir", folder / "my data"]
    process = Process(command, folder / "serve.log", {"NOIDLE_API_KEYS": "secret"})
    try:
        api = Api().connect(process.expect(r"is serving (http://\S+)")[1])
        api.http.headers["Authorization"] = "Bearer secret"
        with api.http:
            yield process, api
    finally:
        process.kill()


def test_ctrl_c_leaves_nothing_behind_and_the_next_start_resumes(kernels, tmp_path):
    with serving(tmp_path) as (process, api):
        assert "need an API key" in process.expect(r"is serving .*\n")[0]
        finished = api.solve(TIGHT)
        run = api.wait(api.submit(endless()), lambda run: run["progress"]["chunks_total"] > 1)
        children = process.descendants()
        assert process.stop(signal.SIGINT) == 0
        assert len(children) == 5  # The broker, the API, Celery and its two processes.
        assert all(map(gone, children))
        assert " warning " not in process.log
        assert "Traceback" not in process.log

    with serving(tmp_path) as (process, api):
        assert api.get(finished) == finished
        resumed = api.get(run)
        assert resumed["started_at"] == run["started_at"]
        assert resumed["progress"]["nodes"] >= run["progress"]["nodes"]
        api.wait(resumed, lambda run: run["progress"]["nodes"] > resumed["progress"]["nodes"])

        children = process.descendants()
        process.stop(signal.SIGKILL)
        until(lambda: all(map(gone, children)), 10, "the children to die with their parent")

    leftover = Path((tmp_path / "my data" / "broker.path").read_text()).parent
    assert leftover.exists()
    with private_socket(tmp_path / "my data"):
        assert not leftover.exists()


@pytest.mark.parametrize(
    ("command", "env", "words"),
    [
        ("api", {}, "set NOIDLE_DATABASE_URL"),
        ("worker", {"NOIDLE_DATABASE_URL": "sqlite:///new.db"}, "set NOIDLE_BROKER_URL"),
        ("worker", {}, "restart it with --workers"),
        ("migrate", {"NOIDLE_LEASE_SECONDS": "soon"}, "NOIDLE_LEASE_SECONDS"),
        (
            "worker",
            {"NOIDLE_DATABASE_URL": "sqlite:///new.db", "NOIDLE_BROKER_URL": "redis+socket://./no"},
            "run `noidle migrate`",
        ),
    ],
)
def test_a_command_that_cannot_start_says_why_in_one_line(tmp_path, command, env, words):
    process = Process(["noidle", command], tmp_path / "log", env)
    assert process.wait() == 2
    assert words in process.log
    assert len(process.log.splitlines()) == 1
