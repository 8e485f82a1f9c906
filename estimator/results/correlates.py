"""What an analysis of correlates returns. Readings are in the file's units."""

from collections.abc import Mapping

import pandas as pd
from pydantic import Field

from estimator.frozen import Record
from estimator.results.curves import (
    MARGINAL,
    Curve,
    GridValues,
    ObservedEffect,
    RiskCurves,
    SubgroupCurves,
)
from estimator.results.diagnostics import MarkerHistogram, WeightSummary, WiderFit
from estimator.results.sample import Censoring, RowCounts
from estimator.results.tidy import series_of, tidy
from estimator.results.values import (
    ArmName,
    Coefficient,
    Notice,
    Number,
    Numbers,
    ReplicateCount,
    Scalar,
    TestOutcome,
)


class MarkerNotice(Notice):
    marker: str | None = Field(None, description="Null if it bears on the whole panel.")


class MarkerError(Record):
    """Why a marker has no fit."""

    code: str
    detail: str


class ArmCount(Record):
    participants: int
    cases: int


class PanelSample(RowCounts):
    arms: dict[ArmName, ArmCount]


class RegressionNames(Record):
    model: str
    ratio: str | None = Field(description="What a `ratio` is; null for a continuous outcome.")


class Slope(Coefficient):
    p_adjusted: Number = Field(None, description="Holds the family-wise error over the panel.")
    q_value: Number = Field(None, description="Benjamini and Hochberg's.")


class Association(Record):
    """Per unit of the transformed scale, or per `sd` of it. A mean has no ratios."""

    slope: Slope | None = None
    ratio: Scalar | None = None
    sd: Number = Field(None, description="The weighted SD of the marker, on the transformed scale.")
    slope_per_sd: Scalar | None = None
    ratio_per_sd: Scalar | None = None


class JointAssociation(Association):
    assayed: int
    cases: int


class Tertile(Record):
    range: list[float] = Field(description="Its lowest and highest reading.")
    assayed: int
    cases: int
    risk: Scalar = Field(description="Observed and weighted; a rate or a mean for those outcomes.")
    coefficient: Coefficient | None = Field(description="Adjusted, against the lowest group.")
    ratio: Scalar | None = Field(description="Its exponential; null where a group has no case.")
    incidence: Numbers | None = Field(
        description="Kaplan-Meier, at the result's `incidence.times`."
    )


class ConservativeCurve(Curve):
    risk_vaccine: Curve


class Confounding(Record):
    quantiles: list[float] = Field(description="The markers' weighted 15% and 85% quantiles.")
    risk_ratio: Scalar = Field(description="The controlled risk at the second over the first.")
    e_value: Number
    e_value_limit: Number = Field(description="For the nearer limit; 1 if the interval holds 1.")
    centre: float = Field(description="Where the controlled risk is the vaccine arm's overall one.")
    conservative: ConservativeCurve = Field(description="The marginal curve, flattened about it.")


class Mediation(Record):
    below_limit: float = Field(description="The weighted share of vaccinees.")
    direct: Scalar = Field(description="The controlled risk at the limit over the placebo risk.")
    indirect: Scalar = Field(description="The vaccine arm's risk over that at the limit.")
    proportion_mediated: Scalar


class Spread(Record):
    assayed: int
    quantiles: list[float] = Field(description="Weighted: at 0, 25%, 50%, 75% and 100%.")


class MarkerDiagnostics(Record):
    weights: WeightSummary
    weights_total: float = Field(description="How many vaccinees the weights stand for.")
    subsample_risk: Number = Field(description="The weighted subsample's; see `overall.observed`.")
    terms: int
    widening: float = Field(description="The factor of `inference.small_sample`, used or not.")
    spline: WiderFit | None = Field(description="Where the curve is a line.")
    proportional_hazards: TestOutcome | None
    distribution: dict[str, Spread] = Field(description="In `cases` and `non_cases`, or in `all`.")
    markers: dict[str, MarkerHistogram]


class MarkerResult(Association):
    """With an `error`, only the counts are given."""

    assayed: int
    cases: int
    censoring: dict[str, Censoring]
    tertiles: list[Tertile] | None = None
    grid: GridValues | None = None
    controlled: dict[str, SubgroupCurves] | None = None
    confounding: Confounding | None = None
    mediation: Mediation | None = None
    diagnostics: MarkerDiagnostics | None = None
    error: MarkerError | None = None


class ArmIncidence(Record):
    """Kaplan-Meier risks of the whole arms."""

    times: list[float]
    placebo: Numbers
    vaccine: Numbers


class PanelResult(Record):
    sample: PanelSample
    warnings: list[MarkerNotice]
    regression: RegressionNames
    overall: ObservedEffect
    incidence: ArmIncidence | None
    markers: dict[str, MarkerResult]
    joint: dict[str, JointAssociation] | None
    replicates: ReplicateCount

    def to_frame(self) -> pd.DataFrame:
        """The controlled curves: one row for each marker, subgroup, quantity and grid point."""
        frames = {
            name: _curves(marker, marker.controlled, marker.grid)
            for name, marker in self.markers.items()
            if marker.controlled and marker.grid
        }
        if not frames:
            none = tidy([("", "", Curve(estimate=[]))], GridValues(marker=[], transformed=[]))
            frames = {"": none}
        return pd.concat(frames, names=["name"]).reset_index(level="name").reset_index(drop=True)


def _curves(
    marker: MarkerResult, controlled: Mapping[str, RiskCurves], grid: GridValues
) -> pd.DataFrame:
    series = [each for name, curves in controlled.items() for each in series_of(name, curves)]
    if marker.confounding:
        series.append((MARGINAL, "conservative", marker.confounding.conservative))
    return tidy(series, grid)
