"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from noidle.errors import PLACES, InputError, LimitError
from noidle.store.database import UnavailableError
from noidle.store.runs import QuotaError

from .large.child_process import OverloadError
from .large.forms import BrokenFormError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_RETRY_AFTER = {"Retry-After": "5"}


def problem_response(
    status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any
) -> Response:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    body |= {name: value for name, value in members.items() if value is not None}
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def unavailable(detail: str, **members: Any) -> Response:
    return problem_response(503, detail, headers=_RETRY_AFTER, **members)


class NoSuchRunError(HTTPException):
    def __init__(self, hint: str = "") -> None:
        super().__init__(404, f"there is no run with this id{hint}")


def _response_to(error: Exception) -> Response:
    match error:
        case BrokenFormError() | ClientDisconnect():
            closed = "the connection closed before the request was served"
            return problem_response(400, str(error) or closed)
        case InputError():
            places = {name: getattr(error, name) for name in PLACES}
            return problem_response(
                413 if isinstance(error, LimitError) else 422, str(error), **places
            )
        case RequestValidationError():
            first = error.errors()[0]
            field = [part for part in first["loc"] if isinstance(part, str)][-1]
            return problem_response(422, f"{field}: {first['msg']}", field=field)
        case QuotaError():
            return problem_response(429, str(error), headers=_RETRY_AFTER)
        case OverloadError() | MemoryError():
            reason = str(error) if isinstance(error, OverloadError) else "the API is out of memory"
            log.warning("refused a request: %s", reason)
            return unavailable(f"{reason}: try again shortly")
        case UnavailableError():
            log.warning("cannot use the database: %s", error)
            return unavailable(f"{error.cause}: try again shortly")
    return problem_response(500, "an internal error, which the service's log describes")


def handle_errors(app: FastAPI) -> None:
    async def answer(_: Request, error: Exception) -> Response:
        return _response_to(error)

    # An error that only the handler of `Exception` takes is logged as a bug.
    refusals = InputError, RequestValidationError, ClientDisconnect, QuotaError
    for kind in (*refusals, OverloadError, MemoryError, UnavailableError, Exception):
        app.add_exception_handler(kind, answer)

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            # The router names the methods of the first route with this path, and not of the others.
            routes = iter_route_contexts(app.routes)
            path = request.scope["path"].removeprefix(request.scope["root_path"])
            here = [route for route in routes if route.path_regex.match(path)]
            methods = {name for route in here for name in route.methods or ()}
            allowed = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
            return problem_response(405, f"this path takes {allowed}", headers={"Allow": allowed})
        return problem_response(error.status_code, error.detail, headers=error.headers)
