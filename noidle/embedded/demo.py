"""`make demo`: start the service, plan a furnace's week on it, and stop."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from ..processes import spawn

_EXAMPLE = "The example is a furnace's week: 54 melts of five alloys, and a closed weekend."
_LINES_OF_SCHEDULE = 6


def main() -> int:
    noidle = str(Path(sysconfig.get_path("scripts"), "noidle"))
    example = str(files("noidle.examples") / "foundry.json")
    env = os.environ | {"NOIDLE_LOG_LEVEL": "warning", "NOIDLE_API_KEYS": ""}
    print("Starting a broker, a database, the API and two workers.", flush=True)
    with tempfile.TemporaryDirectory(prefix="noidle-demo-") as folder:
        serve = [noidle, "serve", "--port", "0", "--workers", "2", "--data-dir", folder]
        with spawn(serve, env=env, stdout=subprocess.PIPE) as service:
            try:
                assert service.stdout is not None
                url = re.search(r"http://\S+", service.stdout.readline().decode())
                if url is None:
                    return service.wait() or 1
                print(_EXAMPLE)
                print("$ noidle submit examples/foundry.json --epsilon 0 --wait", flush=True)
                submit = [noidle, "submit", example, "--epsilon", "0", "--wait"]
                env["NOIDLE_URL"] = url[0]
                with spawn(submit, env=env, stdout=subprocess.PIPE) as ran:
                    printed = ran.communicate()[0].decode()
            finally:
                service.terminate()
                service.wait()
    result, _, schedule = printed.rpartition("\n\n")
    lines = schedule.splitlines()
    print("", result, "", *lines[:_LINES_OF_SCHEDULE], sep="\n")
    if rest := lines[_LINES_OF_SCHEDULE:]:
        print(f"and {len(rest)} more jobs\n")
    print("The service has stopped. `make serve` starts one that keeps running.")
    return ran.returncode


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(main())
    sys.exit(130)
