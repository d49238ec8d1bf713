"""Calling a function in a process of its own.

Python that touches each of a million jobs would hold the interpreter's lock for seconds. In another
process it holds up no request, and its memory goes back to the system when it ends. The call and
its outcome are pickles on the standard streams of that process, which loads neither the solver nor
the web framework and so starts in a fraction of a second.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar, cast

from noidle.errors import InputError

from .errors import OverloadError

T = TypeVar("T")

_LOST = "the process for this large request ended early, perhaps for lack of memory"
_running: set["subprocess.Popen[bytes]"] = set()
_aborted = threading.Event()


def call(work: Callable[[], T], descriptors: Sequence[int]) -> T:
    """The value of `work()`, which may use these open files of the caller's."""
    with _process(descriptors) as process:
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(work, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            value, failure = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise OverloadError(_LOST) from None
    if failure is not None:
        raise failure
    return cast(T, value)


def abort_all() -> None:
    """Make every call fail, now and from now on, so that none keeps the API from exiting."""
    _aborted.set()
    for process in list(_running):
        process.kill()


@contextmanager
def _process(descriptors: Sequence[int]) -> Iterator["subprocess.Popen[bytes]"]:
    with ExitStack() as stack:
        try:
            # For the temporary files that it would leave behind if it were killed.
            folder = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="noidle-request-", ignore_cleanup_errors=True)
            )
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"TMPDIR": folder},
                pass_fds=descriptors,
                start_new_session=True,
            )
        except OSError as error:
            raise OverloadError(f"cannot start a process: {error.strerror}") from None
        _running.add(process)
        try:
            if _aborted.is_set():
                raise OverloadError("the API is stopping")
            yield process
        finally:
            _running.remove(process)
            process.kill()
            process.wait()
            with suppress(BrokenPipeError), process:
                pass  # closes the pipes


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
