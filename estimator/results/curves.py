"""Curves along the marker, with their bands."""

from pydantic import Field

from estimator.frozen import Record
from estimator.results.values import Number, Numbers, Scalar

MARGINAL = "marginal"


class GridValues(Record):
    marker: list[float]
    transformed: list[float]


class Interval(Record):
    lower: Numbers
    upper: Numbers


class Band(Interval):
    critical_value: Number


class Curve(Record):
    estimate: Numbers
    pointwise: Interval | None = None
    simultaneous: Band | None = None

    def at(self, index: int) -> Scalar:
        """One point, with its pointwise interval."""
        if self.pointwise is None:
            return Scalar(estimate=self.estimate[index])
        lower, upper = self.pointwise.lower[index], self.pointwise.upper[index]
        return Scalar(estimate=self.estimate[index], lower=lower, upper=upper)


class Threshold(Record):
    """The grid point from which on the efficacy stays at or above the target."""

    target: float
    estimate_from: float | None
    band_from: float | None


class CurveSummary(Record):
    support: list[float] = Field(description="The weighted central 95% of the subgroup's markers.")
    mean_band_width: Number
    band_excludes_no_effect: list[list[float]] | None
    thresholds: list[Threshold]


class RiskCurves(Curve):
    risk_vaccine: Curve
    risk_placebo: Curve


class SubgroupCurves(RiskCurves):
    summary: CurveSummary


class SurfaceSlice(Curve):
    baseline: float
    by_level: dict[str, Numbers]


class OverallContrast(Scalar):
    risk_vaccine: Number
    risk_placebo: Number


class ObservedEffect(Record):
    observed: OverallContrast = Field(description="From each arm's outcomes, with no model.")


class SensitivityFit(Record):
    term: str
    value: float
    log_likelihood: Number
    curves: dict[str, RiskCurves] | None = Field(description="Null if this fit has no maximum.")
