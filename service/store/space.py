"""Whether the database's disk has room for a job."""

import os

from service.store import work
from service.store.database import Database
from service.store.models import NOBODY, Job, JobFile, Status

SMALL_JOB_BYTES = 250_000


def check(database: Database) -> None:
    """Raises `DiskFullError` if not. Once a write has failed, only another can tell."""
    if database.was_full:
        # The failed write may itself be what fills the disk.
        database.give_back_space()
        _write_and_delete(database)
        database.was_full = False
    database.backend.check_room(SMALL_JOB_BYTES)


def _write_and_delete(database: Database) -> None:
    job = Job(owner=NOBODY, kind="", status=Status.CANCELLED, request_digest="", total=0, chunks=0)
    with database.write(SMALL_JOB_BYTES) as session:
        session.add(job)
        session.flush()
        session.add(JobFile(job_id=job.id, name=work.INPUT, content=os.urandom(SMALL_JOB_BYTES)))
        session.flush()
        session.delete(job)
