"""The part of a worker that takes messages from the broker."""

import logging
from typing import Any

from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 0.5


class SteadyConsumer(Consumer):  # type: ignore[misc]
    """Reconnects at a fixed rate. Celery's own pause grows to 32 s, and no setting bounds it."""

    def ensure_connected(self, conn: Any) -> Any:
        away = False

        def note(error: Exception, _: float) -> None:
            nonlocal away
            if not away:
                log.warning("cannot reach the broker, and will keep trying: %s", error)
            away = True

        conn = conn.ensure_connection(
            note,
            interval_start=RECONNECT_SECONDS,
            interval_step=0,
            interval_max=RECONNECT_SECONDS,
            callback=maybe_shutdown,
        )
        if away:
            log.info("reached the broker")
        self.first_connection_attempt = False
        return conn
