"""Serving the application with uvicorn."""

import gc
import logging
import signal
import socket

import uvicorn

from noidle.service.logs import configure_logging
from noidle.service.ports import url_of
from noidle.service.settings import Settings
from noidle.solver import steps
from noidle.store.schema import require_current

from .app import create_app
from .context import Context

log = logging.getLogger(__name__)

# Enough for a few small requests, whose objects are mostly gone by then.
_OBJECTS_A_COLLECTION = 10_000


def run(settings: Settings, listener: socket.socket) -> int:
    """Serve on a listening socket until SIGTERM or Ctrl-C. Returns the exit code."""
    configure_logging(settings)
    context = Context(settings)
    require_current(settings.database_url)
    steps.warm_up(log.warning)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            context.long_polls.close()  # Or waiting polls would hold the shutdown up.
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=settings.log_level == "debug",
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    server = Server(config)
    # uvicorn raises a signal again after a clean stop, which must not look like a crash.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    gc.freeze()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    log.info("listening on %s", url_of(listener))
    server.run([listener])
    return 0 if server.started else 1
