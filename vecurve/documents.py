"""Requests and results as users see them: the estimator's, plus where the data came from."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Annotated, Any, TypeVar, cast

import pandas as pd
from pydantic import ConfigDict, Field, WrapValidator

from estimator.frozen import Options, Record
from estimator.request import Analysis, Correlates
from estimator.results import PanelResult, Result
from estimator.simulation import Study, StudyResult

VERSION = version("vecurve")
Provenance = TypeVar("Provenance", bound=Record)
DatasetId = Annotated[str | None, Field(max_length=100)]


def _uncopied(records: Any, check: Callable[[Any], Any]) -> Any:
    """pydantic would copy each record. Their values are judged when they are read as a table."""
    sound = isinstance(records, list) and set(map(type, records)) == {dict}
    return records if sound else check(records)


Records = Annotated[
    list[dict[str, Any]] | None,
    WrapValidator(_uncopied),
    Field(exclude=True, description="One record for each participant."),
]

ANALYSIS_EXAMPLE: dict[str, Any] = {
    "dataset_id": "5f0c1d4e8a9b4c7d9e2f3a4b5c6d7e8f",
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker", "limit": 1},
    "baseline": {"column": "baseline", "limit": 1},
    "covariates": ["stratum"],
    "inference": {"replicates": 500, "seed": 0},
}
CORRELATES_EXAMPLE: dict[str, Any] = {
    name: value for name, value in ANALYSIS_EXAMPLE.items() if name not in ("marker", "baseline")
} | {"markers": [ANALYSIS_EXAMPLE["marker"] | {"baseline": ANALYSIS_EXAMPLE["baseline"]}]}
SIMULATION_EXAMPLE: dict[str, Any] = {
    "design": {"participants": 5000, "closeout_fraction": 0.7},
    "trials": 4,
    "inference": {"replicates": 20},
}
ALONG_THE_GRID = (
    "truth",
    "bias",
    "bias_mc_error",
    "median_bias",
    "median_bias_mc_error",
    "empirical_sd",
    "estimated_sd",
    "pointwise_coverage",
    "pointwise_coverage_mc_error",
)


class AnalysisRequest(Analysis):
    """Give either `dataset_id` or `data`. Limits and grids are in the file's units."""

    model_config = ConfigDict(json_schema_extra={"examples": [ANALYSIS_EXAMPLE]})

    dataset_id: DatasetId = None
    data: Records = None

    def analysis(self) -> Analysis:
        return Analysis(**{field: getattr(self, field) for field in Analysis.model_fields})


class CorrelatesRequest(Correlates):
    """Give either `dataset_id` or `data`. Limits, grids and knots are in the file's units."""

    model_config = ConfigDict(json_schema_extra={"examples": [CORRELATES_EXAMPLE]})

    dataset_id: DatasetId = None
    data: Records = None

    def correlates(self) -> Correlates:
        return Correlates(**{field: getattr(self, field) for field in Correlates.model_fields})


class SimulationRequest(Study):
    """`{}` is the paper's study without closeout."""

    model_config = ConfigDict(json_schema_extra={"examples": [SIMULATION_EXAMPLE]})

    from_job: str | None = Field(
        None, max_length=100, description="A finished analysis to take the design from."
    )


class _DatasetProvenance(Record):
    version: str
    dataset_sha256: str
    dataset_name: str | None
    read_options: dict[str, str | int] = Field(description="Those that the file was uploaded with.")
    readings_sha256: str | None = Field(None, description="Of the file of `readings`, if any.")
    readings_name: str | None = None
    readings_options: dict[str, str | int] | None = None


class AnalysisProvenance(_DatasetProvenance):
    request: AnalysisRequest = Field(description="With every default filled in.")


class CorrelatesProvenance(_DatasetProvenance):
    request: CorrelatesRequest = Field(description="With every default filled in.")


class SimulationProvenance(Record):
    version: str
    from_job: str | None
    request: SimulationRequest = Field(description="With every default filled in.")


@dataclass(frozen=True)
class FileOrigin:
    sha256: str
    name: str | None
    options: dict[str, str | int]
    dataset_id: str | None = None


def dataset_provenance(
    form: type[Provenance],
    filled_request: Options,
    trial: FileOrigin,
    readings: FileOrigin | None,
) -> Provenance:
    """For any kind of job that reads a trial, in the library and in the service."""
    request: dict[str, Any] = dict(filled_request) | {"dataset_id": trial.dataset_id, "data": None}
    if readings:
        request["readings"] = dict(request["readings"]) | {"dataset_id": readings.dataset_id}
    return form.model_validate(
        {
            "version": VERSION,
            "dataset_sha256": trial.sha256,
            "dataset_name": trial.name,
            "read_options": trial.options,
            "readings_sha256": readings and readings.sha256,
            "readings_name": readings and readings.name,
            "readings_options": readings and readings.options,
            "request": request,
        }
    )


class _Summarised:
    """Prints as a few sentences, where pydantic would list every number."""

    def __repr__(self) -> str:
        # Imported late, since the report is built on this module.
        from vecurve.reporting.summary import summary

        return summary(cast("Finished", self))

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class AnalysisResult(_Summarised, Result):
    provenance: AnalysisProvenance


class CorrelatesResult(_Summarised, PanelResult):
    provenance: CorrelatesProvenance


class SimulationResult(_Summarised, StudyResult):
    provenance: SimulationProvenance

    def to_frame(self) -> pd.DataFrame:
        """One row for each subgroup and grid point."""
        frames = (
            pd.DataFrame(
                {"subgroup": name, "marker": self.grid.marker}
                | {field: getattr(curve, field) for field in ALONG_THE_GRID}
            )
            for name, curve in self.curves.items()
        )
        return pd.concat(frames, ignore_index=True)


TrialResult = AnalysisResult | CorrelatesResult
"""A result from a real trial's data."""
Finished = AnalysisResult | CorrelatesResult | SimulationResult
"""A result of any kind."""
