"""SQLite: its connections, and its space.

Whatever is written goes first to the log and then to the file, and even a deletion is a write.
"""

import math
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, create_engine, event
from sqlalchemy.orm import Session

from service.settings import Settings
from service.store.failures import DiskFullError

PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON")
LOCK_SECONDS = 10
READER_MILLISECONDS = 500
INCREMENTAL = 2
PAGE_BYTES = 4096
RESERVE_BYTES = 2_000_000
"""A file that is given up so that a deletion fits on a disk which others have filled."""
MARGIN_BYTES = 2 * RESERVE_BYTES
"""Left free by all but deletions, so that nothing else takes the reserve's place."""
MOST_PAGES_AT_ONCE = 8192


class Sqlite:
    def __init__(self, settings: Settings) -> None:
        self.engine = create_engine(
            settings.database,
            hide_parameters=True,
            connect_args={"timeout": LOCK_SECONDS},
            pool_size=10,
            max_overflow=40,
        )
        event.listen(self.engine, "connect", _configure)
        event.listen(self.engine, "begin", _begin)
        self._file = Path(self.engine.url.database or "").absolute()
        self._reserve = self._file.with_name(f"{self._file.name}-reserve")
        self._keep_reserve()

    def check_room(self, adding: int) -> None:
        """A log that no longer fits into the file could not be emptied by deleting."""
        if self._free() < MARGIN_BYTES + 2 * adding:
            raise DiskFullError

    def before_removing(self, session: Session, *, was_full: bool) -> None:
        """Where there may be no room to log a page of zeros for each, they are only cut off."""
        self._keep_reserve()
        if was_full or self._free() < MARGIN_BYTES + sum(self._sizes()):
            session.connection().exec_driver_sql("PRAGMA secure_delete=FAST")

    def give_back_space(self, *, urgently: bool) -> None:
        """Shortens the file, and empties the log, where deleted data would otherwise linger."""
        with self._direct() as direct:
            before = math.inf
            while _empty_log(direct) and 0 < (left := _pragma(direct, "freelist_count")) < before:
                pages = min(max(self._free() // (4 * PAGE_BYTES), 1), MOST_PAGES_AT_ONCE)
                direct.executescript(f"PRAGMA incremental_vacuum({pages})")
                before = left
        self._keep_reserve()

    def prepare_for_a_full_disk(self) -> None:
        """The file must be rewritten once before it can shrink. That waits until there is room."""
        with suppress(sqlite3.OperationalError, DiskFullError), self._direct() as direct:
            if _pragma(direct, "auto_vacuum") != INCREMENTAL:
                self.check_room(sum(self._sizes()))
                direct.executescript(f"PRAGMA auto_vacuum={INCREMENTAL}; VACUUM")
                _empty_log(direct)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _direct(self) -> Iterator[Any]:
        with closing(self.engine.raw_connection()) as pooled:
            yield pooled.driver_connection

    def _keep_reserve(self) -> None:
        with suppress(OSError):
            if self._free() < RESERVE_BYTES:
                self._reserve.unlink()
            elif self._free() > MARGIN_BYTES + RESERVE_BYTES and not self._reserve.exists():
                # Random, since a file system may compress zeros away.
                self._reserve.write_bytes(os.urandom(RESERVE_BYTES))

    def _free(self) -> int:
        return shutil.disk_usage(self._file.parent).free

    def _sizes(self) -> Iterator[int]:
        for suffix in ("", "-wal"):
            with suppress(FileNotFoundError):
                yield Path(f"{self._file}{suffix}").stat().st_size


def _pragma(direct: Any, name: str) -> int:
    return int(direct.execute(f"PRAGMA {name}").fetchone()[0])


def _empty_log(direct: Any) -> bool:
    """False if a reader is in the way. Writers wait meanwhile, so it is not waited for long."""
    direct.execute(f"PRAGMA busy_timeout={READER_MILLISECONDS}")
    try:
        return not _pragma(direct, "wal_checkpoint(TRUNCATE)")
    except sqlite3.OperationalError:
        # On a full disk the log may not fit into the file until that has been shortened.
        return True
    finally:
        direct.execute(f"PRAGMA busy_timeout={1000 * LOCK_SECONDS}")


def _configure(connection: Any, _: Any) -> None:
    connection.isolation_level = None
    for pragma in PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    if connection.get_execution_options().get("read_only"):
        connection.exec_driver_sql("BEGIN")
    else:
        connection.exec_driver_sql("PRAGMA secure_delete=ON")
        # A transaction that reads first and writes later would fail at once instead of waiting.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
