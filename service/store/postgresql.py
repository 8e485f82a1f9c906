"""PostgreSQL: its connections, and its space."""

from contextlib import suppress
from typing import Any

from psycopg.pq import Format
from sqlalchemy import create_engine, event, exc, make_url
from sqlalchemy.orm import Session

from service.settings import Settings
from service.store.failures import is_disk_full
from service.store.watchdog import Watchdog

SHORTEST_IDLE_SECONDS = 5
LOST_NETWORK = {"tcp_user_timeout": 10_000, "keepalives_idle": 5, "keepalives_interval": 2}
VACUUM = "VACUUM datasets, job_files, units"
RELEASE_RESERVE = "TRUNCATE reserve"
FILL_RESERVE = """INSERT INTO reserve SELECT repeat('x', 400) FROM generate_series(1, 5000)
    WHERE pg_relation_size('reserve') < 2000000"""


class Postgresql:
    def __init__(self, settings: Settings) -> None:
        url = make_url(settings.database).set(drivername="postgresql+psycopg")
        # A process that stalls inside a transaction must not keep its row locks.
        idle = int(1000 * max(settings.lease_seconds, SHORTEST_IDLE_SECONDS))
        options = f"{url.query.get('options', '')} -c idle_in_transaction_session_timeout={idle}"
        self._watchdog = Watchdog()
        self.engine = create_engine(
            url.difference_update_query(["connect_timeout"]),
            hide_parameters=True,
            pool_pre_ping=True,
            pool_size=5,
            max_overflow=10,
            pool_timeout=8,
            connect_args=LOST_NETWORK | {"options": options},
        )
        self._watch()
        event.listen(self.engine, "before_cursor_execute", _answer_in_binary, named=True)

    def check_room(self, adding: int) -> None:
        """The server's disk cannot be seen from here: only a write shows it to be full."""

    def before_removing(self, session: Session, *, was_full: bool) -> None:
        """Cancelling a job, or deleting its dataset, writes the job's row anew."""
        if was_full:
            self._execute(RELEASE_RESERVE)

    def give_back_space(self, *, urgently: bool) -> None:
        """Autovacuum does it within minutes otherwise, if it has room for its own maps."""
        if not urgently:
            return
        try:
            self._execute(VACUUM)
        except exc.OperationalError as error:
            if not is_disk_full(error):
                raise
            self._execute(RELEASE_RESERVE)
            self._execute(VACUUM)
        self.prepare_for_a_full_disk()

    def prepare_for_a_full_disk(self) -> None:
        # Where it does not fit, the rows that did still take up their room.
        with suppress(exc.OperationalError):
            self._execute(FILL_RESERVE)

    def close(self) -> None:
        self._watchdog.close()
        self.engine.dispose()

    def _execute(self, statement: str) -> None:
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as direct:
            direct.exec_driver_sql(statement)

    def _watch(self) -> None:
        plain_ping = self.engine.dialect.do_ping

        def ping(dbapi_connection: Any) -> bool:
            with dbapi_connection.pinging():
                return plain_ping(dbapi_connection)

        def connect(_: Any, __: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
            return self._watchdog.connect(*arguments, **options)

        self.engine.dialect.do_ping = ping  # type: ignore[method-assign]
        event.listen(self.engine, "do_connect", connect)


def _answer_in_binary(cursor: Any, context: Any, **_: Any) -> None:
    """As text, stored bytes would arrive in hexadecimal, at twice their size."""
    if context.execution_options.get("binary"):
        cursor.format = Format.BINARY
