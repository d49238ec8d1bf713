"""Calling a function in a process of its own.

Python that touches each of a million jobs would hold the interpreter's lock for seconds. In another
process it holds up no request, and its memory goes back to the system when it ends. That process
loads neither the solver nor the web framework, and so starts in a fraction of a second.
"""

import os
import pickle
import shutil
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar, cast

from noidle.errors import InputError
from noidle.processes import ChildEndedError, PythonChild

T = TypeVar("T")

_LOST = "the process for this large request ended early, perhaps for lack of memory"
_running: set[PythonChild] = set()
_aborted = threading.Event()


class OverloadError(RuntimeError):
    """The API lacks the memory or the disk space for a request. Trying again later may work."""


def call(work: Callable[[], T], descriptors: Sequence[int]) -> T:
    """The value of `work()`, which may use these open files of the caller's."""
    with _child(descriptors) as child:
        child.send(work)
        try:
            value, failure = child.receive()
        except ChildEndedError:
            raise OverloadError(_LOST) from None
    if failure is not None:
        raise failure
    return cast(T, value)


def abort_all() -> None:
    """Make every call fail, now and from now on, so that none keeps the API from exiting."""
    _aborted.set()
    for child in list(_running):
        child.process.kill()


@contextmanager
def _child(descriptors: Sequence[int]) -> Iterator[PythonChild]:
    with ExitStack() as stack:
        try:
            # For the temporary files that it would leave behind if it were killed.
            folder = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="noidle-request-", ignore_cleanup_errors=True)
            )
            env = os.environ | {"TMPDIR": folder}
            child = PythonChild("-m", __name__, folder, env=env, pass_fds=descriptors)
        except OSError as error:
            raise OverloadError(f"cannot start a process: {error.strerror}") from None
        stack.callback(child.close)
        _running.add(child)
        stack.callback(_running.remove, child)
        if _aborted.is_set():
            raise OverloadError("the API is stopping")
        yield child


def write(make: Callable[[], bytes], descriptor: int) -> None:
    """For `call`: leave a long answer in a file, so that the API never holds it in memory."""
    with open(descriptor, "wb", closefd=False) as file:
        file.write(make())


def _serve() -> None:
    work = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_caller, daemon=True).start()
    outcome: tuple[object, Exception | None]
    try:
        outcome = work(), None
    except InputError as error:
        outcome = None, error
    except MemoryError:
        outcome = None, MemoryError()
    except OSError as error:
        outcome = None, OverloadError(f"cannot use a temporary file: {error.strerror}")
    except Exception:
        outcome = None, RuntimeError(traceback.format_exc())
    pickle.dump(outcome, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.buffer.flush()


def _exit_with_caller() -> None:
    """The caller's end of the pipe closes only when it dies, for otherwise it kills us first."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    with suppress(BrokenPipeError, EOFError, pickle.UnpicklingError):  # The caller is gone.
        _serve()
    _exit_with_caller()
