"""The state of the work, in numbers for the metrics."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.store.database import Now
from service.store.models import UNFINISHED, Counter, Job, Status, Unit


@dataclass(frozen=True)
class Statistics:
    jobs: dict[str, int]
    queued_units: int
    running_units: int
    oldest_job_seconds: float
    replicates_per_second: float
    counters: dict[str, int]


def gather(session: Session, replicating: list[str]) -> Statistics:
    """`replicating` names the kinds of job whose progress is counted in replicates."""
    jobs = dict(session.execute(select(Job.status, func.count()).group_by(Job.status)).all())
    units = dict(
        session.execute(
            select(Unit.status, func.count())
            .where(Unit.status.in_(UNFINISHED))
            .group_by(Unit.status)
        ).all()
    )
    age = session.scalar(select(Now() - func.min(Job.created_at)).where(Job.status.in_(UNFINISHED)))
    pace = session.scalar(
        select(func.sum(Job.done / (Now() - Job.started_at + 1e-3))).where(
            Job.status == Status.RUNNING, Job.kind.in_(replicating)
        )
    )
    return Statistics(
        jobs={status: jobs.get(status, 0) for status in Status},
        queued_units=units.get(Status.QUEUED, 0),
        running_units=units.get(Status.RUNNING, 0),
        oldest_job_seconds=float(age or 0),
        replicates_per_second=float(pace or 0),
        counters=dict(session.execute(select(Counter.name, Counter.value)).all()),
    )
