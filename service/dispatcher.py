"""Wakes workers, and sweeps up work whose message or worker was lost.

Every API process and every worker process runs one, so none of them is special.
"""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

from service.broker import Broker
from service.logs import log
from service.settings import Settings
from service.store import recovery, schema, space
from service.store.database import Database
from service.store.failures import cause_of
from service.store.work import UnitId
from vecurve.refusal import RefusalError

LONGEST_SWEEP_INTERVAL = 1.0
FULL_DISK_INTERVAL = 5.0
"""Each sweep then vacuums, and tries a write."""


class Dispatcher:
    """Publishes from a thread of its own, so that a slow broker never holds up a reply."""

    def __init__(
        self, database: Database, settings: Settings, on_sweep: Callable[[], None] = lambda: None
    ) -> None:
        self._database, self._settings, self._on_sweep = database, settings, on_sweep
        self.broker = Broker(settings)
        self._interval = min(settings.lease_seconds / 3, LONGEST_SWEEP_INTERVAL)
        self._outbox: queue.SimpleQueue[list[UnitId] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)
        self._failing: dict[str, str] = {}
        self._other_version: RefusalError | None = None
        self._last_heard = self._heard_since = time.monotonic()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._outbox.put(None)
        self._thread.join(timeout=5)
        self.broker.close()

    def send(self, units: Iterable[UnitId]) -> None:
        """Call it after the commit that queued the units."""
        self._outbox.put(list(units))

    def refuse_other_versions(self) -> None:
        """Tables may be migrated under a running process. The last sweep has looked."""
        if found := self._other_version:
            raise RefusalError(found.code, found.detail, found.status)

    def _run(self) -> None:
        self._attempt("publish", self.broker.connect)
        next_sweep = time.monotonic()
        while True:
            try:
                units = self._outbox.get(timeout=max(0, next_sweep - time.monotonic()))
            except queue.Empty:
                units = []
            if units is None:
                return
            if units:
                self._attempt("publish", partial(self._publish, units))
            if time.monotonic() >= next_sweep:
                self._attempt("sweep", self._sweep)
                pause = FULL_DISK_INTERVAL if self._database.was_full else self._interval
                next_sweep = time.monotonic() + pause

    def _publish(self, units: list[UnitId]) -> None:
        for unit in units:
            self.broker.publish(unit)

    def _sweep(self) -> None:
        with self._database.read() as session:
            try:
                schema.require_current(session)
            except RefusalError as refusal:
                self._other_version = refusal
                raise
        self._other_version = None
        self._on_sweep()
        space.check(self._database)
        if self._leases_could_be_renewed():
            self._publish(recovery.reclaim_expired(self._database, self._settings.max_attempts))
        queued, overdue = recovery.count_queued(self._database, 2 * self._interval)
        # Only a queue shorter than the work has lost messages. This keeps a long wait for a
        # worker from filling Redis with copies.
        if overdue and self.broker.depth() < queued:
            self._publish(recovery.take_overdue(self._database, 2 * self._interval))

    def _leases_could_be_renewed(self) -> bool:
        """After an outage or a full disk, leases have run out through no fault of the holders."""
        now, lease = time.monotonic(), self._settings.lease_seconds
        if now - self._last_heard > max(lease / 2, 2 * LONGEST_SWEEP_INTERVAL):
            self._heard_since = now
        self._last_heard = now
        return now - self._heard_since > lease / 2

    def _attempt(self, name: str, action: Callable[[], None]) -> None:
        """Whatever is dropped here is still queued in the database, for a later sweep."""
        try:
            action()
        except Exception as error:
            cause = cause_of(error)
            if self._failing.get(name) != cause:
                log(
                    f"{name} failed; the next sweep will make up for it",
                    logging.WARNING,
                    cause=cause,
                )
            self._failing[name] = cause
        else:
            self._failing.pop(name, None)
