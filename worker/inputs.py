"""Reads what a job has stored so far."""

from service.store import work
from service.store.database import Database
from service.store.models import Stage


class JobOverError(Exception):
    """The job was cancelled, deleted or finished by another while this unit ran."""


class Inputs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def file(self, job_id: str, name: str) -> bytes:
        with self._database.read() as session:
            content = work.file_of(session, job_id, name)
        if content is None:
            raise JobOverError
        return content

    def outputs(self, job_id: str, stage: Stage, expected: int) -> list[bytes]:
        with self._database.read() as session:
            outputs = work.outputs(session, job_id, stage)
        if len(outputs) != expected:
            raise JobOverError
        return outputs
