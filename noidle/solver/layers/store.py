"""Where the workers of a run keep its passes. All of it may vanish, which costs only time."""

import time
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

PATIENCE_SECONDS = 3.0
"""After so long a task is handed out again. If it is then finished twice, the first counts."""


class Task(NamedTuple):
    """One `part` of a layer to expand. With no part, to close the layer, given all `results`.

    `layer` is a token that no other layer has had, and empty before the first. The `note` is what
    was posted with the layer.
    """

    layer: str
    note: bytes
    part: int | None
    results: Sequence[bytes] = ()


class Layer(NamedTuple):
    """A layer to post. Of the stored tables only those in `keep` stay.

    Its pass will soon store so many `bytes`. One with no parts is a rest, which ends when the task
    of closing it is handed out after `PATIENCE_SECONDS`.
    """

    token: str
    note: bytes
    parts: int
    bytes: int = 0
    keep: Collection[str] = ()


TABLES = ("even", "odd", "links")
"""The rows of the layers of even and of odd depth, and the links of all earlier layers."""

Blocks = Mapping[str, Mapping[str, bytes]]
"""Blocks of bytes, by table and name."""


class LayerStore(Protocol):
    """One run's present layer, the tasks that are left of it, and its pass's blocks."""

    @property
    def capacity(self) -> int:
        """The most bytes that a pass may store."""

    def take(self) -> Task | None:
        """A task, unless all are in other hands."""

    def wait(self) -> bool:
        """Until a layer is posted, or for a moment. False in a rest, or if it could not wait."""

    def read(self, table: str, names: Sequence[str]) -> list[bytes] | None:
        """Blocks, or None if any of them is lost."""

    def finish(self, task: Task, result: bytes, blocks: Blocks) -> bool:
        """Store what became of a part. False if the blocks could not be stored."""

    def post(self, task: Task, layer: Layer) -> None:
        """Replace the task's layer, unless that was done already or there is no room for now."""


class LocalLayers:
    """The store of a run that has only one process."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._layer, self._rest_until = Layer("", b"", 0), 0.0
        self._results: list[bytes] = []
        self._tables: dict[str, dict[str, bytes]] = {}

    def take(self) -> Task | None:
        token, note, parts, _, _ = self._layer
        if len(self._results) < parts:
            return Task(token, note, len(self._results))
        return (
            Task(token, note, None, self._results) if self._rest_until <= time.monotonic() else None
        )

    def wait(self) -> bool:
        return False

    def read(self, table: str, names: Sequence[str]) -> list[bytes] | None:
        return [self._tables[table][name] for name in names]

    def finish(self, task: Task, result: bytes, blocks: Blocks) -> bool:
        for table, named in blocks.items():
            self._tables.setdefault(table, {}).update(named)
        self._results.append(result)
        return True

    def post(self, task: Task, layer: Layer) -> None:
        self._layer, self._results = layer, []
        self._tables = {name: kept for name, kept in self._tables.items() if name in layer.keep}
        self._rest_until = 0.0 if layer.parts else time.monotonic() + PATIENCE_SECONDS
