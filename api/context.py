"""What the routes share, and the parameters that several of them take."""

import re
from typing import Annotated

from fastapi import Depends, Path, Request
from starlette.concurrency import run_in_threadpool

from noidle.service.broker import Broker
from noidle.service.settings import Settings
from noidle.store import runs
from noidle.store.database import Database
from noidle.store.group_commit import GroupCommit

from .instance_cache import InstanceCache
from .large.admission import Admission, Limiter
from .large.spool import Spool
from .long_poll import LongPolls
from .middleware import new_histogram
from .monitoring import Monitor
from .problems import NoSuchRunError
from .views import Views
from .warm_thread import WarmThread

MAX_WAIT_SECONDS = 60


class Context:
    """The connections and caches of one API process. None of them connects until it is used."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.database = Database(settings.database_url)
        self.group_commit = GroupCommit(self.database)
        self.broker = Broker(settings.broker_url)
        self.long_polls = LongPolls(settings.broker_url)
        self.monitor = Monitor(self.database, self.broker)
        self.instances = InstanceCache(self.database)
        self.views = Views(self.database, self.instances)
        self.admission = Admission(settings.large_requests)
        self.warm_thread = WarmThread()
        self.spool = Spool(max(settings.spool_mb, settings.max_body_mb) << 20)
        self.latency = new_histogram()

    async def limiter_for(self, run_id: str, form: str | None) -> Limiter:
        """The limiter for an answer about a run, with its schedule in a format or with none."""
        jobs = self.instances.known_jobs(run_id)
        if jobs is None:
            jobs = await run_in_threadpool(runs.count_jobs, self.database, run_id)
        return self.admission.for_answer(jobs, form)

    def close(self) -> None:
        self.broker.close()
        self.database.close()


def context_of(request: Request) -> Context:
    """For dependencies, as FastAPI would take far longer to resolve a `Service` for each."""
    context: Context = request.app.state.context
    return context


# Dependencies are coroutines because FastAPI would send a plain function to a thread.
async def _context(request: Request) -> Context:
    return context_of(request)


async def _run_id(run_id: Annotated[str, Path(alias="id")]) -> str:
    if not re.fullmatch("[0-9a-f]{32}", run_id):
        raise NoSuchRunError(": a whole id has 32 characters, from 0-9 and a-f")
    return run_id


Service = Annotated[Context, Depends(_context)]
RunId = Annotated[str, Depends(_run_id)]
