"""The broker's address means the same to Celery as to the Redis client."""

from contextlib import closing, suppress

import pytest
from kombu.exceptions import OperationalError

from noidle.errors import StartError
from noidle.service.broker import QUEUE, Broker, celery_app
from noidle.service.broker_url import redis_url
from tests.support.servers import RedisServer
from tests.support.tls import tls_before


def celery_connects(url):
    with celery_app(url).connection_for_read() as connection, suppress(OperationalError):
        return bool(connection.ensure_connection(max_retries=0))
    return False


def hints_seen_by_the_client(url):
    with closing(Broker(url)) as broker:
        broker.attempt(lambda client: client.delete(QUEUE))
        broker.wake_workers()
        return broker.attempt(lambda client: client.llen(QUEUE))


def test_both_clients_verify_certificates_unless_told_not_to(redis_server, tmp_path):
    with tls_before(str(redis_server.socket), tmp_path) as (port, certificate):
        trusted = f"ssl_ca_certs={certificate}"
        for host, query, works in [
            ("localhost", "", False),
            ("localhost", "ssl_cert_reqs=CERT_REQUIRED", False),
            ("127.0.0.1", trusted, False),
            ("127.0.0.1", f"{trusted}&ssl_check_hostname=false", True),
            ("localhost", f"{trusted}&db=1", True),
            ("localhost", f"{trusted}&ssl_cert_reqs=CERT_REQUIRED", True),
            ("127.0.0.1", "ssl_cert_reqs=none", True),
            ("127.0.0.1", "ssl_cert_reqs=CERT_NONE", True),
        ]:
            url = f"rediss://{host}:{port}?{query}"
            assert celery_connects(url) == works, url
            assert hints_seen_by_the_client(url) == (1 if works else None), url
        with closing(Broker(f"rediss://localhost:{port}")) as broker:
            assert "certificate is not trusted" in broker.fault()


def test_both_clients_use_the_same_password_and_database(redis_server):
    with redis_server.client() as client:
        client.config_set("requirepass", "p@;/ss")
        for url in (
            f"redis+socket://:p%40;%2Fss@{redis_server.socket}?db=2",
            f"{redis_server.url}?virtual_host=3&password=p%40%3B/ss",
        ):
            assert hints_seen_by_the_client(url) == 1
        assert set(client.info("keyspace")) == {"db2", "db3"}


def test_another_programs_celery_settings_are_ignored(redis_server, monkeypatch):
    with closing(RedisServer()) as other, other.client() as client:
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            monkeypatch.setenv(f"CELERY_{name}", other.url)
        monkeypatch.setenv("CELERY_CONFIG_MODULE", "their.settings")
        monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "their.settings")
        assert hints_seen_by_the_client(redis_server.url) == 1
        assert celery_app(redis_server.url).conf.result_backend is None
        assert client.keys() == []


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("amqp://u:secret@host", "must be"),
        ("redis://host:secret", "must be"),
        ("secret", "must be"),
        ("redis://host/secret", "must be"),
        ("redis://host?db=secret", "must be"),
        ("redis://:secret@host?colour=red", "option 'colour'"),
        ("redis://:secret@host?ssl_cert_reqs=none", "needs rediss://"),
        ("rediss://host?ssl_cert_reqs=secret", "required or none"),
    ],
)
def test_an_unusable_url_is_refused_without_repeating_it(url, words):
    with pytest.raises(StartError, match=f"NOIDLE_BROKER_URL.*{words}") as caught:
        redis_url(url)
    assert "secret" not in str(caught.value)
