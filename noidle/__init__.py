"""Schedules one machine that may not pause once started, with a proven bound on every answer.

result = noidle.solve(noidle.read("jobs.csv"), epsilon=0.001)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, LimitError, ServiceError

if TYPE_CHECKING:
    from .checking import Verdict, check
    from .client import Client
    from .client.run import Run
    from .model.instance import Instance
    from .model.job import Job
    from .model.machine import Machine
    from .options import Limits
    from .reading.detect import read
    from .results.result import Result
    from .solving import replan, solve

    __version__: str

__all__ = [
    "Client",
    "InputError",
    "Instance",
    "Job",
    "LimitError",
    "Limits",
    "Machine",
    "Result",
    "Run",
    "ServiceError",
    "Verdict",
    "check",
    "read",
    "replan",
    "solve",
]

# Each name is imported on first use, so that `noidle --help` waits for neither numpy nor httpx.
_MODULES = {
    "Client": "client",
    "Instance": "model.instance",
    "Job": "model.job",
    "Limits": "options",
    "Machine": "model.machine",
    "Result": "results.result",
    "Run": "client.run",
    "Verdict": "checking",
    "check": "checking",
    "read": "reading.detect",
    "replan": "solving",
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
