"""The example files that come with the package."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Response

from .. import schemas

router = APIRouter(prefix="/v1/examples", tags=["examples"], responses=schemas.problems(422))

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".txt": "text/plain",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def _examples() -> dict[str, Traversable]:
    folder = files("noidle.examples")
    return {f.name: f for f in folder.iterdir() if PurePath(f.name).suffix in _MEDIA_TYPES}


@router.get("")
def list_examples() -> schemas.Examples:
    """The names of the example instances."""
    return schemas.Examples(examples=[schemas.Example(name=name) for name in sorted(_examples())])


@router.get(
    "/{name}",
    response_class=Response,
    responses={**schemas.file_of(_MEDIA_TYPES.values()), **schemas.problems(404)},
)
def get_example(name: str) -> Response:
    """An example's file, ready to submit."""
    example = _examples().get(name)
    if example is None:
        raise HTTPException(404, "there is no example with this name")
    return Response(example.read_bytes(), media_type=_MEDIA_TYPES[PurePath(name).suffix])
