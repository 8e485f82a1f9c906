"""A job's path: fit, chunks side by side, summary.

Every change locks the job's row first and then checks that it still applies, so a message that
comes twice, late or never does no harm. Functions that return units return those to publish once
the transaction is committed.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from service.store.database import Now, stored_bytes
from service.store.models import UNFINISHED, Counter, Job, JobFile, Stage, Status, Unit, new_id

INPUT, PROVENANCE, RESULT = "input", "provenance", "result"

WARM_UP = "warm_up"
"""A hint, not a unit: an idle worker sets the trial up while another fits it. Losing it costs
only time."""

QUEUED_CHUNKS = 1
"""Each claim queues the job's next chunk behind everyone else's, so jobs take turns, and one job
still spreads over every idle worker."""


class UnitId(NamedTuple):
    job_id: str
    stage: str
    number: int


@dataclass(frozen=True)
class Lease:
    unit: UnitId
    token: str


@dataclass(frozen=True)
class Output:
    content: bytes
    progress: int = 0
    replicates: int = 0


def begin(session: Session, job: Job, *, needs_fit: bool) -> list[UnitId]:
    if needs_fit:
        return [_queue(session, job, Stage.FIT, 0)]
    return _release(session, job)


def claim(
    session: Session, unit_id: UnitId, holder: str, seconds: float
) -> tuple[Lease | None, list[UnitId]]:
    job, unit = locked(session, unit_id)
    if job is None or unit is None or unit.status != Status.QUEUED:
        return None, []
    if job.status == Status.QUEUED:
        job.status, job.started_at = Status.RUNNING, Now()
    token = new_id()
    unit.status, unit.due_at = Status.RUNNING, Now() + seconds
    unit.lease, unit.holder = token, holder
    unit.attempts += 1
    lease = Lease(unit_id, token)
    if unit.stage == Stage.FIT and unit.attempts == 1 and job.chunks > 1:
        return lease, [UnitId(job.id, WARM_UP, 0)]
    return lease, _release(session, job) if unit.stage == Stage.CHUNK else []


def renew(session: Session, lease: Lease, seconds: float) -> None:
    held = Unit.job_id == lease.unit.job_id, Unit.lease == lease.token
    session.execute(update(Unit).where(*held).values(due_at=Now() + seconds))


def finish(session: Session, lease: Lease, output: Output) -> list[UnitId] | None:
    """None if the lease has passed to another, or the job is over."""
    job, unit = locked(session, lease.unit)
    if job is None or unit is None or unit.lease != lease.token:
        return None
    if unit.stage == Stage.SUMMARY:
        session.add(JobFile(job_id=job.id, name=RESULT, content=output.content))
        end(session, job, Status.SUCCEEDED)
        return []
    unit.status, unit.lease, unit.output = Status.SUCCEEDED, None, output.content
    job.done += output.progress
    job.chunks_done += unit.stage == Stage.CHUNK
    last = job.chunks_done == job.chunks
    following = [_queue(session, job, Stage.SUMMARY, 0)] if last else _release(session, job)
    add_to_counter(session, "replicates", output.replicates)
    return following


def fail(session: Session, lease: Lease, problem: dict[str, Any]) -> None:
    job, unit = locked(session, lease.unit)
    if job is not None and unit is not None and unit.lease == lease.token:
        end(session, job, Status.FAILED, problem)


def end(session: Session, job: Job, status: Status, problem: dict[str, Any] | None = None) -> None:
    """Only the result outlives the job: its working copy of the participants' values goes now."""
    job.status, job.error, job.finished_at = status, problem, Now()
    session.execute(delete(Unit).where(Unit.job_id == job.id))
    session.execute(delete(JobFile).where(JobFile.job_id == job.id, JobFile.name != RESULT))
    session.refresh(job)


def locked(session: Session, unit_id: UnitId) -> tuple[Job | None, Unit | None]:
    job = session.get(Job, unit_id.job_id, with_for_update=True)
    if job is None or job.status not in UNFINISHED:
        return None, None
    return job, session.get(Unit, tuple(unit_id), with_for_update=True)


def add_to_counter(session: Session, name: str, amount: int) -> None:
    if amount:
        session.execute(
            update(Counter).where(Counter.name == name).values(value=Counter.value + amount)
        )


def kind_of(session: Session, job_id: str) -> str | None:
    return session.scalar(select(Job.kind).where(Job.id == job_id))


def file_of(session: Session, job_id: str, name: str) -> bytes | None:
    return stored_bytes(
        session, select(JobFile.content).where(JobFile.job_id == job_id, JobFile.name == name)
    )


def output_of(session: Session, unit: UnitId) -> bytes | None:
    return stored_bytes(session, select(Unit.output).filter_by(**unit._asdict()))


def _release(session: Session, job: Job) -> list[UnitId]:
    if job.chunks_released == job.chunks:
        return []
    queued = select(func.count()).where(Unit.job_id == job.id, Unit.status == Status.QUEUED)
    if (session.scalar(queued) or 0) >= QUEUED_CHUNKS:
        return []
    job.chunks_released += 1
    return [_queue(session, job, Stage.CHUNK, job.chunks_released - 1)]


def _queue(session: Session, job: Job, stage: Stage, number: int) -> UnitId:
    session.add(Unit(job_id=job.id, stage=stage, number=number, status=Status.QUEUED, due_at=Now()))
    return UnitId(job.id, stage, number)
