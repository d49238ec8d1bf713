"""The FastAPI application: its routes, and what runs beside them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import Depends, FastAPI

from noidle.sweeper import sweeper_thread

from . import aside, examples, operations, page, queries, runs, schemas, submit
from .context import Context
from .guards import BodyLimit, OwnSiteOnly, RetryAfterStop
from .latency import Stopwatch
from .problems import handle_errors


def create_app(context: Context) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        sweeper = sweeper_thread(context.settings, context.database, context.broker)
        sweeper.start()
        listener = asyncio.create_task(context.changes.listen())
        yield
        aside.abort_all()
        context.changes.close()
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
    app.add_middleware(Stopwatch, context.latency)
    for module in (submit, runs, examples, operations, page):
        app.include_router(module.router, dependencies=[Depends(queries.refuse_unknown)])

    document = app.openapi()
    document["components"]["schemas"].update(schemas.unattached())
    if not context.settings.keys:
        # Or a client made from the document would insist on a key.
        del document["components"]["securitySchemes"]
        for operations_here in document["paths"].values():
            for operation in operations_here.values():
                operation.pop("security", None)
    return app
