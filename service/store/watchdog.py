"""Gives up on a PostgreSQL that is frozen.

Its kernel still acknowledges every packet, so no timeout of TCP or of the server ever fires.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen

Answer = TypeVar("Answer")

CONNECT_SECONDS = 3
QUIET_SECONDS = 1
"""A statement that is silent for this long is slow, or its server is frozen."""
PING_SECONDS = 3
LONGEST_SILENCE_SECONDS = 600
SILENT = "the server is frozen or out of reach: it does not answer"


class Watchdog:
    """Tells slow from frozen by whether a new connection is answered.

    While none is, every statement and connection fails at once, so requests do not queue up.
    """

    def __init__(self) -> None:
        self.frozen = False
        self._probing, self._closed = threading.Lock(), False

    def connect(self, *arguments: Any, **options: Any) -> "WatchedConnection":
        def attempt() -> WatchedConnection:
            return WatchedConnection.connect(*arguments, connect_timeout=CONNECT_SECONDS, **options)

        self._attempt: Callable[[], WatchedConnection] = attempt
        try:
            if self.frozen:
                raise psycopg.OperationalError(SILENT)
            connection = self._noting_silence()
        finally:
            if self.frozen:
                self.suspect()
        connection.watchdog = self
        return connection

    def suspect(self) -> None:
        if self._probing.acquire(blocking=False):
            threading.Thread(target=self._probe, name="watchdog", daemon=True).start()

    def close(self) -> None:
        self._closed = True

    def _probe(self) -> None:
        try:
            while not self._closed:
                with suppress(psycopg.Error):
                    self._noting_silence().close()
                if not self.frozen:
                    return time.sleep(QUIET_SECONDS)
        finally:
            self._probing.release()

    def _noting_silence(self) -> "WatchedConnection":
        """A refusal is an answer too."""
        started = time.monotonic()
        try:
            connection = self._attempt()
        except psycopg.Error:
            self.frozen = time.monotonic() - started >= CONNECT_SECONDS
            raise
        self.frozen = False
        return connection


class _SilenceError(Exception):
    pass


class WatchedConnection(psycopg.Connection[Any]):
    watchdog: Watchdog
    _patience: float = LONGEST_SILENCE_SECONDS

    @contextmanager
    def pinging(self) -> Iterator[None]:
        """A ping is never slow, so this also finds a session that is frozen alone."""
        self._patience = PING_SECONDS
        try:
            yield
        finally:
            self._patience = LONGEST_SILENCE_SECONDS

    def wait(self, gen: PQGen[Answer], *arguments: Any, **options: Any) -> Answer:
        try:
            return super().wait(self._watched(gen), *arguments, **options)
        except _SilenceError:
            self.pgconn.finish()
            raise psycopg.OperationalError(SILENT) from None

    def _watched(self, exchange: PQGen[Answer]) -> PQGen[Answer]:
        """psycopg resumes this when the socket is ready, and ten times a second with nothing."""
        heard = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard = time.monotonic()
                elif self.watchdog.frozen or time.monotonic() - heard > self._patience:
                    raise _SilenceError
                elif time.monotonic() - heard > QUIET_SECONDS:
                    self.watchdog.suspect()
                awaited = exchange.send(ready)
        except StopIteration as end:
            answer: Answer = end.value
            return answer
