"""Refusing a query parameter that a route does not take. Ignored, it would look as if it worked."""

from fastapi import Request

from noidle.errors import InputError, quoted
from noidle.reading.request import UPLOAD_FIELDS


async def refuse_unknown(request: Request) -> None:
    route = request.scope["route"]
    if not request.query_params or not route.path.startswith("/v1/"):
        return
    operation = request.app.openapi()["paths"][route.path][request.method.lower()]
    known = [p["name"] for p in operation.get("parameters", ()) if p["in"] == "query"]
    for name in request.query_params:
        if name not in known:
            hint = f"this route takes {', '.join(known) or 'none'}"
            if name in UPLOAD_FIELDS and "requestBody" in operation:
                hint = "options belong in the body"
            raise InputError(f"unknown query parameter {quoted(name)}: {hint}", field=name)
