"""Connections to SQLite or PostgreSQL, and the database's own clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Double, Engine, create_engine, event, exc, make_url
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.expression import FunctionElement

from service.settings import Settings

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""What a database that is down, locked or out of connections raises."""

SQLITE_PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON")
SHORTEST_IDLE_SECONDS = 5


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


class Database:
    def __init__(self, settings: Settings) -> None:
        if settings.database_url is None:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.is_sqlite = settings.database.startswith("sqlite")
        self.engine = _sqlite(settings.database) if self.is_sqlite else _postgresql(settings)
        self._reader = self.engine.execution_options(read_only=True)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commits at the end. On SQLite it holds the one write lock from the start."""
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session

    def scrub(self) -> None:
        """Empties SQLite's log, where the pages of deleted data would otherwise linger."""
        if self.is_sqlite:
            connection = self.engine.raw_connection()
            try:
                connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
            finally:
                connection.close()

    def close(self) -> None:
        self.engine.dispose()


def _sqlite(url: str) -> Engine:
    engine = create_engine(
        url, hide_parameters=True, connect_args={"timeout": 10}, pool_size=10, max_overflow=40
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.isolation_level = None
        for pragma in SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and writes later would fail at once instead of waiting.
        reading = connection.get_execution_options().get("read_only")
        connection.exec_driver_sql("BEGIN" if reading else "BEGIN IMMEDIATE")

    return engine


def _postgresql(settings: Settings) -> Engine:
    url = make_url(settings.database).set(drivername="postgresql+psycopg")
    # A process that stalls inside a transaction must not keep its row locks.
    idle = int(1000 * max(settings.lease_seconds, SHORTEST_IDLE_SECONDS))
    options = f"{url.query.get('options', '')} -c idle_in_transaction_session_timeout={idle}"
    return create_engine(
        url,
        hide_parameters=True,
        pool_pre_ping=True,
        pool_size=5,
        max_overflow=10,
        pool_timeout=10,
        connect_args={"connect_timeout": 3, "tcp_user_timeout": 10_000, "options": options},
    )
