"""Requests and results as the service sees them: the estimator's, plus where the data came from."""

from importlib.metadata import version
from typing import Any

from pydantic import ConfigDict, Field

from estimator.frozen import Record
from estimator.request import Analysis
from estimator.results import Result
from estimator.simulation.performance import StudyResult
from estimator.simulation.study import Study

VERSION = version("vecurve")

ANALYSIS_EXAMPLE: dict[str, Any] = {
    "dataset_id": "5f0c1d4e8a9b4c7d9e2f3a4b5c6d7e8f",
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker", "limit": 1},
    "baseline": {"column": "baseline", "limit": 1},
    "covariates": ["stratum"],
    "inference": {"replicates": 500, "seed": 0},
}
SIMULATION_EXAMPLE: dict[str, Any] = {
    "design": {"participants": 5000, "closeout_fraction": 0.7},
    "trials": 4,
    "inference": {"replicates": 20},
}


class AnalysisRequest(Analysis):
    """Give either `dataset_id` or `data`. Limits and grids are in the file's units."""

    model_config = ConfigDict(json_schema_extra={"examples": [ANALYSIS_EXAMPLE]})

    dataset_id: str | None = Field(None, max_length=100)
    data: list[dict[str, Any]] | None = Field(
        None, exclude=True, description="One record for each participant."
    )

    def analysis(self) -> Analysis:
        return Analysis(**{field: getattr(self, field) for field in Analysis.model_fields})


class SimulationRequest(Study):
    """`{}` is the paper's study without closeout."""

    model_config = ConfigDict(json_schema_extra={"examples": [SIMULATION_EXAMPLE]})

    from_job: str | None = Field(
        None, max_length=100, description="A finished analysis to take the design from."
    )


class AnalysisProvenance(Record):
    version: str
    dataset_sha256: str
    dataset_name: str | None
    read_options: dict[str, str | int] = Field(description="Those that the file was uploaded with.")
    request: AnalysisRequest = Field(description="With every default filled in.")


class SimulationProvenance(Record):
    version: str
    from_job: str | None
    request: SimulationRequest = Field(description="With every default filled in.")


class AnalysisResult(Result):
    provenance: AnalysisProvenance


class SimulationResult(StudyResult):
    provenance: SimulationProvenance
