"""What the routes share, and the parameters that several of them take."""

import re
from typing import Annotated

from fastapi import Depends, Path, Request

from noidle.limits import Limits
from noidle.queue import Broker
from noidle.settings import Settings
from noidle.store.database import Database

from .changes import Changes
from .problems import no_such_run
from .views import Views


class Context:
    """The connections and caches of one API process. None of them connects until it is used."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = Limits()
        self.database = Database(settings.database_url)
        self.broker = Broker(settings.broker_url)
        self.changes = Changes(settings.broker_url)
        self.views = Views(self.database)

    def close(self) -> None:
        self.broker.close()
        self.database.close()


# Dependencies are coroutines because FastAPI would send a plain function to a thread.
async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _run_id(run_id: Annotated[str, Path(alias="id")]) -> str:
    if not re.fullmatch("[0-9a-f]{32}", run_id):
        raise no_such_run()
    return run_id


Service = Annotated[Context, Depends(_context)]
RunId = Annotated[str, Depends(_run_id)]
