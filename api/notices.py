"""Why a run is not moving, in words for its owner."""

import zlib
from collections.abc import Sequence

from noidle.store import workers
from noidle.store.database import Database
from noidle.store.records import RunRecord

NO_WORKER = "no worker is alive: the run goes on when one starts"


class Notices:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, runs: Sequence[RunRecord]) -> dict[str, str]:
        """By id, for those of one owner's runs that are not moving."""
        unfinished = [run.id for run in runs if not run.ended]
        if not unfinished or workers.load(self._database).workers:
            return {}
        return dict.fromkeys(unfinished, NO_WORKER)


def etag_part(notice: str | None) -> str:
    """A notice changes while its run's version does not."""
    return "" if notice is None else f"-{zlib.crc32(notice.encode()):08x}"
