"""Routes for a finished job's result, in each of its forms."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.api.context import Context, Owner, Service
from service.api.replies import documented
from service.kinds import KINDS
from service.store import jobs
from vecurve.reporting import figures, html, tables
from vecurve.reporting.figures import FigureName, Format
from vecurve.reporting.kind import TableName

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["results"], responses=documented(404, 409))

MEDIA_TYPES = {
    "csv": "text/csv",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "html": "text/html",
}
NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

AnyResult: Any = reduce(or_, (kind.result for kind in KINDS.values()))
Which = Annotated[
    FigureName | None,
    Query(
        description="By default `curves` for an analysis, `ratios` for correlates and `coverage` "
        "for a simulation."
    ),
]
OneMarker = Annotated[str | None, Query(description="Draws this marker of a panel alone.")]


def _media_type(filename: str) -> str:
    return MEDIA_TYPES[filename.rpartition(".")[2]]


def _serves(filename: str) -> dict[str, Any]:
    content = {_media_type(filename): {"schema": {"type": "string", "format": "binary"}}}
    return {
        "path": f"/{filename}",
        "response_class": Response,
        "responses": {200: {"content": content}},
    }


async def _rendered(
    service: Service,
    owner: str,
    job_id: str,
    filename: str,
    render: Callable[[Any], bytes],
) -> Response:
    def load_and_render() -> bytes:
        with service.database.read() as session:
            job, content = jobs.result(session, owner, job_id)
            kind = KINDS[job.kind]
        return render(kind.result.model_validate_json(content))

    content = await service.lines.drawing.run(owner, load_and_render)
    headers = {"Content-Disposition": f'inline; filename="{job_id[:8]}-{filename}"'}
    if not filename.endswith(".pdf"):  # Browsers' PDF viewers count as embedded objects.
        headers["Content-Security-Policy"] = NO_SCRIPTS
    return Response(content, media_type=_media_type(filename), headers=headers)


@router.get("/result", response_model=AnyResult)
def get_result(job_id: str, service: Context, owner: Owner) -> Response:
    with service.database.read() as session:
        return Response(jobs.result(session, owner, job_id)[1], media_type="application/json")


@router.get(**_serves("curves.csv"))
async def get_curves(job_id: str, service: Context, owner: Owner) -> Response:
    """One row for each subgroup, quantity and grid point."""
    return await _rendered(service, owner, job_id, "curves.csv", tables.curves_csv)


@router.get(**_serves("{table}.csv"))
async def get_table(job_id: str, table: TableName, service: Context, owner: Owner) -> Response:
    """A table of a correlates job, with every marker."""
    return await _rendered(
        service, owner, job_id, f"{table}.csv", lambda result: tables.table_csv(result, table)
    )


@router.get(**_serves("report.html"))
async def get_report(job_id: str, service: Context, owner: Owner) -> Response:
    """One self-contained page that prints well."""
    return await _rendered(service, owner, job_id, "report.html", html.report)


def _add_figure_route(form: Format) -> None:
    @router.get(**_serves(f"figure.{form}"), name=f"get_figure_{form}")
    async def get_figure(
        job_id: str, service: Context, owner: Owner, name: Which = None, marker: OneMarker = None
    ) -> Response:
        return await _rendered(
            service,
            owner,
            job_id,
            f"figure.{form}",
            lambda result: figures.render(result, name, form, marker),
        )


_add_figure_route("svg")
_add_figure_route("png")
_add_figure_route("pdf")
