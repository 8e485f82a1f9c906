"""What the paper's analysis returns."""

import pandas as pd
from pydantic import Field

from estimator.frozen import Record
from estimator.results.curves import (
    Curve,
    GridValues,
    ObservedEffect,
    OverallContrast,
    SensitivityFit,
    SubgroupCurves,
    SurfaceSlice,
)
from estimator.results.diagnostics import Diagnostics
from estimator.results.sample import Level, Sample
from estimator.results.tidy import series_of, tidy
from estimator.results.values import (
    Coefficient,
    Notice,
    Number,
    ReplicateCount,
    Scalar,
    TestOutcome,
)


class OverallEffect(ObservedEffect):
    model: OverallContrast = Field(description="The risk model, averaged over everyone.")
    standardized_total_gain: Scalar


class Result(Record):
    sample: Sample
    warnings: list[Notice]
    log_likelihood: Number
    coefficients: dict[str, Coefficient]
    baseline_model: dict[str, Number] | None
    marker_model: dict[str, Number]
    outcome_model: dict[str, Scalar] = Field(
        {}, description="Weibull's `shape`, each later piece's `level[j]`, or a mean's `sd`."
    )
    levels: list[Level]
    baseline_values: list[str] | None = Field(description="Of a categorical baseline.")
    grid: GridValues
    curves: dict[str, SubgroupCurves]
    difference: Curve | None
    difference_ratio: Curve | None = Field(
        None, description="The one subgroup's risk ratio over the other's, whatever the contrast."
    )
    tests: dict[str, TestOutcome | None]
    overall: OverallEffect
    surface: list[SurfaceSlice] | None
    sensitivity: list[SensitivityFit] | None
    diagnostics: Diagnostics
    replicates: ReplicateCount

    def to_frame(self) -> pd.DataFrame:
        """One row for each subgroup, quantity and grid point."""
        series = [each for name, curves in self.curves.items() for each in series_of(name, curves)]
        if self.difference:
            series.append(("difference", "contrast", self.difference))
        if self.difference_ratio:
            series.append(("difference_ratio", "ratio", self.difference_ratio))
        return tidy(series, self.grid)
