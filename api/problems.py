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
from noidle.store.runs import KeyReusedError, QuotaError

from .large.child_process import OverloadError
from .large.forms import BrokenFormError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER_SECONDS = 5


def problem_response(
    status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any
) -> Response:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    body |= {name: value for name, value in members.items() if value is not None}
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def unavailable(detail: str, **members: Any) -> Response:
    return problem_response(
        503, detail, headers={"Retry-After": str(RETRY_AFTER_SECONDS)}, **members
    )


class NoSuchRunError(HTTPException):
    def __init__(self, hint: str = "") -> None:
        super().__init__(404, f"there is no run with this id{hint}")


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(_: Request, error: InputError) -> Response:
        places = {name: getattr(error, name) for name in PLACES}
        return problem_response(413 if isinstance(error, LimitError) else 422, str(error), **places)

    @app.exception_handler(BrokenFormError)
    async def broken_form(_: Request, error: BrokenFormError) -> Response:
        return problem_response(400, str(error))

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        field = [part for part in first["loc"] if isinstance(part, str)][-1]
        return problem_response(422, f"{field}: {first['msg']}", field=field)

    @app.exception_handler(KeyReusedError)
    async def key_reused(_: Request, error: KeyReusedError) -> Response:
        return problem_response(422, str(error), field="Idempotency-Key")

    @app.exception_handler(QuotaError)
    async def over_quota(_: Request, error: QuotaError) -> Response:
        return problem_response(429, str(error), headers={"Retry-After": str(RETRY_AFTER_SECONDS)})

    @app.exception_handler(OverloadError)
    @app.exception_handler(MemoryError)
    async def overloaded(_: Request, error: Exception) -> Response:
        reason = str(error) if isinstance(error, OverloadError) else "the API is out of memory"
        log.warning("refused a request: %s", reason)
        return unavailable(f"{reason}: try again shortly")

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            # The router names the methods of the first route with this path, and not of the others.
            routes = iter_route_contexts(app.routes)
            here = [route for route in routes if route.path_regex.match(request.scope["path"])]
            allowed = ", ".join(sorted({name for route in here for name in route.methods or ()}))
            return problem_response(405, f"this path takes {allowed}", headers={"Allow": allowed})
        return problem_response(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(ClientDisconnect)
    async def cut_off(_: Request, __: ClientDisconnect) -> Response:
        return problem_response(400, "the connection closed before the request was served")

    @app.exception_handler(UnavailableError)
    async def database_away(_: Request, error: UnavailableError) -> Response:
        log.warning("cannot use the database: %s", error)
        return unavailable("the database is unavailable: try again shortly")

    @app.exception_handler(Exception)
    async def bug(_: Request, __: Exception) -> Response:
        return problem_response(500, "an internal error, which the service's log describes")
