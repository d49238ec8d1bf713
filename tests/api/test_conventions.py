"""What proxies, monitors and generated clients expect of HTTP."""

import socket

import httpx
import pytest
from noidle.api.app import create_app
from noidle.api.context import Context
from pydantic import ValidationError

import noidle
from noidle.service.settings import Settings
from tests.support.instances import EXAMPLE
from tests.support.tls import tls_before


def assert_keeps_prefix(http, sent_as):
    made = http.post(f"{sent_as}/v1/runs", json=EXAMPLE)
    assert made.headers["Location"] == f"/plan/ner/v1/runs/{made.json()['id']}"
    moved = http.get(f"{sent_as}/v1/runs/?limit=1")
    assert (moved.status_code, moved.headers["Location"]) == (307, "/plan/ner/v1/runs?limit=1")
    assert http.get(f"{sent_as}/openapi.json").json()["servers"] == [{"url": "/plan/ner"}]
    assert http.put(f"{sent_as}/v1/runs").headers["Allow"] == "GET, HEAD, POST"


def test_a_proxy_may_name_its_prefix_in_a_header(service):
    headers = {"X-Forwarded-Prefix": "/plan/ner/"}
    with httpx.Client(base_url=service.url, headers=headers, trust_env=False) as http:
        assert_keeps_prefix(http, "")
    for other in ("", "//elsewhere.example", "/a/../b"):
        moved = service.http.get("/v1/runs/", headers={"X-Forwarded-Prefix": other})
        assert moved.headers["Location"] == "/v1/runs"
    assert "servers" not in service.http.get("/openapi.json").json()


@pytest.mark.filterwarnings("ignore:Using `httpx`")
def test_with_the_setting_a_proxy_may_strip_its_prefix_or_leave_it(service):
    from starlette.testclient import TestClient

    urls = {"database_url": service.database_url, "broker_url": service.broker.url}
    app = create_app(Context(Settings(**urls, path_prefix="/plan/ner/")))
    with TestClient(app, "http://localhost", follow_redirects=False) as http:
        assert_keeps_prefix(http, "")
        assert_keeps_prefix(http, "/plan/ner")
        assert http.get("/plan/ner").headers["Location"] == "/plan/ner/"
        assert "text/html" in http.get("/plan/ner/").headers["Content-Type"]
    for prefix in ("planner", "/a b", "/v1"):
        with pytest.raises(ValidationError, match="path"):
            Settings(path_prefix=prefix)


def test_head_is_answered_like_get(service):
    run = service.solve(EXAMPLE)
    for path in ("/healthz", "/readyz", "/v1/runs/none", f"/v1/runs/{run['id']}/export"):
        head, get = service.http.head(path), service.http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert int(head.headers["Content-Length"]) == len(get.content)


def test_a_quoted_idempotency_key_is_the_same_as_a_bare_one(service):
    def submit(key):
        return service.http.post("/v1/runs", json=EXAMPLE, headers={"Idempotency-Key": key})

    for bare, quoted in {"q-1": '"q-1"', 'a"\\b': r'"a\"\\b"', "q" * 255: f'"{"q" * 255}"'}.items():
        assert submit(bare).json()["id"] == submit(quoted).json()["id"]
    assert submit('"q-1').json()["id"] != submit("q-1").json()["id"]
    assert submit('""').status_code == 422


def test_the_openapi_document_has_the_headers_and_the_types_of_files(service):
    paths = service.http.get("/openapi.json").json()["paths"]
    submit = paths["/v1/runs"]["post"]["responses"]
    assert set(submit["202"]["headers"]) == {"ETag", "Location"}
    assert set(submit["503"]["headers"]) == {"Retry-After"}
    for status in ("200", "304"):
        assert "ETag" in paths["/v1/runs/{id}"]["get"]["responses"][status]["headers"]
    files = paths["/v1/runs/{id}/export"]["get"]["responses"]["200"]["content"]
    run = service.solve(EXAMPLE)
    for form, kind in {
        "csv": "string",
        "xlsx": "string",
        "svg": "string",
        "json": "object",
    }.items():
        sent = service.http.get(f"/v1/runs/{run['id']}/export?format={form}").headers
        assert files[sent["Content-Type"].partition(";")[0]]["schema"]["type"] == kind


def test_the_client_says_what_is_wrong_with_tls_or_a_host_name(service, tmp_path, monkeypatch):
    def failure(url):
        with noidle.Client(url) as client, pytest.raises(noidle.ServiceError) as caught:
            client.get("0" * 32)
        return str(caught.value)

    plain = httpx.URL(service.url)
    assert "plain http" in failure(f"https://127.0.0.1:{plain.port}")
    with tls_before((plain.host, plain.port), tmp_path) as (port, certificate):
        assert "certificate is not trusted (self" in failure(f"https://localhost:{port}")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert "mismatch" in failure(f"https://127.0.0.1:{port}")
        assert "no run with this id" in failure(f"https://localhost:{port}")

    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    monkeypatch.setattr("noidle.client.transport._FIRST_CONTACT_SECONDS", 0)
    assert "host name is not known" in failure("http://localhost:1")
