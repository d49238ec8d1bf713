"""Conventions of HTTP that hold for every route: a proxy's prefix, HEAD, and quoted keys."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from noidle.service.settings import PATH_PREFIX

_QUOTED = re.compile(rb'"((?:[^"\\]|\\["\\])*)"')


class PathPrefix:
    """Puts the path under which a proxy offers the service into every address that it gives out.

    Those have no scheme or host, of which a proxy may pass on the wrong ones.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix, path = self._prefix or _forwarded_prefix(scope), scope["path"]
        if path == self._prefix:  # The page's links are relative, and need the slash.
            return await RedirectResponse(f"{prefix}/")(scope, receive, send)
        if path.startswith(f"{self._prefix}/"):  # Some proxies leave the prefix in.
            path = path.removeprefix(self._prefix)

        async def located(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    headers["location"] = _under(prefix, location)
            await send(message)

        return await self._app(
            {**scope, "root_path": prefix, "path": prefix + path}, receive, located
        )


def _forwarded_prefix(scope: Scope) -> str:
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return prefix if re.fullmatch(PATH_PREFIX, prefix) else ""


def _under(prefix: str, location: str) -> str:
    """Routes give a path without the prefix, and the router's redirects a whole URL with it."""
    if location.startswith("/"):
        return prefix + location
    return urlsplit(location)._replace(scheme="", netloc="").geturl()


class HeadAsGet:
    """The server leaves the body out, as it goes by its own copy of the request."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_head = scope.get("method") == "HEAD"
        await self._app({**scope, "method": "GET"} if is_head else scope, receive, send)


class BareIdempotencyKey:
    """The header's specification puts a key in quotes, and most clients do not. Both are one."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST":
            scope["headers"] = [
                (name, _unquoted(value) if name == b"idempotency-key" else value)
                for name, value in scope["headers"]
            ]
        await self._app(scope, receive, send)


def _unquoted(value: bytes) -> bytes:
    quoted = _QUOTED.fullmatch(value)
    return re.sub(rb"\\(.)", rb"\1", quoted[1]) if quoted else value
