"""Starting processes quickly, and making sure that children end."""

import ctypes
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_PR_SET_PDEATHSIG = 1


def spawn(
    command: Sequence[str], *, tied: bool = True, **options: Any
) -> "subprocess.Popen[bytes]":
    """Start a child. On Linux the kernel kills a `tied` one when the calling thread ends.

    It has its own session, so Ctrl-C reaches the parent alone, which stops its children in order.
    """
    parent = os.getpid()
    prctl = ctypes.CDLL(None).prctl if tied and sys.platform == "linux" else None

    def tie() -> None:
        if prctl is not None:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)

    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(
        command, start_new_session=True, preexec_fn=tie if tied else None, **options
    )


class ChildEndedError(Exception):
    """A `PythonChild` ended without an answer."""


class PythonChild:
    """A Python process that takes and gives pickles on its standard streams, until it is closed.

    It is not tied, which is slow to set up in a large parent and unsafe beside threads. It must end
    by itself when its streams close.
    """

    def __init__(self, *arguments: str, **options: Any) -> None:
        command, pipe = [sys.executable, "-P", *arguments], subprocess.PIPE
        self.process = spawn(command, tied=False, stdin=pipe, stdout=pipe, **options)

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):  # `receive` then says that the child has ended
            pickle.dump(message, self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise ChildEndedError from None

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(BrokenPipeError), self.process:
            pass  # closes the pipes


@contextmanager
def loading() -> Iterator[None]:
    """For code that stays to the end, which the garbage collector need not search now or later."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
        gc.freeze()
    finally:
        gc.set_threshold(*thresholds)


def exit_with_parent() -> None:
    """Where the kernel does not do it, end this process once its parent is gone."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "linux":
        threading.Thread(target=watch, name="parent watch", daemon=True).start()


def is_stopped(pid: int) -> bool:
    """Whether a signal or a debugger has frozen a process. Only Linux tells."""
    try:
        status = Path(f"/proc/{pid}/stat").read_bytes()
    except OSError:
        return False
    return status.rpartition(b")")[2].split()[0] in (b"T", b"t")


def usable_cores() -> int:
    """Those that this process may run on, or as many as its container's CPU quota can fill."""
    if sys.platform == "linux":
        return min([len(os.sched_getaffinity(0)), *map(math.ceil, cpu_quotas())])
    return os.cpu_count() or 1


def cpu_quotas(root: Path = Path("/")) -> Iterator[float]:
    """In cores, the quota of each control group that holds this process and has one."""
    for folder in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No quota is "max" in version 2, and -1 in 1.
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield quota / period


def _control_groups(root: Path) -> Iterator[Path]:
    """With their ancestors: a container may see its own group as the topmost."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                top = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                group = Path(path.lstrip("/"))
                yield from (top / folder for folder in (group, *group.parents))
