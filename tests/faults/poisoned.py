"""The `noidle` command, with a solver that is killed by every chunk of a marked run.

It stands for a chunk that runs out of memory every time. The solver can also be told to hang.
Usage: python poisoned.py worker ...
"""

import os
import signal
import time
from contextlib import suppress

from noidle.cli import main
from noidle.solver import steps

FATAL_TIME_LIMIT = 6666
_HANG = "hang"  # A file in the workers' folder. Whoever removes it hangs.


class PoisonedSearcher(steps.Searcher):
    def __init__(self, problem, options, *arguments, **keywords):
        super().__init__(problem, options, *arguments, **keywords)
        self._fatal = options.time_limit == FATAL_TIME_LIMIT

    def run_slice(self, *arguments, **keywords):
        if self._fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        with suppress(FileNotFoundError):
            os.unlink(_HANG)
            time.sleep(3600)
        return super().run_slice(*arguments, **keywords)


def poison(body):
    return body | {"time_limit": FATAL_TIME_LIMIT}


def hang_next_slice(folder):
    """Returns a file that is gone once a process hangs."""
    (folder / _HANG).touch()
    return folder / _HANG


if __name__ == "__main__":
    steps.Searcher = PoisonedSearcher
    main()
