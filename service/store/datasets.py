"""Uploaded files, kept byte for byte."""

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from service.store import owned, usage
from service.store.database import stored_bytes
from service.store.models import UNFINISHED, Dataset, Job, JobReadings
from vecurve.refusal import RefusalError

CELL_BYTES = 4


def add(session: Session, dataset: Dataset, quota: int | None) -> None:
    owned.take_turn(session, dataset.owner)
    usage.check_quota(session, dataset.owner, dataset.size, quota)
    session.add(dataset)


def with_content(session: Session, owner: str, dataset_id: str) -> tuple[Dataset, bytes]:
    dataset = owned.find(session, Dataset, owner, dataset_id)
    content = stored_bytes(session, select(Dataset.content).where(Dataset.id == dataset_id))
    if content is None:
        raise owned.not_found(Dataset)
    return dataset, content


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


def delete_if_unused(session: Session, dataset_id: str, *, only_inline: bool = False) -> bool:
    dataset = session.get(Dataset, dataset_id, with_for_update=True)
    if dataset is None or (only_inline and not dataset.inline):
        return False
    if session.scalar(select(Job.id).where(_uses(dataset_id)).limit(1)):
        return False
    session.delete(dataset)
    return True


def table_bytes(session: Session, owner: str, dataset_ids: list[str]) -> int:
    """About what they come to as plain text."""
    found = session.scalars(
        select(Dataset).where(Dataset.owner == owner, Dataset.id.in_(dataset_ids))
    )
    return sum(
        max(each.size, CELL_BYTES * each.description["rows"] * len(each.description["columns"]))
        for each in found
    )
