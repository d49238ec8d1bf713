"""The service's log: one line an event on stderr, as text or JSON, with run and chunk ids."""

import json
import logging
from datetime import UTC, datetime

from .settings import Settings

_CONTEXT = ("run", "chunk")


class LineFormatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        head = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
            "logger": record.name,
            "message": record.getMessage(),
        }
        context = {name: getattr(record, name) for name in _CONTEXT if hasattr(record, name)}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            return json.dumps(head | context | ({"traceback": trace} if trace else {}))
        words = [*map(str, head.values()), *(f"{name}={v}" for name, v in context.items())]
        return " ".join(words) + (f"\n{trace}" if trace else "")


def configure_logging(settings: Settings) -> None:
    """Libraries log only their warnings, unless the level is debug."""
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(settings.log_format == "json"))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    others = logging.INFO if level == logging.DEBUG else max(level, logging.WARNING)
    logging.basicConfig(level=others, handlers=[handler], force=True)
    logging.getLogger("noidle").setLevel(level)
    logging.captureWarnings(True)
