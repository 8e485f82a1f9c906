"""A request about a trial's data becomes a job, of any kind that reads a dataset."""

from dataclasses import dataclass, replace
from typing import Any

from pydantic_core import to_json

from estimator.errors import Fault, InvalidInputError
from estimator.trial import Table, join_readings
from service.kinds import AnyWork, DatasetKind
from service.settings import Settings
from service.store import datasets
from service.store.database import Database
from service.store.jobs import NewJob
from service.store.models import Dataset
from service.submission import sizes
from service.submission.datasets import read_dataset
from service.submission.new_jobs import new_job
from vecurve.documents import FileOrigin, dataset_provenance
from vecurve.files.formats import read_table
from vecurve.files.options import FileLimits, ReadOptions
from vecurve.validation import validated


@dataclass(frozen=True)
class Checked:
    kind: DatasetKind
    work: AnyWork
    request: Any
    """The kind's request, with every default filled in."""
    dataset: Dataset
    readings: Dataset | None

    def job(self) -> NewJob:
        provenance = dataset_provenance(
            self.kind.provenance,
            self.request,
            _origin(self.dataset),
            _origin(self.readings) if self.readings else None,
        )
        return replace(
            new_job(self.kind, self.work, provenance),
            dataset_id=self.dataset.id,
            inline_dataset=None if self.request.dataset_id else self.dataset,
            readings_id=self.readings.id if self.readings else None,
        )


def _origin(dataset: Dataset) -> FileOrigin:
    return FileOrigin(dataset.sha256, dataset.name, dataset.options, dataset.id)


def check(
    kind: DatasetKind,
    database: Database,
    settings: Settings,
    limits: FileLimits,
    owner: str,
    document: dict[str, Any],
) -> Checked:
    request: Any = validated(kind.request, document)
    sizes.check_request(kind.grids(request), request.inference.replicates, settings)
    dataset, table = _read(database, limits, owner, request.dataset_id, request.data)
    readings = None
    if request.readings:
        if request.readings.dataset_id is None:
            detail = "Upload the readings to /v1/datasets, and give readings.dataset_id."
            fault = Fault(code="data_required", detail=detail, pointer="/readings/dataset_id")
            raise InvalidInputError([fault])
        readings, results = _stored(database, limits, owner, request.readings.dataset_id)
        limits.check_shape(
            len(table.row_numbers), len(table.columns) + len(request.readings.columns)
        )
        table = join_readings(table, results, request)
    work = kind.prepare(table, request, settings.max_levels)
    sizes.check_summary(
        work,
        "/inference/replicates",
        "replicates × grid points × curves, over all markers",
        settings,
    )
    filled = dict(kind.filled(work.prepared)) | {"data": None}
    return Checked(kind, work, request.model_copy(update=filled), dataset, readings)


def _read(
    database: Database,
    limits: FileLimits,
    owner: str,
    dataset_id: str | None,
    records: list[dict[str, Any]] | None,
) -> tuple[Dataset, Table]:
    if (dataset_id is None) == (records is None):
        detail = (
            "Give the trial either as dataset_id (from POST /v1/datasets) or as data (records), "
            "not both."
        )
        raise InvalidInputError([Fault(code="data_required", detail=detail, pointer="/dataset_id")])
    if dataset_id is None:
        return read_dataset(to_json(records), owner, None, ReadOptions(), limits, inline=True)
    return _stored(database, limits, owner, dataset_id)


def _stored(
    database: Database, limits: FileLimits, owner: str, dataset_id: str
) -> tuple[Dataset, Table]:
    with database.read() as session:
        dataset, content = datasets.with_content(session, owner, dataset_id)
    return dataset, read_table(
        content, ReadOptions(**dataset.options), replace(limits, stored=True)
    )
