"""How long this API process takes to answer, for /metrics."""

import time
from urllib.parse import parse_qs

from prometheus_client import Histogram, disable_created_metrics
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


def new_histogram() -> Histogram:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    return Histogram(
        "noidle_request_seconds",
        "Time until this process began its answer",
        ["route", "status"],
        registry=None,
        buckets=_BUCKETS,
    )


class Stopwatch:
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
    # A poll that waits is slow on purpose, and would hide the time of those that do not.
    waits = name == "get_run" and parse_qs(scope["query_string"].decode("latin-1")).get("wait")
    return "wait_for_run" if waits and waits[-1].strip("0.") else name
