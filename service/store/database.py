"""Transactions on SQLite or PostgreSQL, and the database's own clock."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sqlalchemy import Double, Select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.expression import FunctionElement

from service.logs import log
from service.settings import Settings
from service.store.failures import UNAVAILABLE, DiskFullError, cause_of, is_disk_full
from service.store.sqlite import Sqlite

if TYPE_CHECKING:
    from service.store.postgresql import Postgresql

LARGE_BYTES = 16_000_000


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, so that hosts need not agree on the time."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_in_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _now_in_postgresql(*_: Any, **__: Any) -> str:
    return "CAST(extract(epoch FROM clock_timestamp()) AS double precision)"


def stored_bytes(session: Session, query: Select[bytes] | Select[bytes | None]) -> bytes | None:
    content: bytes | None = session.scalar(query, execution_options={"binary": True})
    _drop_connection_if_large(session, len(content or b""))
    return content


def _drop_connection_if_large(session: Session, size: int) -> None:
    """After this transaction. It would keep a buffer of that size for as long as it is pooled."""
    connection = session.connection()
    if size > LARGE_BYTES and connection.dialect.name == "postgresql":
        connection.detach()


class Database:
    def __init__(self, settings: Settings) -> None:
        if settings.database_url is None:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.is_sqlite = settings.database.startswith("sqlite")
        self.backend = Sqlite(settings) if self.is_sqlite else _postgresql(settings)
        self.engine = self.backend.engine
        self._reader = self.engine.execution_options(read_only=True)
        self.was_full = False
        """Whether a write has failed for want of space, since `space.check` last passed."""

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self._naming_a_full_disk(), Session(self._reader) as session:
            yield session

    @contextmanager
    def write(self, adding: int = 0) -> Iterator[Session]:
        """For about so many more bytes. Commits at the end; on SQLite it holds the one lock."""
        with self._transaction() as session:
            _drop_connection_if_large(session, adding)
            self.backend.check_room(adding)
            yield session

    @contextmanager
    def remove(self) -> Iterator[Session]:
        """A write that works on a full disk, and gives back the space that it frees."""
        with self._transaction() as session:
            self.backend.before_removing(session, was_full=self.was_full)
            yield session
        self.give_back_space()

    def give_back_space(self, *, urgently: bool = False) -> None:
        try:
            self.backend.give_back_space(urgently=urgently or self.was_full)
        except (*UNAVAILABLE, sqlite3.OperationalError) as error:
            log("space not given back yet", logging.WARNING, cause=cause_of(error))

    def close(self) -> None:
        self.backend.close()

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        with (
            self._naming_a_full_disk(),
            Session(self.engine, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    @contextmanager
    def _naming_a_full_disk(self) -> Iterator[None]:
        try:
            yield
        except UNAVAILABLE as error:
            if not is_disk_full(error):
                raise
            self.was_full = True
            raise DiskFullError from None


def _postgresql(settings: Settings) -> "Postgresql":
    """Imported only now: its driver would slow every start of the embedded service."""
    from service.store.postgresql import Postgresql

    return Postgresql(settings)
