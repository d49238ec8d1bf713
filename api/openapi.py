"""What the OpenAPI document needs beyond what FastAPI reads from the routes."""

from typing import Any

from . import schemas

_HEADERS = {
    "ETag": "Names this state of the run, for If-None-Match.",
    "Location": "The path of the run.",
    "Retry-After": "The seconds to wait before trying again.",
    "Content-Disposition": "A name for the file.",
    "WWW-Authenticate": "The kind of key that is needed.",
}
_HEADER_BY_STATUS = {
    "202": "Location",
    "304": "ETag",
    "401": "WWW-Authenticate",
    "429": "Retry-After",
    "503": "Retry-After",
}


def complete(document: dict[str, Any], *, has_keys: bool) -> None:
    document["components"]["schemas"].update(schemas.unattached())
    if not has_keys:
        # Or a client made from the document would insist on a key.
        del document["components"]["securitySchemes"]
    for operations in document["paths"].values():
        for operation in operations.values():
            if not has_keys:
                operation.pop("security", None)
            for status, response in operation["responses"].items():
                _add_headers(operation["operationId"], status, response)
                for media_type, body in response.get("content", {}).items():
                    body.setdefault("schema", _file_schema(media_type))


def _add_headers(operation_id: str, status: str, response: dict[str, Any]) -> None:
    names = [_HEADER_BY_STATUS[status]] if status in _HEADER_BY_STATUS else []
    schema = response.get("content", {}).get("application/json", {}).get("schema", {})
    if schema.get("$ref", "").endswith("/Run"):
        names.append("ETag")
    if (operation_id, status) == ("export_run", "200"):
        names.append("Content-Disposition")
    for name in names:
        header = {"description": _HEADERS[name], "required": True, "schema": {"type": "string"}}
        response.setdefault("headers", {})[name] = header


def _file_schema(media_type: str) -> dict[str, str]:
    if media_type == "application/json":
        return {"type": "object"}
    is_text = media_type.startswith("text/")
    return {"type": "string"} if is_text else {"type": "string", "format": "binary"}
