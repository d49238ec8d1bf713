"""Schedules one machine that may not pause once started, with a proven bound on every answer.

result = noidle.solve(noidle.read("jobs.csv"), epsilon=0.001)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, LimitError, ServiceError

if TYPE_CHECKING:
    from .client import Client
    from .limits import Limits
    from .model import Instance, Job
    from .reading import read
    from .result import Result
    from .run import Run
    from .solving import solve

    __version__: str

__all__ = [
    "Client",
    "InputError",
    "Instance",
    "Job",
    "LimitError",
    "Limits",
    "Result",
    "Run",
    "ServiceError",
    "read",
    "solve",
]

# Each name is imported on first use, so that `noidle --help` waits for neither numpy nor httpx.
_MODULES = {
    "Client": "client",
    "Instance": "model",
    "Job": "model",
    "Limits": "limits",
    "Result": "result",
    "Run": "run",
    "read": "reading",
    "solve": "solving",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
