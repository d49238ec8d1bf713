"""Two keys and an operator on a service with one worker."""

import json

from noidle import cli, read
from noidle.options import Options
from noidle.solver import steps
from noidle.store import admin, runs
from tests.support.harness import Api, Cluster
from tests.support.instances import TIGHT, endless


def store(cluster, owner, idempotency_key=None):
    """A tiny run that is left to a worker."""
    instance, options = read(TIGHT["jobs"]), Options(epsilon=0)
    first = steps.first_standing(instance.problem, options)
    submission = runs.Submission(owner, instance, options, first, idempotency_key=idempotency_key)
    return {"id": runs.create(cluster.database, submission)[0].id}


def client(cluster, key):
    api = Api().connect(cluster.url)
    cluster.enter_context(api.http).headers["Authorization"] = f"Bearer {key}"
    return api


def operate(capsys, *arguments):
    code = cli.run(["admin", *arguments])
    said = "".join(capsys.readouterr())
    assert "secret" not in said
    return code, said.strip()


def test_short_runs_pass_a_keys_hard_ones_which_an_operator_can_stop(
    kernels, tmp_path, database_url, monkeypatch, capsys
):
    with Cluster(tmp_path, database_url, api_keys="secret-a,secret-b") as cluster:
        cluster.start(workers=1)
        ann, bob = client(cluster, "secret-a"), client(cluster, "secret-b")
        hard = [ann.submit(endless(), time_limit=86_400) for _ in range(20)]
        behind = "it waits behind 1 of your earlier runs"
        ann.wait(hard[1], lambda run: run["notice"] == behind)
        for api, key in [(ann, "secret-a"), (bob, "secret-b")]:
            assert api.wait(api.get(store(cluster, admin.owner_of(key))))["objective"] == 102

        # However often the worker turns to the other key, the run gets all of its time.
        limited = bob.solve(endless(), time_limit=0.7)
        run = runs.get(cluster.database, limited["id"], admin.owner_of("secret-b"))
        assert (run.stop_reason, run.used_seconds > 0.69) == ("time_limit", True)

        monkeypatch.setenv("NOIDLE_DATABASE_URL", database_url)
        monkeypatch.setenv("NOIDLE_API_KEYS", "secret-b")
        current, revoked = json.loads(operate(capsys, "keys", "--json")[1])["keys"]
        assert (revoked["state"], revoked["queued"] + revoked["running"]) == ("revoked", 20)
        assert operate(capsys, "cancel", hard[0]["id"]) == (0, "Cancelled 1 run.")
        assert operate(capsys, "cancel", "--key", revoked["key"]) == (0, "Cancelled 19 runs.")
        assert ann.get(hard[1])["status"] == "cancelled"
        keyless = store(cluster, admin.KEYLESS)
        assert operate(capsys, "assign", "--to", current["key"])[0] == 0
        assert bob.wait(bob.get(keyless))["objective"] == 102
        assert not any("Traceback" in process.log for process in cluster.processes)


def test_an_operator_changes_nothing_by_mistake(cluster, monkeypatch, capsys):
    monkeypatch.setenv("NOIDLE_DATABASE_URL", cluster.database_url)
    owner = admin.owner_of("secret")
    key = owner[:8]
    own, keyless = (store(cluster, each, "same")["id"] for each in (owner, admin.KEYLESS))
    for arguments, reason in [
        (["delete"], "either the ids"),
        (["delete", own, "--key", key], "either the ids"),
        (["delete", own, "0" * 32], "nothing was changed"),
        (["delete", "--key", key], "1 run for good: add --yes"),
        (["delete", "--key", "", "--yes"], "no key has this fingerprint"),
        (["cancel", "--key", "secret-key"], "no key has this fingerprint"),
        (["assign", "--to", "none"], "already has"),
        (["list", "--data-dir", str(cluster.folder / "absent")], "there is no"),
    ]:
        code, said = operate(capsys, *arguments)
        assert (code, reason in said) == (2, True), said
    listed = json.loads(operate(capsys, "list", "--status", "queued", "--json")[1])["runs"]
    assert [(run["id"], run["key"]) for run in listed] == [(keyless, "none"), (own, key)]
    assert own not in operate(capsys, "list", "--key", "none")[1]

    assert operate(capsys, "assign", "--to", key) == (0, f"Assigned 1 run to {key}.")
    assert store(cluster, owner, "same")["id"] == own
    assert operate(capsys, "delete", "--key", key, "--yes") == (0, "Deleted 2 runs.")
    assert cluster.sql("SELECT count(*) FROM chunks") == [(0,)]
