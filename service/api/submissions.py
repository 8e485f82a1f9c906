"""Routes that make jobs."""

import hashlib
import json
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Header, Request, Response

from service.api import schemas, table_sizes
from service.api.bodies import parse_json
from service.api.context import Context, Owner, Service
from service.api.jobs import RETRY_AFTER
from service.api.replies import documented
from service.kinds import ANALYSIS, CORRELATES, DatasetKind
from service.logs import log
from service.store import jobs, usage
from service.store.models import UNFINISHED
from service.submission import dataset_jobs, simulations
from vecurve.documents import AnalysisRequest, CorrelatesRequest, SimulationRequest

Reply = TypeVar("Reply")

router = APIRouter(
    prefix="/v1", tags=["submissions"], responses=documented(400, 404, 413, 429, 507)
)

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="A repeat with the same key and body returns the first job.",
    ),
]


def _takes(model: type) -> dict[str, Any]:
    """These routes read their own bodies, off the event loop, so the schema is declared apart."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


@router.post(
    "/analyses",
    status_code=202,
    responses=documented(409),
    openapi_extra=_takes(AnalysisRequest),
)
async def submit_analysis(
    request: Request, response: Response, service: Context, owner: Owner, key: IdempotencyKey = None
) -> schemas.Job:
    """Checks the data against the request, and queues the analysis."""
    return await _submit(
        request,
        response,
        service,
        owner,
        key,
        lambda document: _checked(ANALYSIS, service, owner, document).job(),
    )


@router.post("/analyses/check", openapi_extra=_takes(AnalysisRequest))
async def check_analysis(request: Request, service: Context, owner: Owner) -> schemas.Check:
    """Shows what an analysis would be run on. Fits nothing and stores nothing."""
    return await _in_turn(
        request,
        service,
        owner,
        lambda document: schemas.Check.of(_checked(ANALYSIS, service, owner, document)),
    )


@router.post(
    "/correlates",
    status_code=202,
    responses=documented(409),
    openapi_extra=_takes(CorrelatesRequest),
)
async def submit_correlates(
    request: Request, response: Response, service: Context, owner: Owner, key: IdempotencyKey = None
) -> schemas.Job:
    """Queues correlates of risk and controlled efficacy, for a panel of markers."""
    return await _submit(
        request,
        response,
        service,
        owner,
        key,
        lambda document: _checked(CORRELATES, service, owner, document).job(),
    )


@router.post("/correlates/check", openapi_extra=_takes(CorrelatesRequest))
async def check_correlates(
    request: Request, service: Context, owner: Owner
) -> schemas.CorrelatesCheck:
    """Shows what each marker would be fitted on. Fits nothing and stores nothing."""
    return await _in_turn(
        request,
        service,
        owner,
        lambda document: schemas.CorrelatesCheck.of(_checked(CORRELATES, service, owner, document)),
    )


@router.post(
    "/simulations",
    status_code=202,
    responses=documented(409),
    openapi_extra=_takes(SimulationRequest),
)
async def submit_simulation(
    request: Request, response: Response, service: Context, owner: Owner, key: IdempotencyKey = None
) -> schemas.Job:
    """Queues a simulation study."""
    return await _submit(
        request,
        response,
        service,
        owner,
        key,
        lambda document: simulations.job(service.database, service.settings, owner, document),
    )


def _checked(
    kind: DatasetKind, service: Service, owner: str, document: dict[str, Any]
) -> dataset_jobs.Checked:
    return dataset_jobs.check(
        kind, service.database, service.settings, service.file_limits, owner, document
    )


async def _in_turn(
    request: Request, service: Service, owner: str, answer: Callable[[dict[str, Any]], Reply]
) -> Reply:
    async with service.bodies.json(request, owner) as body:
        line = service.lines.reading(await table_sizes.of_request(body, service.database, owner))
        return await line.run(owner, lambda: answer(parse_json(body.read(), service.file_limits)))


async def _submit(
    request: Request,
    response: Response,
    service: Service,
    owner: str,
    key: str | None,
    build: Callable[[dict[str, Any]], jobs.NewJob],
) -> schemas.Job:
    route = request.scope["route"].path

    def accept(document: dict[str, Any]) -> schemas.Job:
        digest = hashlib.sha256(json.dumps([route, document], sort_keys=True).encode()).hexdigest()
        with service.database.read() as session:
            quota = usage.quota_of(session, owner, service.settings)
            most = service.settings.max_unfinished_jobs
            submitter = jobs.Submitter(owner, key, digest, most, quota)
            if earlier := jobs.earlier_submission(session, submitter):
                return schemas.Job.of(earlier)
        new = build(document)
        with service.database.write(new.size) as session:
            job, units = jobs.submit(session, submitter, new)
        service.dispatcher.send(units)
        log("job accepted", job_id=job.id, kind=job.kind)
        return schemas.Job.of(job)

    job = await _in_turn(request, service, owner, accept)
    response.headers["Location"] = job.links["self"]
    if job.status in UNFINISHED:
        response.headers.update(RETRY_AFTER)
    return job
