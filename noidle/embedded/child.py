"""The entry point of the processes that `serve` starts: `api DESCRIPTOR` or `worker COUNT`."""

import socket
import sys
from functools import partial

from ..processes import exit_with_parent, loading


def main(role: str, number: str) -> None:
    exit_with_parent()
    with loading():
        from ..service.settings import load_settings
        from ..solver import steps

        settings = load_settings()
        # Both wait for the same compilation, and one of them says so.
        steps.warm_up(partial(print, file=sys.stderr) if role == "api" else None)
        if role == "api":
            from noidle.api.server import run as run_api

            run = partial(run_api, settings, socket.socket(fileno=int(number)))
        else:
            from noidle.worker.app import run as run_worker

            run = partial(run_worker, settings, int(number))
    sys.exit(run())


if __name__ == "__main__":
    main(*sys.argv[1:])
