"""What surrounds every route: checks of a request's source and size, its timing, a clean stop."""

import asyncio
import ipaddress
import time
from functools import lru_cache
from urllib.parse import parse_qs, urlsplit

from prometheus_client import Histogram, disable_created_metrics
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from noidle.errors import quoted
from noidle.service.settings import Settings

from .problems import problem_response, unavailable

_INSTANCE_PATHS = ("/v1/runs", "/v1/preview", "/replan")
_WAITING_ROUTES = ("get_run", "submit", "refine", "compare", "replan")
_OTHER_BODY_KB = 64
_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class OwnSiteOnly:
    """Without keys, all that protects the service is who can reach it, and a browser can.

    A foreign Origin is another site's page calling us. A foreign Host is such a page whose own name
    was made to resolve to our address, which the browser then takes for the same site.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._allowed = settings.hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        fault = self._fault(scope) if scope["type"] == "http" else None
        await (self._app if fault is None else problem_response(403, fault))(scope, receive, send)

    def _fault(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        advice = "is foreign to this service: add its name to NOIDLE_ALLOWED_HOSTS, or use API keys"
        # Only HTTP/1.0 may leave out the host, as health checks do and browsers never.
        if host is not None and not self._is_own(_name(f"//{host}"), scope):
            return f"the host {quoted(host)} {advice}"
        same_site = (f"http://{host}".lower(), f"https://{host}".lower())
        if origin is None or origin.lower() in same_site or _name(origin) in self._allowed:
            return None
        return f"the origin {quoted(origin)} {advice}"

    def _is_own(self, name: str, scope: Scope) -> bool:
        if name == "localhost" or name in self._allowed:
            return True
        return _is_own_address(name, (scope.get("server") or [None])[0])


@lru_cache(maxsize=64)
def _is_own_address(name: str, server: str | None) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback or name == server
    except ValueError:
        return False


@lru_cache(maxsize=64)
def _name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class BodyLimit:
    """Counts a body as a route reads it, so a request refused for its key is never read at all."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._megabytes = settings.max_body_mb
        self._patience = settings.body_pause_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self._app(scope, receive, send)
        limit, words = _OTHER_BODY_KB * 2**10, f"{_OTHER_BODY_KB} KB"
        if scope["path"].endswith(_INSTANCE_PATHS):
            limit, words = self._megabytes * 2**20, f"{self._megabytes:,} MB"
        too_large = f"the body is larger than the limit of {words}"
        declared = int(Headers(scope=scope).get("content-length", 0))
        received, complete = 0, False

        async def counted() -> Message:
            nonlocal received, complete
            if complete:
                return await receive()
            if declared > limit:
                raise HTTPException(413, too_large)
            try:
                async with asyncio.timeout(self._patience):
                    message = await receive()
            except TimeoutError:
                detail = f"the body stopped arriving for {self._patience:g} seconds"
                raise HTTPException(408, detail, {"Connection": "close"}) from None
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            complete = not message.get("more_body")
            return message

        return await self._app(scope, counted, send)


class RetryAfterStop:
    """The server cancels requests that outlast its shutdown, and would call that its own error."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answering = False

        async def watched(message: Message) -> None:
            nonlocal answering
            answering = True
            await send(message)

        try:
            await self._app(scope, receive, watched)
        except asyncio.CancelledError:
            if answering:
                raise
            await unavailable("the API is stopping: try again shortly")(scope, receive, send)


def new_histogram() -> Histogram:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    return Histogram(
        "noidle_request_seconds",
        "Time until this process began its answer",
        ["route", "status"],
        registry=None,
        buckets=_BUCKETS,
    )


class LatencyRecorder:
    """Labels come from the routes' names and never from a request, so their number is bounded."""

    def __init__(self, app: ASGIApp, histogram: Histogram) -> None:
        self._app = app
        self._histogram = histogram

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.perf_counter()

        def observe(status: int) -> None:
            self._histogram.labels(_route(scope), status).observe(time.perf_counter() - start)

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                observe(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, timed)
        except Exception:
            observe(500)
            raise


def _route(scope: Scope) -> str:
    name: str = getattr(scope.get("route"), "name", "none")
    # A request that waits is slow on purpose, and would hide the time of those that do not.
    waits = name in _WAITING_ROUTES and parse_qs(scope["query_string"].decode("latin-1")).get(
        "wait"
    )
    return "wait_for_run" if waits and waits[-1].strip("0.") else name
