"""NOIDLE_BROKER_URL, read in one way for both the Redis client and Celery."""

import re
import ssl
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from redis import RedisError
from redis.connection import Connection, parse_url

from ..errors import StartError

_SCHEMES = {"redis": "redis", "rediss": "rediss", "redis+socket": "unix"}
_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_FORMS = "NOIDLE_BROKER_URL must be redis://HOST:PORT/0, rediss:// or redis+socket://"


def redis_url(broker_url: str) -> str:
    """The address as the Redis client spells it. Celery's spellings are understood too."""
    try:
        address = urlsplit(broker_url)
        scheme, query = _SCHEMES[address.scheme], dict(parse_qsl(address.query))
        path = "/.+" if scheme == "unix" else "/?[0-9]*/?"
        if address.port == 0 or not re.fullmatch(path, address.path):
            raise StartError(_FORMS)
        if "virtual_host" in query:
            query.setdefault("db", query.pop("virtual_host").strip("/") or "0")
        if scheme == "rediss":
            query |= _verification(query)
        url = f"{scheme}://{address.netloc}{address.path}?{urlencode(query)}".removesuffix("?")
        _check_options(_options(url))
    except (KeyError, ValueError, RedisError):
        raise StartError(_FORMS) from None
    return url


def celery_settings(broker_url: str) -> dict[str, Any]:
    """What the Redis client made of the address, in a form that Celery cannot read otherwise."""
    found = _options(redis_url(broker_url))
    login = ":".join(quote(found.get(name, ""), safe="") for name in ("username", "password"))
    login, number = "" if login == ":" else f"{login}@", found.get("db", 0)
    if "path" in found:
        return {"broker_url": f"redis+socket://{login}{quote(found['path'])}?virtual_host={number}"}
    host = found.get("host", "localhost")
    host = f"[{host}]" if ":" in host else host
    tls = {name: value for name, value in found.items() if name.startswith("ssl_")}
    if tls:
        tls["ssl_cert_reqs"] = _CHECKS[tls["ssl_cert_reqs"]]
    url = f"redis://{login}{host}:{found.get('port', 6379)}/{number}"
    return {"broker_url": url, "broker_use_ssl": tls or False}


def _options(url: str) -> dict[str, Any]:
    return dict(parse_url(url))  # type: ignore[no-untyped-call]


def _verification(query: dict[str, str]) -> dict[str, str]:
    """The certificate and its host name are checked, unless the address says otherwise."""
    check = query.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if check not in _CHECKS:
        raise StartError("NOIDLE_BROKER_URL: ssl_cert_reqs must be required or none")
    by_name = "false" if check == "none" else query.get("ssl_check_hostname", "true")
    return {"ssl_cert_reqs": check, "ssl_check_hostname": by_name}


def _check_options(options: dict[str, Any]) -> None:
    """The Redis client would find an unknown one only on connecting."""
    options.pop("max_connections", None)  # The pool's, and not a connection's.
    try:
        options.pop("connection_class", Connection)(**options)
    except TypeError as error:
        name = str(error).rpartition(" ")[2]
        advice = ": TLS needs rediss://" if name.startswith("'ssl_") else ""
        raise StartError(f"NOIDLE_BROKER_URL has the unknown option {name}{advice}") from None
