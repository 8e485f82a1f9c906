"""The service's state in Prometheus' terms."""

from collections.abc import Iterator
from contextlib import suppress

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from service.api.context import Service
from service.kinds import KINDS
from service.store import keys, space, statistics, usage
from service.store.failures import UNAVAILABLE, DiskFullError

REPLICATING = [kind.name for kind in KINDS.values() if kind.counts == "replicates"]


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        stored: list[Metric] = []
        messages = None
        with suppress(*UNAVAILABLE, DiskFullError):
            stored = [*self._work(), *self._storage()]
        with suppress(RedisError):
            messages = self._service.dispatcher.broker.depth()
        yield GaugeMetricFamily(
            "vecurve_database_up", "Whether the database answers.", bool(stored)
        )
        yield GaugeMetricFamily("vecurve_broker_up", "Whether Redis answers.", messages is not None)
        yield from stored

    def _work(self) -> Iterator[Metric]:
        with self._service.database.read() as session:
            state = statistics.gather(session, REPLICATING)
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

    def _storage(self) -> Iterator[Metric]:
        """Keys go by their ids: anyone may read this, and a name would tell who the labs are."""
        stored = GaugeMetricFamily("vecurve_stored_bytes", "Datasets and jobs.", labels=["key"])
        quotas = GaugeMetricFamily("vecurve_quota_bytes", "Where one is set.", labels=["key"])
        with self._service.database.read() as session:
            owners = usage.by_owner(session)
            for owner in sorted({*owners, *(key.id for key in keys.listed(session))}):
                stored.add_metric([owner or "none"], owners[owner].bytes)
                if quota := usage.quota_of(session, owner, self._service.settings):
                    quotas.add_metric([owner or "none"], quota)
        yield from (stored, quotas)
        full = False
        try:
            space.check(self._service.database)
        except DiskFullError:
            full = True
        yield GaugeMetricFamily("vecurve_disk_full", "Whether a job would not fit.", full)
