"""Reads what a job has stored so far."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy.orm import Session

from service.store import work
from service.store.database import Database
from worker.patience import patiently

Stored = TypeVar("Stored")


class JobOverError(Exception):
    """The job was cancelled, deleted or finished by another while this unit ran."""


class Inputs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def kind(self, job_id: str) -> str:
        return self._read(lambda session: work.kind_of(session, job_id))

    def file(self, job_id: str, name: str) -> bytes:
        return self._read(lambda session: work.file_of(session, job_id, name))

    def output(self, unit: work.UnitId) -> bytes:
        return self._read(lambda session: work.output_of(session, unit))

    def _read(self, query: Callable[[Session], Stored | None]) -> Stored:
        def read() -> Stored | None:
            with self._database.read() as session:
                return query(session)

        stored = patiently(read)
        if stored is None:
            raise JobOverError
        return stored
