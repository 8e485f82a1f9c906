"""The Celery app. A message names a unit of work and carries nothing else."""

import logging
import os

from celery import Celery
from redis import Redis

from service.logs import log
from service.settings import Settings
from service.store.work import UnitId

QUEUE = "vecurve"
TASK = "vecurve.run_unit"
TIMEOUT_SECONDS = 2
CELERY_SETTINGS = (
    "CELERY_BROKER_URL",
    "CELERY_BROKER_READ_URL",
    "CELERY_BROKER_WRITE_URL",
    "CELERY_RESULT_BACKEND",
    "CELERY_CONFIG_MODULE",
    "CELERY_LOADER",
)


def celery_app(settings: Settings) -> Celery:
    _ignore_other_apps_settings()
    app = Celery("vecurve", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=settings.broker.replace("unix://", "redis+socket://", 1),
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        # Leases do the redelivery. Late acks would crash a busy worker when Redis restarts.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        # A frozen Redis must cost seconds, not minutes; the sweeper makes up for what is lost.
        task_publish_retry=False,
        broker_transport_options={
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
            # An acknowledgement that fails to reach Redis would cost the worker a slot for good.
            "ack_emulation": False,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
    )
    return app


def _ignore_other_apps_settings() -> None:
    """Celery puts these before its app's own, each time that it looks for the broker."""
    for name in CELERY_SETTINGS:
        if os.environ.pop(name, None):
            log(f"{name} is ignored; the broker is set by VECURVE_REDIS_URL", logging.WARNING)


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._redis = Redis.from_url(
            settings.broker,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            retry=None,
        )

    def connect(self) -> None:
        """Pays for the first connection before a job has to wait for it."""
        with self._app.producer_or_acquire() as producer:
            producer.connection.ensure_connection(max_retries=0)

    def publish(self, unit: UnitId) -> None:
        self._app.send_task(TASK, args=[unit.job_id, unit.stage, unit.number], ignore_result=True)

    def depth(self) -> int:
        return int(self._redis.llen(QUEUE))

    def close(self) -> None:
        self._app.close()
        self._redis.close()
