"""Uploaded files, kept byte for byte."""

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from service.store import owned
from service.store.models import UNFINISHED, Dataset, Job, JobReadings
from vecurve.refusal import RefusalError


def _uses(dataset_id: str) -> ColumnElement[bool]:
    for_readings = select(JobReadings.job_id).where(JobReadings.dataset_id == dataset_id)
    return Job.id.in_(select(Job.id).where(Job.dataset_id == dataset_id).union(for_readings))


def delete(session: Session, owner: str, dataset_id: str) -> None:
    dataset = owned.find(session, Dataset, owner, dataset_id, lock=True)
    needing = select(Job.id).where(_uses(dataset_id), Job.status.in_(UNFINISHED))
    if job_id := session.scalars(needing.limit(1)).first():
        detail = f"Job {job_id} still needs this dataset. Wait for it to end, or cancel it."
        raise RefusalError("dataset_in_use", detail, 409)
    session.delete(dataset)


def delete_if_orphaned(session: Session, dataset_id: str) -> None:
    """Records that came inside a request go with the last job that uses them."""
    dataset = session.get(Dataset, dataset_id, with_for_update=True)
    if (
        dataset
        and dataset.inline
        and not session.scalar(select(Job.id).where(_uses(dataset_id)).limit(1))
    ):
        session.delete(dataset)
