"""Times a Python module in a process of its own, and takes its peak memory."""

import os
import subprocess
import sys
import time
from pathlib import Path

# Memory is counted from the fork, so the command is started by a process that holds no instance.
_LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
)


def launch(module: str, arguments: list[str | Path], answer: Path) -> tuple[float, int]:
    """The seconds, start-up included, and the peak bytes. What it prints goes to `answer`."""
    command = [sys.executable, "-m", module, *map(os.fspath, arguments)]
    with answer.open("wb") as output:
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *command], stdout=output, stderr=subprocess.PIPE
        )
        seconds = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(f"{module} failed: {done.stderr.decode()}")
    return seconds, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)
