"""What /readyz and /metrics find out about the parts that the API depends on."""

import asyncio
import logging
import tempfile

from noidle.service.broker import Broker
from noidle.store import probe, schema, workers
from noidle.store.database import Database, UnavailableError

from .background_check import PATIENCE_SECONDS, BackgroundCheck

log = logging.getLogger(__name__)

OK = "ok"
_UNKNOWN = "the schema is unknown"


class Monitor:
    def __init__(self, database: Database, broker: Broker) -> None:
        self._database = database
        self._storing = BackgroundCheck(self._check_storing)
        self._broker = BackgroundCheck(lambda: broker.fault() or OK)
        self._stats = BackgroundCheck(self._read_stats)

    async def checks(self) -> dict[str, str]:
        """For each part, "ok" or its fault."""
        storing, broker = await asyncio.gather(self._storing.result(), self._broker.result())
        if storing is None:
            stalled = f"the database has taken no write for {PATIENCE_SECONDS:g} s"
            lock = ": another process has it locked" if self._database.writer() else ""
            storing = {"database": stalled + lock, "schema": _UNKNOWN}
        return storing | {"broker": broker or "the broker does not answer"}

    async def service_stats(self) -> workers.ServiceStats | None:
        """None without the database."""
        return await self._stats.result()

    def _check_storing(self) -> dict[str, str]:
        checks = {"database": OK, "schema": _UNKNOWN}
        try:
            checks["schema"] = schema.mismatch(self._database) or OK
            if checks["schema"] == OK:
                probe.store_and_delete(self._database)
        except UnavailableError as error:
            log.warning("cannot use the database: %s", error)
            checks["database"] = error.cause
        try:
            with tempfile.TemporaryFile(buffering=0) as file:
                file.write(b"0")
        except OSError as error:
            checks["spool"] = f"large bodies cannot wait in a temporary file: {error.strerror}"
        return checks

    def _read_stats(self) -> workers.ServiceStats | None:
        try:
            return workers.service_stats(self._database)
        except UnavailableError:
            return None
