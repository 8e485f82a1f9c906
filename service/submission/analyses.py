"""An analysis request becomes a job."""

from dataclasses import dataclass

from pydantic_core import to_json

from estimator.errors import Fault, InvalidInputError
from estimator.principal.prepared_trial import Trial
from estimator.principal.replicates import batches
from estimator.trial.roles import read_trial
from service.settings import Settings
from service.store import owned
from service.store.database import Database
from service.store.jobs import NewJob
from service.store.models import Dataset, Kind
from service.store.packing import pack
from service.submission import sizes
from service.submission.datasets import read_dataset
from vecurve.documents import VERSION, AnalysisProvenance, AnalysisRequest
from vecurve.files.formats import read_table
from vecurve.files.options import FileLimits, ReadOptions


@dataclass(frozen=True)
class Checked:
    trial: Trial
    request: AnalysisRequest
    """With every default filled in."""
    dataset: Dataset

    def job(self) -> NewJob:
        provenance = AnalysisProvenance(
            version=VERSION,
            dataset_sha256=self.dataset.sha256,
            dataset_name=self.dataset.name,
            read_options=self.dataset.options,
            request=self.request.model_copy(update={"dataset_id": self.dataset.id}),
        )
        return NewJob(
            kind=Kind.ANALYSIS,
            total=self.request.inference.replicates,
            chunks=len(batches(self.trial)),
            input=pack(self.trial),
            provenance=provenance.model_dump_json().encode(),
            dataset_id=self.dataset.id,
            inline_dataset=None if self.request.dataset_id else self.dataset,
        )


def check(
    database: Database, settings: Settings, limits: FileLimits, owner: str, request: AnalysisRequest
) -> Checked:
    sizes.check_request(request, settings)
    if request.dataset_id is not None and request.data is None:
        with database.read() as session:
            dataset = owned.find(session, Dataset, owner, request.dataset_id)
            content = dataset.content
        table = read_table(content, ReadOptions(**dataset.options), limits)
    elif request.data is not None and request.dataset_id is None:
        dataset, table = read_dataset(
            to_json(request.data), owner, None, ReadOptions(), limits, inline=True
        )
    else:
        detail = (
            "Give the trial either as dataset_id (from POST /v1/datasets) or as data (records), "
            "not both."
        )
        raise InvalidInputError([Fault(code="data_required", detail=detail, pointer="/dataset_id")])
    trial = read_trial(table, request.analysis(), settings.max_levels)
    sizes.check_trial(trial, settings)
    return Checked(trial, request.model_copy(update=dict(trial.analysis) | {"data": None}), dataset)
