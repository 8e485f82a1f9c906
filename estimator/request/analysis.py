"""A request for the paper's analysis."""

from typing import Self

from pydantic import model_validator

from estimator.frozen import unset
from estimator.request.answers import Grid, Sensitivity, Surface, Tests
from estimator.request.columns import Baseline, Marker, parts_by_pointer
from estimator.request.covariates import is_continuous
from estimator.request.model import Model
from estimator.request.trial_request import TrialRequest


class Analysis(TrialRequest):
    """Which column plays which role, and the model to fit."""

    marker: Marker
    baseline: Baseline | None = None
    model: Model = Model()
    grid: Grid = Grid()
    surface: Surface | None = None
    sensitivity: Sensitivity | None = None
    tests: Tests = Tests()

    @model_validator(mode="after")
    def _defaults_suit_the_model(self) -> Self:
        changes = {} if self.outcome.kind == "binary" else unset(self.model, link=None)
        if any(map(is_continuous, self.covariates)):
            changes |= unset(self.model, mixing="bayes")
        vars(self)["model"] = self.model.model_copy(update=changes)
        return self

    def _assay_columns(self) -> dict[str, str | None]:
        return {
            **parts_by_pointer("/marker/column", self.marker.column),
            **parts_by_pointer("/marker/closeout_column", self.marker.closeout_column),
            **parts_by_pointer("/baseline/column", self.baseline.column if self.baseline else None),
        }
