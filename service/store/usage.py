"""How much each key has stored, and may store."""

from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.settings import Settings
from service.store.models import ApiKey, Dataset, Job, JobFile
from vecurve.refusal import RefusalError


@dataclass
class Stored:
    datasets: int = 0
    dataset_bytes: int = 0
    jobs: int = 0
    job_bytes: int = 0
    """Results, and unfinished jobs' inputs."""

    @property
    def bytes(self) -> int:
        return self.dataset_bytes + self.job_bytes


def by_owner(session: Session, only: str | None = None) -> defaultdict[str, Stored]:
    # Both databases know a value's length without reading it.
    files = func.coalesce(func.sum(func.length(JobFile.content)), 0)
    datasets = select(Dataset.owner, func.count(), func.sum(Dataset.size)).group_by(Dataset.owner)
    jobs = select(Job.owner, func.count(Job.id.distinct()), files).outerjoin(JobFile)
    if only is not None:
        datasets, jobs = datasets.where(Dataset.owner == only), jobs.where(Job.owner == only)
    stored = defaultdict[str, Stored](Stored)
    for owner, count, size in session.execute(datasets):
        stored[owner].datasets, stored[owner].dataset_bytes = count, int(size)
    for owner, count, size in session.execute(jobs.group_by(Job.owner)):
        stored[owner].jobs, stored[owner].job_bytes = count, int(size)
    return stored


def quota_of(session: Session, owner: str, settings: Settings) -> int | None:
    key = session.get(ApiKey, owner) if settings.key_quotas else None
    return settings.key_quotas.get(key.name, settings.quota_bytes) if key else settings.quota_bytes


def check_quota(session: Session, owner: str, adding: int, quota: int | None) -> None:
    if quota is None:
        return
    used = by_owner(session, owner)[owner].bytes
    if used + adding > quota:
        detail = (
            f"This needs {adding:,} bytes, and you have stored {used:,} of your quota of "
            f"{quota:,}. Delete datasets or jobs that you no longer need, or ask the operator for "
            "more."
        )
        raise RefusalError("quota_exceeded", detail, 409)
