"""What the paper's analysis returns."""

import math
from typing import Any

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
        series: list[tuple[str, str, Curve]] = []
        for name, curves in self.curves.items():
            series += [
                (name, "contrast", curves),
                (name, "risk_vaccine", curves.risk_vaccine),
                (name, "risk_placebo", curves.risk_placebo),
            ]
        if self.difference:
            series.append(("difference", "contrast", self.difference))
        if self.difference_ratio:
            series.append(("difference_ratio", "ratio", self.difference_ratio))
        return pd.concat([self._tidy(*one) for one in series], ignore_index=True)

    def _tidy(self, subgroup: str, quantity: str, curve: Curve) -> pd.DataFrame:
        numbers: dict[str, Any] = {"marker": self.grid.marker, "estimate": curve.estimate}
        for name, interval in (
            ("pointwise", curve.pointwise),
            ("simultaneous", curve.simultaneous),
        ):
            numbers[f"{name}_lower"] = interval.lower if interval else math.nan
            numbers[f"{name}_upper"] = interval.upper if interval else math.nan
        frame = pd.DataFrame(numbers, dtype=float)
        frame.insert(0, "subgroup", subgroup)
        frame.insert(1, "quantity", quantity)
        return frame
