"""Routes for whoever runs the service. They need no key, and tell nothing of any lab's data."""

from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from service.api.context import Context, Service
from service.api.replies import documented
from service.api.schemas import Health
from service.kinds import KINDS
from service.store import schema, statistics
from service.store.database import UNAVAILABLE
from vecurve.refusal import RefusalError

REPLICATING = [kind.name for kind in KINDS.values() if kind.counts == "replicates"]

router = APIRouter(tags=["operations"], responses=documented(403))


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
def get_readiness(service: Context) -> Health:
    """A job can be accepted. That takes the database, but neither Redis nor a worker."""
    if not schema.is_current(service.database):
        raise RefusalError(
            "not_migrated", "The database's tables are out of date. Run `vecurve migrate`.", 503
        )
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Context) -> Response:
    """In Prometheus' text format. Every API process gives the figures of the whole service."""
    return Response(generate_latest(_Metrics(service)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        state = messages = None
        with suppress(*UNAVAILABLE), self._service.database.read() as session:
            state = statistics.gather(session, REPLICATING)
        with suppress(RedisError):
            messages = self._service.dispatcher.broker.depth()
        yield GaugeMetricFamily(
            "vecurve_database_up", "Whether the database answers.", state is not None
        )
        yield GaugeMetricFamily("vecurve_broker_up", "Whether Redis answers.", messages is not None)
        if state is None:
            return
        jobs = GaugeMetricFamily("vecurve_jobs", "Stored jobs.", labels=["status"])
        for status, count in state.jobs.items():
            jobs.add_metric([status], count)
        yield jobs
        yield GaugeMetricFamily(
            "vecurve_queue_depth", "Units of work that wait for a worker.", state.queued_units
        )
        yield GaugeMetricFamily(
            "vecurve_running_units", "Units of work under a lease.", state.running_units
        )
        yield GaugeMetricFamily(
            "vecurve_oldest_job_age_seconds", "Of the unfinished jobs.", state.oldest_job_seconds
        )
        yield GaugeMetricFamily(
            "vecurve_replicates_per_second", "Of the running analyses.", state.replicates_per_second
        )
        yield CounterMetricFamily(
            "vecurve_replicates", "Replicates computed.", state.counters["replicates"]
        )
        yield CounterMetricFamily(
            "vecurve_retries", "Units requeued after a lost lease.", state.counters["retries"]
        )
