"""Routes for following and controlling jobs."""

from typing import Annotated

import anyio.to_thread
from fastapi import APIRouter, Header, Request, Response

from service.api import schemas
from service.api.context import Context, Owner
from service.api.datasets import Cursor, Limit
from service.api.replies import documented
from service.api.waiting import preferred_wait
from service.store import jobs, models, owned

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

RETRY_AFTER = {"Retry-After": "1"}
Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer", description="`wait=N` holds the reply until the job ends, or for N seconds."
    ),
]


@router.get("")
def list_jobs(
    service: Context,
    owner: Owner,
    status: models.Status | None = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> schemas.Page[schemas.Job]:
    """The newest first."""
    where = [models.Job.status == status] if status else []
    with service.database.read() as session:
        rows, following = owned.page(session, models.Job, owner, cursor, limit, *where)
        return schemas.Page(items=[schemas.Job.of(row) for row in rows], next=following)


@router.get("/{job_id}", responses=documented(404))
async def get_job(
    job_id: str,
    request: Request,
    response: Response,
    service: Context,
    owner: Owner,
    _: Prefer = None,
) -> schemas.Job:
    def load() -> schemas.Job:
        with service.database.read() as session:
            return schemas.Job.of(owned.find(session, models.Job, owner, job_id))

    job = await anyio.to_thread.run_sync(load)
    seconds = preferred_wait(request.headers.getlist("prefer"), service.settings.max_wait_seconds)
    if seconds:
        response.headers["Preference-Applied"] = f"wait={seconds}"
        if job.status in models.UNFINISHED:
            await service.watcher.wait(job_id, seconds)
            job = await anyio.to_thread.run_sync(load)
    if job.status in models.UNFINISHED:
        response.headers.update(RETRY_AFTER)
    return job


@router.post("/{job_id}/cancel", responses=documented(404, 409))
def cancel_job(job_id: str, service: Context, owner: Owner) -> schemas.Job:
    """No further chunk starts, and those under way are discarded."""
    with service.database.remove() as session:
        return schemas.Job.of(jobs.cancel(session, owner, job_id))


@router.delete("/{job_id}", status_code=204, responses=documented(404))
def delete_job(job_id: str, service: Context, owner: Owner) -> None:
    """Stops the job, and removes it with its result and any inline data."""
    with service.database.remove() as session:
        jobs.delete(session, owner, job_id)
