"""What a client does to a job: submit, cancel, delete, and fetch its result."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.store import datasets, owned, usage, work
from service.store.models import UNFINISHED, Dataset, Job, JobFile, JobReadings, Status
from vecurve.refusal import RefusalError


@dataclass(frozen=True)
class Submitter:
    owner: str
    idempotency_key: str | None
    request_digest: str
    max_unfinished: int
    quota: int | None = None


@dataclass(frozen=True)
class NewJob:
    kind: str
    needs_fit: bool
    total: int
    chunks: int
    input: bytes
    provenance: bytes
    dataset_id: str | None = None
    inline_dataset: Dataset | None = None
    readings_id: str | None = None

    @property
    def size(self) -> int:
        inline = self.inline_dataset.size if self.inline_dataset else 0
        return len(self.input) + len(self.provenance) + inline


def earlier_submission(session: Session, submitter: Submitter) -> Job | None:
    """The job that this request already made. If there is none, refuses a key that has no room."""
    mine = Job.owner == submitter.owner
    if submitter.idempotency_key is not None:
        job = session.scalar(
            select(Job).where(mine, Job.idempotency_key == submitter.idempotency_key)
        )
        if job and job.request_digest != submitter.request_digest:
            detail = (
                f"That Idempotency-Key made job {job.id} from another body. Use a new one for a "
                "new request."
            )
            raise RefusalError("idempotency_key_reused", detail)
        if job:
            return job
    unfinished = session.scalar(select(func.count()).where(mine, Job.status.in_(UNFINISHED))) or 0
    if unfinished >= submitter.max_unfinished:
        detail = (
            f"You have {unfinished} unfinished jobs, the most allowed. Wait for one to end, or "
            "cancel one."
        )
        raise RefusalError("too_many_jobs", detail, 429)
    return None


def submit(session: Session, submitter: Submitter, new: NewJob) -> tuple[Job, list[work.UnitId]]:
    """The job, and the units to publish after the commit."""
    owned.take_turn(session, submitter.owner)
    if earlier := earlier_submission(session, submitter):
        return earlier, []
    usage.check_quota(session, submitter.owner, new.size, submitter.quota)
    if new.inline_dataset is not None:
        session.add(new.inline_dataset)
        session.flush()
    for dataset_id in _in_locking_order(new.dataset_id, new.readings_id):
        owned.find(session, Dataset, submitter.owner, dataset_id, lock=True)
    job = Job(
        owner=submitter.owner,
        kind=new.kind,
        status=Status.QUEUED,
        dataset_id=new.dataset_id,
        idempotency_key=submitter.idempotency_key,
        request_digest=submitter.request_digest,
        total=new.total,
        chunks=new.chunks,
    )
    session.add(job)
    session.flush()
    if new.readings_id is not None:
        session.add(JobReadings(job_id=job.id, dataset_id=new.readings_id))
    session.add(JobFile(job_id=job.id, name=work.INPUT, content=new.input))
    session.add(JobFile(job_id=job.id, name=work.PROVENANCE, content=new.provenance))
    return job, work.begin(session, job, needs_fit=new.needs_fit)


def _in_locking_order(*dataset_ids: str | None) -> list[str]:
    return sorted({each for each in dataset_ids if each is not None})


def cancel(session: Session, owner: str, job_id: str) -> Job:
    job = owned.find(session, Job, owner, job_id, lock=True)
    if job.status in UNFINISHED:
        work.end(session, job, Status.CANCELLED)
    elif job.status != Status.CANCELLED:
        raise RefusalError(
            "job_finished", f"The job has already {job.status}. Delete it to remove it.", 409
        )
    return job


def delete(session: Session, owner: str, job_id: str) -> None:
    job = owned.find(session, Job, owner, job_id, lock=True)
    readings_id = session.scalar(select(JobReadings.dataset_id).where(JobReadings.job_id == job_id))
    session.delete(job)
    session.flush()
    for dataset_id in _in_locking_order(job.dataset_id, readings_id):
        # Records that came inside a request go with the last job that uses them.
        datasets.delete_if_unused(session, dataset_id, only_inline=True)


def result(session: Session, owner: str, job_id: str) -> tuple[Job, bytes]:
    job = owned.find(session, Job, owner, job_id)
    stored = work.file_of(session, job_id, work.RESULT)
    if stored is None or job.status != Status.SUCCEEDED:
        remedy = (
            "Poll it until it has succeeded."
            if job.status in UNFINISHED
            else "See the job's `error`."
        )
        if job.status == Status.CANCELLED:
            remedy = "Submit it again."
        raise RefusalError(
            "no_result", f"The job has no result: its status is {job.status}. {remedy}", 409
        )
    return job, stored


def still_unfinished(session: Session, job_ids: list[str]) -> set[str]:
    return set(
        session.scalars(select(Job.id).where(Job.id.in_(job_ids), Job.status.in_(UNFINISHED)))
    )
