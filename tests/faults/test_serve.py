"""Faults under `noidle serve`, with the default settings."""

import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

from noidle.embedded import broker
from noidle.processes import spawn
from noidle.store.database import now
from noidle.store.writer import writer_of
from tests.support.instances import EXAMPLE, endless
from tests.support.servers import gone, until

from .rig import Rig, freeze, send
from .trace import catch


class Served(Rig):
    """`serve` in place of the rig's own API and workers."""

    def launch(self):
        self.serve = self.run("noidle", "serve", "--port", 0, "--workers", 2, "--data-dir", ".")
        self.connect(self.serve.expect(r"is serving (http://\S+)")[1])
        self.enter_context(self.http)
        return self

    def child(self, word):
        children = psutil.Process(self.serve.pid).children()
        with suppress(psutil.NoSuchProcess):
            return next((c for c in children if word in " ".join(c.cmdline())), None)
        return None

    def pool(self):
        return self.child("child worker").children()

    @property
    def socket(self):
        return Path((self.folder / "broker.path").read_text())


@pytest.fixture(scope="module")
def served(kernels, tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served")) as served:
        yield served.launch()
        served.serve.stop()


def test_a_taken_folder_or_port_is_refused_in_one_line_and_harms_no_one(served):
    port = httpx.URL(served.url).port
    attempts = {
        "another `noidle serve` is using": ["serve", "--port", 0, "--data-dir", "."],
        "already in use; choose another --port": ["serve", "--port", port, "--data-dir", "other"],
        f"cannot listen on 127.0.0.1 port {port}": ["api", "--port", port],
    }
    started = {words: served.run("noidle", *command) for words, command in attempts.items()}
    for words, process in started.items():
        assert process.wait() == 2
        (line,) = process.log.splitlines()
        assert words in line
    assert served.http.get("/readyz").status_code == 200
    assert len(served.sql("SELECT id FROM workers")) == 2


def freeze_api_while_it_writes(served):
    """Returns the runs that it accepted until then."""
    api, accepted = served.child("child api"), []

    def submit():
        with suppress(httpx.TransportError):
            for _ in range(10_000):
                accepted.append(served.submit(EXAMPLE))

    def writing():
        freeze(api)
        if writer_of(served.folder / "noidle.db") == api.pid:
            return True
        api.resume()
        return False

    client = threading.Thread(target=submit)
    client.start()
    until(writing, what="the API to be caught writing")
    client.join()
    return accepted


def test_work_resumes_when_the_lease_has_expired_even_past_a_frozen_writer(served):
    trace = catch(served)
    trace.holder.kill()
    lease = "SELECT expires_at FROM chunks WHERE token = :token"
    ((expiry,),) = served.sql(lease, token=trace.held.token)
    with served.database.read() as connection:
        assert expiry - now(connection) <= 15  # the default lease: a slow machine leaves less
    served.thaw()
    accepted = freeze_api_while_it_writes(served)
    assert "the API froze while writing" in served.serve.log

    def resumed():
        rows = trace.rows()
        return trace.held.payload not in [row.payload for row in rows if row.id == trace.held.id]

    until(resumed, what="a slice of the lost chunk")
    assert served.sql(lease, token=trace.held.token) == []
    trace.finish()
    assert {served.get(run)["objective"] for run in accepted} <= {20}


def test_after_kill_9_the_next_start_ends_a_leftover_broker_and_resumes(served):
    trace = catch(served)
    socket, children = served.socket, served.serve.descendants()
    served.serve.stop(signal.SIGKILL)
    until(lambda: all(map(gone, children)), what="the children to die with their parent")

    # Only Linux kills the broker with its parent. Elsewhere it would still be running.
    command = broker.server_command(broker.server_binary(), socket)
    with spawn(command, stdout=subprocess.DEVNULL) as leftover:
        try:
            until(lambda: broker.answers(socket), what="the leftover broker")
            served.launch()
            assert leftover.wait(60) == 0
        finally:
            leftover.kill()
    assert not socket.parent.exists()
    trace.finish()
    assert trace.run["progress"]["nodes"] > 0


def test_a_killed_broker_comes_back_and_sigterm_to_every_process_is_a_clean_stop(served):
    run = served.wait(served.submit(endless()), lambda run: run["progress"]["nodes"])
    for _ in range(2):
        victim = until(lambda: served.child("unixsocket") or served.child("valkey"))
        victim.kill()
        until(lambda v=victim: gone(v) and broker.answers(served.socket), what="a new broker")
    served.cancel(run)

    run = served.submit(endless())
    busy = "SELECT DISTINCT worker_id FROM chunks WHERE token IS NOT NULL"
    until(lambda: len(served.sql(busy)) == 2, what="both processes to be at work")
    everyone = [psutil.Process(served.serve.pid), *served.serve.descendants()]
    send(signal.SIGTERM, *everyone)
    assert served.serve.wait() == 0
    assert all(map(gone, everyone))
    assert set(served.sql("SELECT token, attempts FROM chunks")) == {(None, 0)}
    assert "without its slice" not in served.serve.log
