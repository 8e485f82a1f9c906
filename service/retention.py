"""Applies the retention period, in each API process that has one set."""

import logging
import threading

from service.logs import log
from service.store import expiry, schema
from service.store.database import Database
from service.store.failures import cause_of

LONGEST_INTERVAL = 600


class Retention:
    def __init__(self, database: Database, days: float | None) -> None:
        self._database, self._days, self._stopping = database, days, threading.Event()

    def start(self) -> None:
        if self._days:
            threading.Thread(
                target=self._run, args=[self._days], name="retention", daemon=True
            ).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self, days: float) -> None:
        interval = min(days * expiry.DAY_SECONDS / 10, LONGEST_INTERVAL)
        while not self._stopping.wait(interval):
            try:
                with self._database.read() as session:
                    schema.require_current(session)
                for old in expiry.delete(self._database, expiry.find(self._database, days)):
                    log(f"{old.kind} expired", logging.INFO, None, **{f"{old.kind}_id": old.id})
            except Exception as error:
                log("expiry failed; it will be tried again", logging.WARNING, cause=cause_of(error))
