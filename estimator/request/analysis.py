"""A request for the paper's analysis."""

from estimator.request.answers import Grid, Sensitivity, Surface, Tests
from estimator.request.columns import Baseline, Marker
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

    def _assay_columns(self) -> dict[str, str | None]:
        return {
            "/marker/column": self.marker.column,
            "/marker/closeout_column": self.marker.closeout_column,
            "/baseline/column": self.baseline.column if self.baseline else None,
        }
