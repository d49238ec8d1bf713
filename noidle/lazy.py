"""A cached property that makes no other object wait."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import Any, TypeVar

T = TypeVar("T")


class lazy(cached_property[T]):
    """`cached_property` as it is from Python 3.12 on.

    Before that, one lock serves all instances of a class, so a thread that reads a small result
    waits for any thread that is working out a huge one.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        super().__init__(compute)
        self.lock = nullcontext()
