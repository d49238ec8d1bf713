"""Who may use the service: keys, and the guards of a service that has none."""

import re
import socket

import pytest

from noidle.cli.service import _guard
from noidle.errors import StartError
from noidle.service.settings import load_settings
from tests.support.harness import Cluster, Process
from tests.support.instances import EXAMPLE, TIGHT

ALICE = {"Authorization": "Bearer alice-secret"}
BOB = {"Authorization": "Bearer bob-secret"}
ROUTES_OF_A_RUN = [
    ("GET", ""),
    ("GET", "?wait=1"),
    ("GET", "/export"),
    ("GET", "/history"),
    ("POST", "/cancel"),
    ("POST", "/refine"),
    ("POST", "/compare"),
    ("DELETE", ""),
]


@pytest.fixture(scope="module")
def keyed(kernels, tmp_path_factory):
    settings = {"api_keys": "alice-secret, bob-secret", "log_level": "debug"}
    with Cluster(tmp_path_factory.mktemp("keyed"), **settings) as cluster:
        yield cluster.start(workers=0)


def test_every_route_but_the_public_ones_wants_a_key(keyed):
    public = set()
    for path, operations in keyed.http.get("/openapi.json").json()["paths"].items():
        for method in operations:
            response = keyed.http.request(method, re.sub("{.*?}", "0" * 32, path))
            if response.status_code != 401:
                public.add(path)
    assert public == {"/healthz", "/readyz", "/metrics", "/v1/examples", "/v1/examples/{name}"}


def test_the_openapi_document_asks_for_a_key_only_where_the_service_does(keyed, service):
    documents = [api.http.get("/openapi.json").json() for api in (keyed, service)]
    assert ["security" in d["paths"]["/v1/runs"]["post"] for d in documents] == [True, False]


@pytest.mark.parametrize(
    "header",
    [b"Bearer alice", b"Bearer alice-secret, bob-secret", b"Bearer", b"Basic eA==", b"Bearer \xe9"],
)
def test_a_wrong_key_is_refused(keyed, header):
    response = keyed.http.get("/v1/runs", headers={"Authorization": header})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_to_another_key_a_run_does_not_exist(keyed):
    run = keyed.http.post("/v1/runs", json=TIGHT, headers=ALICE).json()
    path = f"/v1/runs/{run['id']}"
    missing = keyed.http.get(f"/v1/runs/{'0' * 32}", headers=BOB).json()
    for method, rest in ROUTES_OF_A_RUN:
        headers = BOB | {"If-None-Match": "*"}
        assert keyed.http.request(method, path + rest, headers=headers).json() == missing, rest
    assert run["id"] not in keyed.http.get("/v1/runs", headers=BOB).text
    assert keyed.http.get(path, headers=ALICE).json() == run


def test_each_api_key_sees_its_own_runs(keyed):
    assert keyed.http.post("/v1/runs", json=EXAMPLE).status_code == 401
    path = keyed.http.post("/v1/runs", json=EXAMPLE, headers=ALICE).headers["Location"]
    for headers, status in [(ALICE, 200), (BOB, 404), ({"Authorization": "Bearer eve"}, 401)]:
        assert keyed.http.get(path, headers=headers).status_code == status


def test_keys_do_not_share_idempotency_keys(keyed):
    headers = [key | {"Idempotency-Key": "same"} for key in (ALICE, BOB)]
    first, second = (keyed.http.post("/v1/runs", json=EXAMPLE, headers=h).json() for h in headers)
    assert first["id"] != second["id"]


def test_a_key_is_neither_logged_nor_stored(keyed):
    keyed.http.post("/v1/runs", json=EXAMPLE, headers=ALICE)
    keyed.http.post("/v1/runs", json={}, headers={"Authorization": "Bearer wrong-secret"})
    keyed.api.expect(r'POST /v1/runs HTTP/1.1" 401')
    assert "secret" not in keyed.api.log + keyed.http.get("/metrics").text
    assert "secret" not in str(keyed.sql("SELECT * FROM runs"))


def test_run_ids_are_128_random_bits(service):
    ids = [service.submit(EXAMPLE)["id"] for _ in range(20)]
    assert all(re.fullmatch("[0-9a-f]{32}", name) for name in ids)
    assert all(len(set(digits)) > 3 for digits in zip(*ids, strict=True))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "LOCALHOST"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example"}, 403),
        ({"Host": "127.0.0.1.elsewhere.example"}, 403),
        ({"Host": "[broken"}, 403),
        ({"Host": "elsewhere.example", "X-Forwarded-Host": "localhost"}, 403),
        ({"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9000", "Origin": "http://localhost:3000"}, 403),
    ],
)
def test_without_keys_foreign_hosts_and_origins_are_refused(service, headers, status):
    assert service.http.get("/v1/runs", headers=headers).status_code == status


def test_a_form_posted_from_another_site_stores_nothing(service):
    stored = service.sql("SELECT count(*) FROM runs")
    files, headers = {"file": b"duration\n1\n"}, {"Origin": "https://elsewhere.example"}
    problem = service.http.post("/v1/runs", files=files, headers=headers).json()
    assert (problem["status"], "NOIDLE_ALLOWED_HOSTS" in problem["detail"]) == (403, True)
    assert service.sql("SELECT count(*) FROM runs") == stored


def test_with_keys_any_host_name_will_do(keyed):
    headers = ALICE | {"Host": "plans.example", "Origin": "https://plans.example"}
    assert keyed.http.get("/v1/runs", headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("command", "env", "words"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "not a loopback address"),
        (["api", "--host", "0.0.0.0"], {}, "not a loopback address"),
        (["api", "--host", ""], {}, "not a loopback address"),
        (["api", "--host", "0.0.0.0"], {"NOIDLE_API_KEYS": " , "}, "NOIDLE_API_KEYS: give keys"),
    ],
)
def test_without_keys_only_loopback_is_served_unless_allowed(tmp_path, command, env, words):
    """The port is taken, so that not even a broken guard could open it to the network."""
    urls = {"NOIDLE_DATABASE_URL": "sqlite:///new.db", "NOIDLE_BROKER_URL": "redis+socket://./no"}
    folder = ["--data-dir", tmp_path / "data"] if command[0] == "serve" else []
    with socket.create_server(("127.0.0.1", 0)) as held:
        port = held.getsockname()[1]
        process = Process(
            ["noidle", *command, *folder, "--port", port], tmp_path / "log", urls | env
        )
        try:
            assert process.wait() == 2
        finally:
            process.kill()
    assert words in process.log
    assert len(process.log.splitlines()) == 1


@pytest.mark.parametrize(
    ("host", "keys", "allowed"),
    [("localhost", "", False), ("::1", "", False), ("0.0.0.0", "a", False), ("0.0.0.0", "", True)],
)
def test_the_guard_passes_loopback_keys_or_consent(monkeypatch, host, keys, allowed):
    monkeypatch.setenv("NOIDLE_API_KEYS", keys)
    _guard(host, allowed)
    monkeypatch.delenv("NOIDLE_API_KEYS")
    with pytest.raises(StartError, match="--allow-no-keys"):
        _guard("::", False)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("api_keys", "a secret"),
        ("api_keys", "secret,clé"),
        ("allowed_hosts", "https://secret.example"),
        ("allowed_hosts", "*"),
    ],
)
def test_an_unusable_setting_is_named_but_not_repeated(monkeypatch, name, value):
    monkeypatch.setenv(f"NOIDLE_{name.upper()}", value)
    with pytest.raises(StartError, match=f"^NOIDLE_{name.upper()}: give") as caught:
        load_settings()
    assert "secret" not in str(caught.value)
