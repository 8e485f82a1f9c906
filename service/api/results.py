"""Routes for a finished job's result, in each of its forms.

What renders them is imported on first use, off the event loop: it would slow every start.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Query, Response

from service.api.context import Context, Owner, Service
from service.api.replies import documented
from service.kinds import KINDS
from service.store import jobs
from vecurve.documents import Finished
from vecurve.reporting.kind import FigureName, TableName

if TYPE_CHECKING:
    from vecurve.reporting.figures import Format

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


def _table(name: TableName, result: Finished) -> bytes:
    from vecurve.reporting import tables

    return tables.table_csv(result, name)


def _report(result: Finished) -> bytes:
    from vecurve.reporting import html

    return html.report(result)


@router.get("/result", response_model=AnyResult)
def get_result(job_id: str, service: Context, owner: Owner) -> Response:
    with service.database.read() as session:
        return Response(jobs.result(session, owner, job_id)[1], media_type="application/json")


@router.get(**_serves("curves.csv"))
async def get_curves(job_id: str, service: Context, owner: Owner) -> Response:
    """One row for each subgroup, quantity and grid point."""
    return await _rendered(service, owner, job_id, "curves.csv", partial(_table, "curves"))


@router.get(**_serves("{table}.csv"))
async def get_table(job_id: str, table: TableName, service: Context, owner: Owner) -> Response:
    """A table of a correlates job, with every marker."""
    return await _rendered(service, owner, job_id, f"{table}.csv", partial(_table, table))


@router.get(**_serves("report.html"))
async def get_report(job_id: str, service: Context, owner: Owner) -> Response:
    """One self-contained page that prints well."""
    return await _rendered(service, owner, job_id, "report.html", _report)


def _add_figure_route(form: "Format") -> None:
    @router.get(**_serves(f"figure.{form}"), name=f"get_figure_{form}")
    async def get_figure(
        job_id: str, service: Context, owner: Owner, name: Which = None, marker: OneMarker = None
    ) -> Response:
        def draw(result: Finished) -> bytes:
            from vecurve.reporting import figures

            return figures.render(result, name, form, marker)

        return await _rendered(service, owner, job_id, f"figure.{form}", draw)


_add_figure_route("svg")
_add_figure_route("png")
_add_figure_route("pdf")
