"""The routes for those who operate the service: liveness, readiness and metrics."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from noidle.store import workers

from ..access import Owner
from ..context import Context, Service
from ..monitoring import OK
from ..problems import unavailable
from ..schemas import Workers, problems

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The API process is alive."""
    return {"status": "ok"}


@router.get("/readyz", response_model=dict[str, str], responses=problems(503))
async def readiness(service: Service) -> Response:
    """A run could be stored now, and the broker takes hints. No worker need be alive."""
    checks = await service.monitor.checks()
    if faults := [fault for fault in checks.values() if fault != OK]:
        return unavailable("; ".join(faults), checks=checks)
    return JSONResponse(checks)


@router.get("/v1/workers", responses=problems(401, 422, 503))
def count_workers(service: Service, _: Owner) -> Workers:
    """How many worker processes are alive, and how many of them hold a chunk of any run."""
    load = workers.load(service.database)
    return Workers(alive=load.workers, busy=load.busy)


@router.get("/metrics", response_class=PlainTextResponse, responses=problems(503))
async def metrics(service: Service) -> Response:
    """For Prometheus: this process's requests and, if the database answers, the whole service."""
    collectors = (
        _ServiceCollector(await service.monitor.service_stats()),
        _ProcessCollector(service),
    )
    text = b"".join(map(generate_latest, collectors))
    return Response(text, media_type=CONTENT_TYPE_LATEST)


class _ServiceCollector(Collector):
    def __init__(self, service_stats: workers.ServiceStats | None) -> None:
        self._service_stats = service_stats

    def collect(self) -> Iterator[Metric]:
        service_stats = self._service_stats
        answers = service_stats is not None
        yield GaugeMetricFamily("noidle_database_up", "1 if the database answers", value=answers)
        if service_stats is None:
            return
        load = service_stats.load
        for name, meaning, value in (
            ("queued_runs", "Runs that no worker has begun", service_stats.queued_runs),
            ("running_runs", "Runs begun and not ended", service_stats.running_runs),
            (
                "oldest_queued_seconds",
                "Age of the oldest queued run",
                service_stats.oldest_queued_seconds,
            ),
            ("open_chunks", "Chunks and openings not yet done", load.chunks),
            ("waiting_chunks", "Open chunks that no worker holds", load.waiting),
            ("live_workers", "Worker processes with a fresh heartbeat", load.workers),
            ("busy_workers", "Worker processes that hold a chunk", load.busy),
        ):
            yield GaugeMetricFamily(f"noidle_{name}", meaning, value=value)
        yield CounterMetricFamily(
            "noidle_expired_leases",
            "Leases lost by silent workers",
            value=service_stats.expired_leases,
        )
        yield CounterMetricFamily(
            "noidle_nodes", "Search nodes of all runs", value=service_stats.nodes
        )


class _ProcessCollector(Collector):
    def __init__(self, service: Context) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        for name, meaning, value in (
            (
                "large_requests",
                "Large requests in work or in line",
                service.admission.large.requests,
            ),
            ("spooled_bytes", "Size of the bodies that wait on disk", service.spool.used),
            ("waiting_polls", "Polls that wait for a change", service.long_polls.polls),
        ):
            yield GaugeMetricFamily(f"noidle_{name}", meaning, value=value)
        yield from service.latency.collect()
