"""HTTP for the client: retries, and problem documents as exceptions."""

import json
import random
import socket
import ssl
import time
from decimal import Decimal
from typing import Any

import httpx

from ..errors import PLACES, InputError, LimitError, ServiceError, quoted

_PASSING = (502, 503, 504)
_FIRST_CONTACT_SECONDS = 1.5
_LONGEST_PAUSE = 5.0


class Transport:
    """Every request that it is given must be safe to repeat."""

    def __init__(self, url: str, api_key: str | None, timeout: float, retry_for: float) -> None:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except (httpx.InvalidURL, ValueError):
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError(f"{quoted(url)} is no http or https address", field="url")
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise InputError("the API key must be printable ASCII", field="api_key")
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self.timeout = timeout
        self._retry_for = retry_for
        self._reached = False
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {api_key.strip()}"} if api_key else {},
            timeout=timeout,
            # Given here, or SSL_CERT_FILE would be ignored along with the proxy.
            verify=_trusted_certificates() if address.scheme == "https" else True,
            # A proxy would take these names to mean itself.
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1"),
        )

    def close(self) -> None:
        self._http.close()

    def request(
        self, method: str, path: str, *, deadline: float = float("inf"), **arguments: Any
    ) -> httpx.Response:
        """The answer, if it is a success or a 304. No retry starts after `deadline`."""
        first_failure, pause = None, 0.1
        while True:
            asked = 0.0
            patience = self._retry_for
            try:
                response = self._http.request(method, path, **arguments)
            except httpx.RequestError as error:
                failure: Exception = ServiceError(f"no answer from {self.url}: {error}")
                if isinstance(error, httpx.ConnectError) and (advice := _tls_fault(error)):
                    failure = ServiceError(f"cannot reach {self.url}: {advice}")
                    patience = patience if self._reached else 0
                elif isinstance(error, httpx.ConnectError) and not self._reached:
                    # More likely a wrong address than an outage.
                    patience = min(patience, _FIRST_CONTACT_SECONDS)
                    advice = "is `noidle serve` running?"
                    if isinstance(_first_cause(error), socket.gaierror):
                        advice = "its host name is not known"
                    failure = ServiceError(f"cannot reach {self.url}: {advice}")
            else:
                self._reached = True
                gone = method == "DELETE" and first_failure and response.status_code == 404
                if response.is_success or response.status_code == 304 or gone:
                    return response
                failure = self._refusal(response)
                if response.status_code not in _PASSING:
                    raise failure
                header = response.headers.get("Retry-After", "")
                asked = float(header) if header.isascii() and header.isdigit() else 0.0
            now = time.monotonic()
            first_failure = first_failure or now
            wait = max(asked, pause * random.uniform(0.5, 1))
            if now + wait > min(first_failure + patience, deadline):
                raise failure
            time.sleep(wait)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _refusal(self, response: httpx.Response) -> Exception:
        status = response.status_code
        try:
            refusal = document(response)
            detail = str(refusal["detail"])
        except (ServiceError, KeyError):
            return ServiceError(f"{self.url} answered {status} {response.reason_phrase}", status)
        if status in (413, 422):
            places = {name: refusal[name] for name in PLACES if refusal.get(name) is not None}
            return (LimitError if status == 413 else InputError)(detail, **places)
        return ServiceError(f"{detail} (set NOIDLE_API_KEY)" if status == 401 else detail, status)


def _trusted_certificates() -> ssl.SSLContext:
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        raise InputError(f"cannot read the certificates in SSL_CERT_FILE: {error}") from None


def _tls_fault(error: httpx.ConnectError) -> str | None:
    match _first_cause(error):
        case ssl.SSLCertVerificationError(verify_message=reason):
            return (
                f"its certificate is not trusted ({reason.rstrip('.')}); "
                "SSL_CERT_FILE may name a file of authorities to trust"
            )
        case ssl.SSLError(reason=reason) if reason and "EOF" not in reason:
            return f"TLS failed ({reason}); does it speak plain http?"
    return None


def _first_cause(error: BaseException) -> BaseException:
    """The system's error, which httpx wraps in two of its own."""
    while not isinstance(error, OSError) and (cause := error.__cause__ or error.__context__):
        error = cause
    return error


def document(response: httpx.Response) -> dict[str, Any]:
    try:
        found = json.loads(response.content, parse_float=Decimal)
    except ValueError:
        found = None
    if not isinstance(found, dict):
        raise ServiceError("the answer is not from a noidle service", response.status_code)
    return found
