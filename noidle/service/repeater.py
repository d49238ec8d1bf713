"""Work that goes on beside a process's own: its heartbeat and its sweeper."""

import logging
import threading
from collections.abc import Callable

from ..store.database import UnavailableError

log = logging.getLogger(__name__)


class Repeater(threading.Thread):
    """A thread that calls an action at once and then at intervals, whatever the action raises."""

    def __init__(self, name: str, action: Callable[[], None], seconds: float) -> None:
        super().__init__(name=name, daemon=True)
        self._action = action
        self._seconds = seconds
        self._done = threading.Event()

    def run(self) -> None:
        away = False
        while not self._done.is_set():
            try:
                self._action()
                away = False
            except UnavailableError as error:
                if not away:
                    log.warning("the %s cannot use the database: %s", self.name, error)
                away = True
            except Exception:
                log.exception("the %s failed", self.name)
            self._done.wait(self._seconds)

    def stop(self) -> None:
        self._done.set()
        self.join(timeout=3)
