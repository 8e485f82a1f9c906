"""Routes for whoever runs the service. They need no key, and name no lab, file or value."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from service.api.context import Context
from service.api.metrics import Metrics
from service.api.replies import documented
from service.api.schemas import Health
from service.store import schema, space
from service.store.failures import DiskFullError
from vecurve.refusal import RefusalError

router = APIRouter(tags=["operations"], responses=documented(403))


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
def get_readiness(service: Context) -> Health:
    """A job can be accepted. That takes the database with room, but not Redis or a worker."""
    with service.database.read() as session:
        schema.require_current(session)
    try:
        space.check(service.database)
    except DiskFullError as full:
        raise RefusalError(full.code, full.detail, 503) from None
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Context) -> Response:
    """In Prometheus' text format. The figures are those of the whole service."""
    return Response(generate_latest(Metrics(service)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
