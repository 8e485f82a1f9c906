"""The evidence behind the checks on a fit."""

from typing import Any, Literal

from pydantic import Field

from estimator.frozen import Record
from estimator.results.curves import RiskCurves
from estimator.results.values import ArmName, Number, Numbers

RIVAL_WITHIN = 1.92
"""The loss of log-likelihood that a test at the 5% level cannot tell from none."""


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

    @property
    def has_rival(self) -> bool:
        """Whether a second maximum fits about as well as the estimate."""
        heights = [peak.log_likelihood for peak in self.maxima if peak.log_likelihood is not None]
        return len(heights) > 1 and heights[0] - heights[1] < RIVAL_WITHIN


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


class GroupRisk(Record):
    """Vaccinees whose marker is above `lower` and at most `upper`; a null bound is open."""

    lower: Number
    upper: Number
    assayed: int
    cases: int
    observed: Number = Field(description="Weighted; in the terms of `risk_vaccine`.")
    fitted: Number


class Incidence(Record):
    """One arm's risk by each time."""

    times: list[float]
    observed: Numbers = Field(description="Kaplan-Meier.")
    std_error: Numbers
    fitted: Numbers


class OutcomeCheck(Record):
    """Each member is null but for its kind of outcome."""

    incidence: dict[ArmName, Incidence] | None = None
    dispersion: Number = Field(None, description="Of counts: the variance over Poisson's.")
    skewness: Number = Field(None, description="Of a continuous outcome's residuals.")


class WeightSummary(Record):
    members: int
    largest: float
    effective_size: float


class MarkerHistogram(Record):
    """The weighted shares of one subgroup's vaccinees."""

    edges: list[float]
    shares: list[float]


WiderOption = Literal["shape", "marker_law"]


class WiderFit(Record):
    """The estimate under a wider model, to about three digits, and how much better that fits."""

    model: dict[str, Any] = Field(description="The fields of `model` that ask for it.")
    statistic: Number
    degrees_of_freedom: int
    p_value: Number
    largest_change: Number = Field(
        description="Of the efficacy over the central markers; of means, in two SDs of the outcome."
    )
    changed_curve: str
    changed_at: float
    matters: bool = Field(description="Whether it raised a warning.")
    curves: dict[str, RiskCurves]


class Diagnostics(Record):
    identification: Number = Field(description="SE(marker) × SD(S); null if the term is fixed.")
    profile: ProfileLikelihood | None
    distributions: Distributions
    cases: list[CaseCount] = Field(description="Empty unless the outcome is binary.")
    by_marker: list[GroupRisk] = []
    outcome: OutcomeCheck = OutcomeCheck()
    wider: dict[WiderOption, WiderFit] = Field(
        {}, description="Each that was not asked for, and that the readings can support."
    )
    weights: dict[str, WeightSummary]
    markers: dict[str, MarkerHistogram]
    risk_fold_range: Number = Field(description="The most that a risk varies over the support.")
