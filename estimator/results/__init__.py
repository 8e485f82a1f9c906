"""What an analysis returns. A value that is not finite is None."""

import math
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, Field

from estimator.frozen import Record


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


Number = Annotated[float | None, AfterValidator(_finite)]
Numbers = list[Number]
ArmName = Literal["placebo", "vaccine"]
ARMS: tuple[ArmName, ArmName] = ("placebo", "vaccine")


class Notice(Record):
    """A warning: what was seen, what it does to the result, and what to change."""

    code: str
    message: str


class Pattern(Record):
    """Who has which readings. A placebo recipient's marker is a closeout reading."""

    arm: ArmName
    event: bool
    both: int
    marker_only: int
    baseline_only: int
    neither: int

    @property
    def total(self) -> int:
        return self.both + self.marker_only + self.baseline_only + self.neither


class Censoring(Record):
    limit: float | None
    upper_limit: float | None = None
    at_limit: Literal["censored", "detected"] | None
    measured: int
    below: int
    above: int = 0


class Sample(Record):
    rows: int
    analysed: int
    early_events: int
    dropped: int = Field(description="Rows left out by `drop_incomplete`.")
    design: Literal["bip", "bip_cpv"]
    levels: int
    baselines_filled: int = Field(description="Baselines taken from placebo markers.")
    patterns: list[Pattern]
    censoring: dict[str, Censoring] = Field(description="For the marker, baseline and closeout.")


class Interval(Record):
    lower: Numbers
    upper: Numbers


class Band(Interval):
    critical_value: Number


class Curve(Record):
    estimate: Numbers
    pointwise: Interval | None = None
    simultaneous: Band | None = None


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


class Scalar(Record):
    estimate: Number
    lower: Number = None
    upper: Number = None


class Coefficient(Scalar):
    std_error: Number = None
    p_value: Number = None


class OverallContrast(Scalar):
    risk_vaccine: Number
    risk_placebo: Number


class OverallEffect(Record):
    observed: OverallContrast = Field(description="From the arms' attack rates.")
    model: OverallContrast = Field(description="The risk model, averaged over everyone.")
    standardized_total_gain: Scalar


class TestOutcome(Record):
    statistic: Number
    p_value: float


class SensitivityFit(Record):
    term: str
    value: float
    log_likelihood: Number
    curves: dict[str, RiskCurves] | None = Field(description="Null if this fit has no maximum.")


class Maximum(Record):
    value: Number
    log_likelihood: Number
    finite: bool = Field(description="False where the likelihood was still rising.")


class ProfileLikelihood(Record):
    term: str
    values: list[float]
    log_likelihood: Numbers
    interval: list[Number] = Field(description="At the requested level; null past the scan's end.")
    maxima: list[Maximum]


class DistributionCheck(Record):
    """Distribution functions at the same readings, in the file's units."""

    readings: list[float]
    observed: Numbers
    fitted: Numbers
    distance: Number
    allowed: Number = Field(description="The distance beyond which a warning is raised.")


class CloseoutCheck(DistributionCheck):
    vaccinees: Numbers = Field(description="The distance is between this and `observed`.")


class Distributions(Record):
    baseline: DistributionCheck | None
    marker: DistributionCheck
    closeout: CloseoutCheck | None


class CaseCount(Record):
    """Cases whose marker is above `lower` and at most `upper`; a null bound is open."""

    arm: ArmName
    lower: Number
    upper: Number
    observed: Number = Field(description="Null where it cannot be seen: placebo cases' markers.")
    fitted: Number


class WeightSummary(Record):
    members: int
    largest: float
    effective_size: float


class MarkerHistogram(Record):
    """The weighted shares of one subgroup's vaccinees."""

    edges: list[float]
    shares: list[float]


class Diagnostics(Record):
    identification: Number = Field(description="SE(marker) × SD(S); null if the term is fixed.")
    profile: ProfileLikelihood | None
    distributions: Distributions
    cases: list[CaseCount]
    weights: dict[str, WeightSummary]
    markers: dict[str, MarkerHistogram]
    risk_fold_range: Number = Field(description="The most that a risk varies over the support.")


class GridValues(Record):
    marker: list[float]
    transformed: list[float]


class Level(Record):
    covariates: dict[str, str]
    share: float


class ReplicateCount(Record):
    requested: int
    converged: int


class Result(Record):
    sample: Sample
    warnings: list[Notice]
    log_likelihood: Number
    coefficients: dict[str, Coefficient]
    baseline_model: dict[str, Number] | None
    marker_model: dict[str, Number]
    levels: list[Level]
    baseline_values: list[str] | None = Field(description="Of a categorical baseline.")
    grid: GridValues
    curves: dict[str, SubgroupCurves]
    difference: Curve | None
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
