"""The replies that are not results."""

from datetime import UTC, datetime
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from estimator.results import Censoring, MarkerError, MarkerNotice, Notice, PanelSample, Sample
from estimator.trial import Description
from service.kinds import KINDS
from service.problems import Problem
from service.store import models
from service.submission.dataset_jobs import Checked
from vecurve.documents import ANALYSIS_EXAMPLE, AnalysisRequest, CorrelatesRequest

Item = TypeVar("Item")

JOB_EXAMPLE: dict[str, Any] = {
    "id": "0b9e4c2f6a1d4e7b8c3f5a2d9e6b1c40",
    "kind": "analysis",
    "status": "running",
    "progress": {"done": 200, "total": 500},
    "error": None,
    "dataset_id": ANALYSIS_EXAMPLE["dataset_id"],
    "created_at": "2026-03-02T09:30:00.120Z",
    "started_at": "2026-03-02T09:30:00.140Z",
    "finished_at": None,
    "links": {"self": "/v1/jobs/0b9e4c2f6a1d4e7b8c3f5a2d9e6b1c40"},
}
COUNTED = " ".join(f"Of kind `{kind.name}`: {kind.counts}." for kind in KINDS.values())


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds, 3), UTC)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")


class Dataset(Description):
    id: str
    name: str | None
    size: int
    sha256: str
    created_at: datetime

    @classmethod
    def of(cls, row: models.Dataset) -> Self:
        about = {"id": row.id, "name": row.name, "size": row.size, "sha256": row.sha256}
        return cls.model_validate(row.description | about | {"created_at": _time(row.created_at)})


class Progress(BaseModel):
    model_config = ConfigDict(json_schema_extra={"description": COUNTED})

    done: int
    total: int


class Job(BaseModel):
    model_config = ConfigDict(json_schema_extra={"examples": [JOB_EXAMPLE]})

    id: str
    kind: str = Field(json_schema_extra={"enum": list(KINDS)})
    status: models.Status
    progress: Progress
    error: Problem | None
    dataset_id: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    links: dict[str, str]

    @classmethod
    def of(cls, row: models.Job) -> Self:
        here = f"/v1/jobs/{row.id}"
        links = {"self": here, "result": f"{here}/result"}
        if row.status in models.UNFINISHED:
            links["cancel"] = f"{here}/cancel"
        if row.status == models.Status.SUCCEEDED:
            links |= {
                "curves": f"{here}/curves.csv",
                "figure": f"{here}/figure.svg",
                "report": f"{here}/report.html",
            }
        return cls(
            id=row.id,
            kind=row.kind,
            status=models.Status(row.status),
            progress=Progress(done=row.done, total=row.total),
            error=Problem.model_validate(row.error) if row.error else None,
            dataset_id=row.dataset_id,
            created_at=_time(row.created_at),
            started_at=None if row.started_at is None else _time(row.started_at),
            finished_at=None if row.finished_at is None else _time(row.finished_at),
            links=links,
        )


class Check(BaseModel):
    """What an analysis would be run on."""

    sample: Sample
    terms: list[str]
    curves: list[str]
    warnings: list[Notice]
    request: AnalysisRequest = Field(description="With every default filled in.")

    @classmethod
    def of(cls, checked: Checked) -> Self:
        trial = checked.work.prepared
        return cls(
            sample=trial.sample,
            terms=trial.structure.risk_terms,
            curves=trial.curves,
            warnings=trial.warnings,
            request=checked.request,
        )


class MarkerCheck(BaseModel):
    assayed: int = Field(description="The vaccinees who would enter its fit.")
    cases: int
    censoring: dict[str, Censoring]
    terms: list[str] = Field(description="Of the curve's regression, without an intercept.")
    curves: list[str]
    error: MarkerError | None = Field(description="Null does not promise a fit.")


class CorrelatesCheck(BaseModel):
    """What an analysis of correlates would be run on."""

    sample: PanelSample
    markers: dict[str, MarkerCheck]
    warnings: list[MarkerNotice]
    request: CorrelatesRequest = Field(description="With every default filled in.")

    @classmethod
    def of(cls, checked: Checked) -> Self:
        panel = checked.work.prepared
        markers = {
            asked.key: MarkerCheck(
                assayed=readings.fitted.sum(),
                cases=panel.cohort.case[readings.rows[readings.fitted]].sum(),
                censoring=readings.censoring,
                terms=[
                    *readings.structure.covariate_terms("risk"),
                    *readings.structure.baseline_terms,
                    "marker",
                    *(term.removeprefix("arm:") for term in readings.structure.bend_terms),
                ],
                curves=[] if readings.error else readings.curves,
                error=readings.error,
            )
            for asked, readings in zip(panel.request.markers, panel.markers, strict=True)
        }
        return cls(
            sample=panel.sample, markers=markers, warnings=panel.warnings, request=checked.request
        )


class Usage(BaseModel):
    """What this key has stored."""

    bytes: int = Field(description="Of datasets and jobs together. The quota applies to this.")
    datasets: int
    dataset_bytes: int
    jobs: int
    job_bytes: int
    quota_bytes: int | None
    retention_days: float | None = Field(
        description="A job is deleted this long after it ended, and a dataset of this age once no "
        "job names it. Null if nothing expires."
    )


class Health(BaseModel):
    status: str = Field(examples=["ok"])
