"""A container's health check: `python -m noidle.worker.health` fails if no worker here lives."""

import socket
import sys
from contextlib import closing

from noidle.service.settings import load_settings
from noidle.store import workers
from noidle.store.database import Database, UnavailableError

if __name__ == "__main__":
    with closing(Database(load_settings("database_url").database_url)) as database:
        try:
            alive = workers.alive_on(database, socket.gethostname())
        except UnavailableError as error:
            sys.exit(f"cannot use the database: {error}")
    if not alive:
        sys.exit("no worker process on this host has a fresh heartbeat")
