"""Deletes what is older than a period. Each deletion is a short transaction of its own."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import exists, select

from service.store import datasets, jobs
from service.store.database import Database, Now
from service.store.models import Dataset, Job, JobReadings

DAY_SECONDS = 86_400


class Old(NamedTuple):
    kind: str
    id: str
    owner: str


def find(database: Database, days: float, owners: list[str] | None = None) -> list[Old]:
    """Jobs that ended so long ago, then uploads of that age which no other job names."""
    cutoff = Now() - days * DAY_SECONDS
    staying = Job.finished_at.is_(None) | (Job.finished_at >= cutoff)
    named = exists().where(staying, Job.dataset_id == Dataset.id)
    read = exists().where(
        staying, JobReadings.job_id == Job.id, JobReadings.dataset_id == Dataset.id
    )
    ended = select(Job.id, Job.owner).where(Job.finished_at < cutoff)
    # Inline records go with their last job.
    unused = select(Dataset.id, Dataset.owner).where(
        Dataset.created_at < cutoff, ~Dataset.inline, ~named, ~read
    )
    with database.read() as session:
        return [
            Old(kind, row_id, owner)
            for kind, query in (("job", ended), ("dataset", unused))
            for row_id, owner in session.execute(query)
            if owners is None or owner in owners
        ]


def delete(database: Database, found: list[Old]) -> Iterator[Old]:
    """Those that it deleted: another process may be first, or a new job may name a dataset."""
    for old in found:
        with database.remove() as session:
            if old.kind == "job":
                if gone := session.get(Job, old.id, with_for_update=True) is not None:
                    jobs.delete(session, old.owner, old.id)
            else:
                gone = datasets.delete_if_unused(session, old.id)
        if gone:
            yield old
