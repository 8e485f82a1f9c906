"""The worker's processes.

The parent only feeds its children, and has the database open only before and after them: neither a
pooled connection nor SQLite's locks may cross a fork.
"""

import logging
from typing import Any

from celery import signals

from service import logs
from service.broker import TASK, Broker, celery_app
from service.settings import Settings
from service.store import recovery
from service.store.database import Database
from service.store.failures import cause_of
from service.store.models import new_id
from service.store.work import UnitId
from worker.runner import Runner


def run(settings: Settings, concurrency: int) -> None:
    logs.configure(settings.log_level)
    app, holder = celery_app(settings), new_id()
    app.conf.worker_proc_alive_timeout = 60
    runner: Runner

    def start_child(**_: Any) -> None:
        nonlocal runner
        runner = Runner(settings, holder)

    def run_unit(job_id: str, stage: str, number: int) -> None:
        runner.run(UnitId(job_id, stage, number))

    app.task(name=TASK)(run_unit)
    signals.worker_process_init.connect(start_child, weak=False)
    signals.worker_ready.connect(
        lambda **_: logs.log("worker ready", concurrency=concurrency), weak=False
    )
    # Any receiver stops Celery from replacing the logging configuration.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    worker = app.Worker(
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        _hand_back(settings, holder)
    raise SystemExit(worker.exitcode)


def _hand_back(settings: Settings, holder: str) -> None:
    try:
        units, broker = recovery.hand_back(Database(settings), holder), Broker(settings)
        for unit in units:
            logs.log("unit handed back", **unit._asdict())
            broker.publish(unit)
    except Exception as error:
        logs.log(
            "hand-back failed; the sweeper will recover the work",
            logging.WARNING,
            cause=cause_of(error),
        )
