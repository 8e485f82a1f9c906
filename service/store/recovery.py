"""Puts lost work back in the queue. These functions open their own short transactions."""

import logging

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.orm import Session

from service.logs import log
from service.problems import Problem
from service.store import work
from service.store.database import Database, Now
from service.store.models import Status, Unit
from service.store.work import UnitId

AT_ONCE = 500


def reclaim_expired(database: Database, max_attempts: int) -> list[UnitId]:
    """Requeues units whose lease ran out, and fails a job whose unit keeps doing so."""
    requeued = []
    for unit_id in _where(database, Unit.status == Status.RUNNING, Unit.due_at < Now()):
        with database.write() as session:
            job, unit = work.locked(session, unit_id)
            if (
                job is None
                or unit is None
                or unit.status != Status.RUNNING
                or unit.due_at >= _now(session)
            ):
                continue
            log(
                "lease expired",
                logging.WARNING,
                job_id=job.id,
                stage=unit.stage,
                number=unit.number,
                attempts=unit.attempts,
            )
            if unit.attempts >= max_attempts:
                detail = (
                    f"The job's {unit.stage} lost its worker {unit.attempts} times, most likely "
                    "for want of memory. Use fewer rows, levels, grid points or replicates, or "
                    "ask the operator to give the workers more memory; then submit it again."
                )
                work.end(
                    session, job, Status.FAILED, Problem.of("worker_lost", detail, 500).as_json()
                )
            else:
                _requeue(unit)
                work.add_to_counter(session, "retries", 1)
                requeued.append(unit_id)
    return requeued


def hand_back(database: Database, holder: str) -> list[UnitId]:
    """For a worker that stops on request. Its attempts are not held against the units."""
    returned = []
    for unit_id in _where(database, Unit.status == Status.RUNNING, Unit.holder == holder):
        with database.write() as session:
            _, unit = work.locked(session, unit_id)
            if unit is not None and unit.status == Status.RUNNING and unit.holder == holder:
                _requeue(unit)
                unit.attempts -= 1
                returned.append(unit_id)
    return returned


def count_queued(database: Database, seconds: float) -> tuple[int, int]:
    """How many units are queued, and how many of them were published over `seconds` ago."""
    overdue = func.count(case((Unit.due_at < Now() - seconds, 1)))
    with database.read() as session:
        queued, late = session.execute(
            select(func.count(), overdue).where(Unit.status == Status.QUEUED)
        ).one()
    return queued, late


def take_overdue(database: Database, seconds: float) -> list[UnitId]:
    """Marks them as published, so that other sweepers leave them alone."""
    overdue = select(Unit).where(Unit.status == Status.QUEUED, Unit.due_at < Now() - seconds)
    with database.write() as session:
        units = session.scalars(
            overdue.order_by(Unit.due_at).limit(AT_ONCE).with_for_update(skip_locked=True)
        ).all()
        now = _now(session)
        for unit in units:
            unit.due_at = now
        return [UnitId(unit.job_id, unit.stage, unit.number) for unit in units]


def _where(database: Database, *conditions: ColumnElement[bool]) -> list[UnitId]:
    query = select(Unit.job_id, Unit.stage, Unit.number).where(*conditions).limit(AT_ONCE)
    with database.read() as session:
        return [UnitId(*row) for row in session.execute(query)]


def _now(session: Session) -> float:
    return session.execute(select(Now())).scalar_one()


def _requeue(unit: Unit) -> None:
    unit.status, unit.lease, unit.holder, unit.due_at = Status.QUEUED, None, None, Now()
