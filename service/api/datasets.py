"""Routes for datasets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from service.api import schemas, table_sizes
from service.api.bodies import Body
from service.api.context import Context, Owner
from service.api.replies import documented
from service.store import datasets, models, owned, usage
from service.submission.datasets import read_dataset
from vecurve.files.options import ReadOptions

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

Cursor = Annotated[str | None, Query(description="The `next` of the previous page.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
BINARY = {"type": "string", "format": "binary"}
UPLOAD = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": BINARY}, "required": ["file"]}
        },
        "application/octet-stream": {
            "schema": BINARY,
            "example": "arm,case,marker\n1,0,80\n0,1,\n",
        },
    },
}


class UploadOptions(ReadOptions):
    name: str | None = Field(
        None, description="Shown in reports; a multipart file's own by default."
    )


@router.post(
    "",
    status_code=201,
    responses=documented(400, 409, 413, 429, 507),
    openapi_extra={"requestBody": UPLOAD},
)
async def upload_dataset(
    request: Request,
    response: Response,
    service: Context,
    owner: Owner,
    options: Annotated[UploadOptions, Query()],
) -> schemas.Dataset:
    """Stores a trial's file, and describes how it was read."""

    def store(body: Body) -> models.Dataset:
        with service.database.read() as session:
            quota = usage.quota_of(session, owner, service.settings)
            usage.check_quota(session, owner, body.size, quota)
        reading = ReadOptions(**options.model_dump(exclude={"name"}))
        dataset = read_dataset(
            body.read(), owner, options.name or body.filename, reading, service.file_limits
        )[0]
        with service.database.write(dataset.size) as session:
            datasets.add(session, dataset, quota)
        # The reply may wait on a slow client, and must not keep the file in memory meanwhile.
        del dataset.content
        return dataset

    async with service.bodies.upload(request, owner) as body:
        line = service.lines.reading(table_sizes.of_upload(body))
        dataset = await line.run(owner, lambda: store(body))
    response.headers["Location"] = f"/v1/datasets/{dataset.id}"
    return schemas.Dataset.of(dataset)


@router.get("")
def list_datasets(
    service: Context, owner: Owner, cursor: Cursor = None, limit: Limit = 50
) -> schemas.Page[schemas.Dataset]:
    """The newest first."""
    with service.database.read() as session:
        rows, following = owned.page(session, models.Dataset, owner, cursor, limit)
        return schemas.Page(items=[schemas.Dataset.of(row) for row in rows], next=following)


@router.get("/{dataset_id}", responses=documented(404))
def get_dataset(dataset_id: str, service: Context, owner: Owner) -> schemas.Dataset:
    with service.database.read() as session:
        return schemas.Dataset.of(owned.find(session, models.Dataset, owner, dataset_id))


@router.delete("/{dataset_id}", status_code=204, responses=documented(404, 409))
def delete_dataset(dataset_id: str, service: Context, owner: Owner) -> None:
    """Removes the file. Finished jobs keep their results."""
    with service.database.remove() as session:
        datasets.delete(session, owner, dataset_id)
