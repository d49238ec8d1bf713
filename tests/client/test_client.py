"""`noidle.Client`, against the real service, and through a proxy that loses its answers."""

import json
import socket
import threading
from contextlib import ExitStack
from datetime import datetime, timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from noidle import Client, InputError, Job, ServiceError, check, solve
from noidle.client.run import Run
from tests.support.instances import EXAMPLE, TIGHT, endless

JOBS = EXAMPLE["jobs"]


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def flaky(service):
    """Each request reaches the service. While `faults` has entries, they replace its answers."""
    faults = []

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {k: v for k, v in self.headers.items() if k.lower() != "host"}
            answer = service.http.request(self.command, self.path, content=body, headers=headers)
            status, content = (
                (faults.pop(0), b"") if faults else (answer.status_code, answer.content)
            )
            if status is not None:
                self.send_response(status)
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST = do_DELETE = forward

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Proxy) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        with ExitStack() as clients:
            address = f"127.0.0.1:{server.server_port}"
            yield lambda **settings: clients.enter_context(Client(address, **settings)), faults
        server.shutdown()
        thread.join()


@pytest.mark.parametrize("older", [False, True])
def test_a_submit_waits_in_one_request_or_else_polls(client, monkeypatch, older):
    request, posts = client._transport.request, []

    def relay(method, path, *, params=None, **arguments):
        if method == "POST":
            posts.append("wait" in params)
            if older and "wait" in params:
                raise InputError("unknown query parameter 'wait'", field="wait")
        else:
            assert older or len(posts) > 1
        return request(method, path, params=params, **arguments)

    monkeypatch.setattr(client._transport, "request", relay)
    run = client.submit(TIGHT["jobs"], exhaustive=True, wait=60)
    assert (run.status, run.objective, len(run.schedule)) == ("finished", 102, 3)
    assert client.wait(run) is run
    unfinished = client.submit(**endless(), wait=0.05)
    assert posts == ([True, False, False] if older else [True, True])
    assert (unfinished.done, client.cancel(unfinished).status) == (False, "cancelled")
    with pytest.raises(InputError, match="wait must be 0 or more"):
        client.submit(JOBS, wait=-1)


def test_a_runs_whole_life(client):
    run = client.wait(client.submit(JOBS, epsilon=0, initial_sequence=["B", "A"]))
    assert (run.status, run.stop_reason, run.done) == ("finished", "optimal", True)
    assert (run.objective, run.initial_objective, run.options.epsilon) == (20, 22, 0)
    assert (run.schedule[0].start, run.explanation.forcing_job) == (9, "B")
    assert client.wait(client.compare(run)).explanation.restarts == 1
    assert client.history(run)[-1].objective == 20
    assert client.export(run, "csv").startswith(b"id,start,end")
    assert run.id in [listed.id for listed in client.runs(status="finished")]
    client.delete(run)
    with pytest.raises(ServiceError) as caught:
        client.get(run)
    assert caught.value.status == 404


@pytest.mark.parametrize(
    "job",
    [
        Job(release=Decimal("0.1"), duration=Decimal("12345678901.234567"), due=3),
        Job(release=datetime(2027, 3, 15, 6), duration=timedelta(seconds=20)),
        Job(release="2027-03-15T06:00+05:30", duration="1 h", due="2027-03-15T06:00Z"),
        Job(release="6:00", duration="1:30", id="é\n"),
    ],
)
def test_values_come_back_as_from_solve(client, job):
    there, here = client.wait(client.submit([job])), solve([job])
    assert (there.objective, there.schedule) == (here.objective, list(here.schedule))
    assert there.explanation == here.explanation


def test_the_service_names_what_is_wrong_with_a_file(client):
    with pytest.raises(InputError) as caught:
        client.submit(b"id,duration\nA,1\nB,-1\n")
    assert (caught.value.row, caught.value.field, caught.value.job) == (3, "duration", 1)


def test_a_wait_can_time_out_and_a_cancel_keeps_the_schedule(client):
    run, seen = client.submit(**endless()), []
    try:
        with pytest.raises(TimeoutError):
            client.wait(run, timeout=0.3, on_progress=seen.append)
    finally:
        cancelled = client.cancel(run)
    assert not seen[0].done
    assert (cancelled.status, len(cancelled.schedule)) == ("cancelled", run.job_count)


@pytest.mark.parametrize("jobs", [JOBS, b"duration\n1\n"], ids=["json", "upload"])
def test_a_submit_whose_answer_is_lost_makes_one_run(client, flaky, jobs):
    connect, faults = flaky
    unlucky = connect()
    before = {run.id for run in client.runs()}
    faults += [None, 503]
    run = unlucky.submit(jobs)
    assert not faults
    assert {run.id for run in client.runs()} - before == {run.id}
    assert unlucky.wait(run).done
    faults.append(None)
    unlucky.delete(run)  # the repeat finds it gone, which is what was asked


def test_only_passing_faults_are_retried_and_not_for_ever(flaky):
    connect, faults = flaky
    unlucky = connect(retry_for=0.5)
    for status, left in ((500, [19]), (503, range(5, 19))):
        faults[:] = [status] * 20
        with pytest.raises(ServiceError) as caught:
            next(unlucky.runs())
        assert caught.value.status == status
        assert len(faults) in left


def test_no_service_is_said_soon():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with (
            Client(f"http://me:secret@127.0.0.1:{unused.getsockname()[1]}") as client,
            pytest.raises(ServiceError, match=r"cannot reach http://127\.0\.0\.1"),
        ):
            client.get("abc")


def test_the_fraction_is_a_float_also_from_a_service_that_sends_none(client):
    run = client.submit(JOBS)
    counts = {"chunks_done": 0, "chunks_total": 0, "nodes": 0}
    older = run.document | {"progress": counts}
    others = [Run.from_document(older), Run.from_document(older | {"stop_reason": None})]
    assert [repr(each.progress.fraction) for each in (run, *others)] == ["1.0", "1.0", "0.0"]


def test_a_finished_run_carries_its_certificate_with_its_schedule(client):
    run = client.wait(client.submit(JOBS, epsilon=0))
    assert check(JOBS, run).optimal
    assert json.loads(client.export(run, "json"))["certificate"] == run.certificate
    assert "certificate" not in client.get(run, schedule=False).document


def test_an_unfinished_run_has_no_certificate(client):
    run = client.submit(endless()["jobs"], epsilon=0)
    client.delete(run)
    assert (run.done, run.document["certificate"]) == (False, None)
