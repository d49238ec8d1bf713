"""The web page and the API's reference, from installed files alone."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Request, Response

from noidle.model.job import FIELDS
from noidle.reading.options import CHOICES, READ_OPTIONS

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_OWN_FILES_ONLY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With trusted types required and none allowed, the browser refuses to parse any text as HTML.
_PAGE_POLICY = (
    f"{_OWN_FILES_ONLY}; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
)
_DOCS_POLICY = f"{_OWN_FILES_ONLY}; img-src 'self' data:"


@router.api_route("/", methods=["GET", "HEAD"])
def home(request: Request) -> Response:
    return _serve(request, "index.html")


@router.api_route("/docs", methods=["GET", "HEAD"])
def docs(request: Request) -> Response:
    return _serve(request, "docs.html", _DOCS_POLICY)


@router.api_route("/static/{name:path}", methods=["GET", "HEAD"])
def static(request: Request, name: str) -> Response:
    if name not in _files() or name.endswith(".html"):
        raise HTTPException(404, "there is no file with this name")
    return _serve(request, name)


def _serve(request: Request, name: str, policy: str = _PAGE_POLICY) -> Response:
    """Browsers must ask each time, or after an upgrade they could mix old and new modules."""
    content, tag = _files()[name]
    headers = {
        "Cache-Control": "no-cache",
        "Content-Security-Policy": policy,
        "ETag": tag,
        "X-Content-Type-Options": "nosniff",
    }
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[PurePath(name).suffix])


@cache
def _files() -> dict[str, tuple[bytes, str]]:
    """The content and ETag of each file: Swagger UI's, and the page's own."""
    folders = files("fastapi_swagger.resources"), files("noidle.api") / "static"
    contents = {name: content for folder in folders for name, content in _contents(folder)}
    contents["fields.js"] = _fields_module()
    return {
        name: (content, f'"{hashlib.sha256(content).hexdigest()[:16]}"')
        for name, content in contents.items()
    }


def _contents(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _contents(entry, f"{prefix}{entry.name}/")
        elif PurePath(entry.name).suffix in _MEDIA_TYPES:
            yield prefix + entry.name, entry.read_bytes()


def _fields_module() -> bytes:
    """The declarations that the page's scripts follow."""
    tables = {
        "FIELDS": {
            name: {"label": field.label, "kind": field.kind, "limits_end": field.limits_end}
            for name, field in FIELDS.items()
        },
        "READ_OPTIONS": {
            name: {
                "help": option.help,
                "choices": CHOICES.get(name),
                "is_plain": option.has_flag and not option.repeatable,
            }
            for name, option in READ_OPTIONS.items()
        },
    }
    lines = (f"export const {name} = {json.dumps(table)};\n" for name, table in tables.items())
    return "".join(lines).encode()
