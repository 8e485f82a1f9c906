"""Runs one unit under a lease."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from sqlalchemy.orm import Session

from estimator.errors import FitError
from service import logs
from service.dispatcher import Dispatcher
from service.problems import Problem
from service.runtime import pulse
from service.settings import Settings
from service.store import jobs, schema, work
from service.store.database import Database
from service.store.failures import UNAVAILABLE, DiskFullError, cause_of
from vecurve.refusal import RefusalError
from worker.inputs import Inputs, JobOverError
from worker.patience import patiently
from worker.units import Units

Outcome = TypeVar("Outcome")

DISK_PAUSE_SECONDS = 5


class Runner:
    """One for each worker process."""

    def __init__(self, settings: Settings, holder: str) -> None:
        self._seconds, self._holder = settings.lease_seconds, holder
        self._database = Database(settings)
        self._units = Units(Inputs(self._database))
        self._dispatcher = Dispatcher(self._database, settings, on_sweep=pulse.beat)
        self._dispatcher.start()

    def run(self, unit: work.UnitId) -> None:
        if unit.stage == work.WARM_UP:
            with suppress(Exception):  # The fit meets the same error, and reports it.
                self._units.warm_up(unit.job_id)
            return
        with logs.context(**unit._asdict()):
            try:
                with self._database.write() as session:
                    schema.require_current(session)
                    lease, released = work.claim(session, unit, self._holder, self._seconds)
                if lease is not None:
                    self._dispatcher.send(released)
                    with self._heartbeat(lease):
                        self._run_leased(lease)
            except (*UNAVAILABLE, RefusalError) as error:
                logs.log(
                    "database unavailable; the sweeper will requeue the unit",
                    logging.WARNING,
                    cause=cause_of(error),
                )
            except Exception as error:
                # Celery would log its message, which can quote a participant's value.
                logs.log("unit not stored; its lease will run out", logging.ERROR, error)

    def _run_leased(self, lease: work.Lease) -> None:
        logs.log("unit started")
        started = time.monotonic()
        try:
            output = self._units.compute(lease.unit)
        except JobOverError:
            return
        except (*UNAVAILABLE, DiskFullError):
            raise
        except MemoryError:
            logs.log("out of memory; the lease will run out", logging.ERROR)
            return
        except Exception as error:
            problem = _problem(error)
            self._store(lease, lambda session: work.fail(session, lease, problem.as_json()))
            logs.log("job failed", code=problem.code)
            return
        following = self._store(
            lease, lambda session: work.finish(session, lease, output), len(output.content)
        )
        self._dispatcher.send(following or [])
        event = "unit discarded" if following is None else "unit finished"
        logs.log(event, seconds=round(time.monotonic() - started, 3))

    def _store(
        self, lease: work.Lease, change: Callable[[Session], Outcome], size: int = 0
    ) -> Outcome | None:
        """Waits for room however long it takes, unless the job is ended meanwhile."""

        def write() -> Outcome:
            with self._database.write(size) as session:
                schema.require_current(session)
                return change(session)

        def is_wanted() -> bool:
            with self._database.read() as session:
                return bool(jobs.still_unfinished(session, [lease.unit.job_id]))

        while True:
            try:
                return patiently(write)
            except DiskFullError:
                logs.log("disk full; the unit waits for room", logging.ERROR)
            time.sleep(DISK_PAUSE_SECONDS)
            if not patiently(is_wanted):
                return None

    @contextmanager
    def _heartbeat(self, lease: work.Lease) -> Iterator[None]:
        done = threading.Event()

        def beat() -> None:
            while not done.wait(self._seconds / 4):
                with suppress(*UNAVAILABLE, DiskFullError), self._database.write() as session:
                    work.renew(session, lease, self._seconds)

        threading.Thread(target=beat, name="heartbeat", daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _problem(error: Exception) -> Problem:
    if isinstance(error, FitError):
        fired = ", ".join(notice.code for notice in error.warnings)
        detail = str(error) + (f" These checks fired too: {fired}." if fired else "")
        return Problem.of(
            error.code,
            detail,
            warnings=error.warnings,
            sensitivity=error.sensitivity,
            overall=error.overall,
            by_marker=error.by_marker,
        )
    logs.log("unit crashed", logging.ERROR, error)
    detail = (
        f"The computation broke down ({type(error).__name__}), which is a fault in vecurve. "
        "Extreme readings are the likeliest trigger: check the units and transforms, and give "
        "the operator this job's id."
    )
    return Problem.of("internal_error", detail, 500)
