"""The FastAPI application: its routes, and what runs beside them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import Depends, FastAPI

from noidle.service.sweeper import sweeper_thread

from . import openapi
from .context import Context
from .conventions import BareIdempotencyKey, HeadAsGet, PathPrefix
from .large import child_process
from .middleware import BodyLimit, LatencyRecorder, OwnSiteOnly, RetryAfterStop
from .problems import handle_errors
from .routes import examples, operations, page, queries, runs, submit


def create_app(context: Context) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        sweeper = sweeper_thread(context.settings, context.database, context.broker)
        sweeper.start()
        listener = asyncio.create_task(context.long_polls.listen())
        yield
        child_process.abort_all()
        context.long_polls.close()
        listener.cancel()
        with suppress(asyncio.CancelledError):
            await listener
        sweeper.stop()
        context.close()

    app = FastAPI(
        title="noidle",
        summary="Schedules one machine that may not pause, with a proven bound on every answer.",
        version=version("noidle"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = context
    handle_errors(app)
    app.add_middleware(BodyLimit, context.settings)
    if not context.settings.keys:
        app.add_middleware(OwnSiteOnly, context.settings)
    app.add_middleware(RetryAfterStop)
    app.add_middleware(LatencyRecorder, context.latency)
    app.add_middleware(BareIdempotencyKey)
    app.add_middleware(HeadAsGet)
    app.add_middleware(PathPrefix, context.settings.path_prefix)
    for module in (submit, runs, examples, operations, page):
        app.include_router(module.router, dependencies=[Depends(queries.refuse_unknown)])

    openapi.complete(app.openapi(), has_keys=bool(context.settings.keys))
    return app
