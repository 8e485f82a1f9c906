"""Outcomes, covariates and designs in combination, against the plain estimator."""

import numpy as np
import pytest
from scipy import special

from estimator import Analysis, analyse
from estimator.jobs import AnalysisWork
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal.five_steps import Steps
from tests.support.outcome_trials import (
    BINARY,
    CONTINUOUS,
    COUNT,
    RATE,
    TIME,
    continuous,
    request,
    trial,
)
from tests.support.plain import Plain, disagreements, parameters_of

TOLERANCE = 1e-5
REPLICATE_TOLERANCE = 1e-4

AGE, BMI = continuous("age"), continuous("bmi")
BOTH_LIMITS = {"column": "marker", "limit": 1.3, "upper_limit": 2.8, "closeout_column": "closeout"}
NO_CLOSEOUT = {"column": "marker", "limit": 1}
NO_LIMIT = {"column": "marker", "closeout_column": "closeout"}
SEROSTATUS = {"column": "serostatus", "kind": "categorical"}
TIERS = {"column": "tier", "kind": "categorical"}
SURFACE = {"baseline": [1, 2.2]}
THROUGH_THE_MARKER = {"baseline": 0, "arm:baseline": 0}
SEX_PREDICTS_THE_MARKER = {"column": "sex", "models": ["marker"]}
SPLINE = {"shape": "spline", "knots": [1.4, 2.0, 2.9]}
FLEXIBLE = {"marker_law": "flexible"}

CASES = {
    "piecewise": request(TIME, surface=SURFACE, sensitivity={"values": [-0.6]}),
    "piecewise_from_each_visit": request(
        TIME | {"marker_time": "visit"},
        covariates=["site", AGE],
        marker=BOTH_LIMITS,
        model={"breaks": [60, 400], "marker_model": "observed"},
        surface=SURFACE,
    ),
    "piecewise_without_baseline": request(
        TIME, covariates=[AGE, BMI, SEX_PREDICTS_THE_MARKER], baseline=None
    ),
    "weibull_from_day_28": request(
        TIME | {"marker_time": 28},
        covariates=[AGE, continuous("bmi", "marker", "risk")],
        marker=NO_CLOSEOUT,
        model={"hazard": "weibull", "fixed": THROUGH_THE_MARKER},
        surface=SURFACE,
    ),
    "weibull_by_tier": request(
        TIME, baseline=TIERS, marker=BOTH_LIMITS, model={"hazard": "weibull"}, contrast="risk_ratio"
    ),
    "exponential_by_serostatus": request(
        TIME | {"marker_time": "visit"},
        covariates=["site", AGE],
        baseline=SEROSTATUS,
        model={"hazard": "exponential", "fixed": {"age": 0.01}},
    ),
    "rate_with_both_limits": request(
        RATE,
        covariates=[continuous("age", "baseline", "risk"), "sex"],
        marker=BOTH_LIMITS,
        sampling={"strata": ["site"], "weight_baseline": False},
        surface=SURFACE,
    ),
    "rate_without_baseline": request(
        RATE,
        covariates=["site", SEX_PREDICTS_THE_MARKER],
        baseline=None,
        marker=NO_CLOSEOUT,
        contrast="log_risk_ratio",
    ),
    "count_by_tier": request(
        COUNT, covariates=[AGE, BMI], baseline=TIERS, sensitivity={"term": "age", "values": [0]}
    ),
    "count_without_limits": request(
        COUNT,
        marker=NO_LIMIT,
        baseline={"column": "baseline"},
        model={"mixing": "bayes", "fixed": THROUGH_THE_MARKER},
        surface=SURFACE,
    ),
    "mean_with_both_limits": request(
        CONTINUOUS,
        covariates=["site", AGE, continuous("bmi", "risk")],
        marker=BOTH_LIMITS,
        surface=SURFACE,
    ),
    "mean_without_closeout": request(
        CONTINUOUS,
        marker=NO_CLOSEOUT,
        model={"marker_model": "observed", "fixed": THROUGH_THE_MARKER},
        sensitivity={"values": [-0.6]},
    ),
    "mean_by_serostatus": request(
        CONTINUOUS, covariates=[AGE, SEX_PREDICTS_THE_MARKER], baseline=SEROSTATUS, marker=NO_LIMIT
    ),
    "logit_with_both_limits": request(
        BINARY,
        covariates=[{"column": "site", "models": ["baseline"]}, AGE, BMI],
        marker=BOTH_LIMITS,
        model={"link": "logit"},
        contrast="risk_difference",
        surface=SURFACE,
    ),
    "cloglog_by_tier": request(
        BINARY,
        covariates=["sex", continuous("age", "risk")],
        baseline=TIERS,
        model={"link": "cloglog"},
    ),
    "hinges_with_both_limits": request(
        BINARY, marker=BOTH_LIMITS, model={"shape": "hinge", "knots": [1.8, 2.4]}, surface=SURFACE
    ),
    "spline_of_a_hazard_with_age": request(
        TIME, covariates=["sex", AGE], model=SPLINE | FLEXIBLE | {"hazard": "weibull"}
    ),
    "spline_of_a_rate_by_tier": request(RATE, baseline=TIERS, marker=NO_LIMIT, model=SPLINE),
    "flexible_mean_with_a_hinge": request(
        CONTINUOUS,
        marker=BOTH_LIMITS,
        model=FLEXIBLE | {"marker_model": "observed", "shape": "hinge", "knots": [2.0]},
        surface=SURFACE,
    ),
    "flexible_without_a_censored_baseline": request(
        COUNT, baseline={"column": "baseline"}, model=FLEXIBLE, surface=SURFACE
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_estimates_agree(case):
    asked = CASES[case]
    frame = trial(asked["outcome"])
    assert disagreements(frame, asked, analyse(frame, asked), TOLERANCE) == {}


def test_a_disagreement_is_seen():
    asked = CASES["weibull_by_tier"]
    frame = trial(TIME)
    result = analyse(frame, asked | {"outcome": TIME | {"horizon": 300.1}})
    found = disagreements(frame, asked, result, TOLERANCE)
    assert "curves/marginal/risks" in found
    assert "risk_model" not in found


@pytest.mark.parametrize(
    "case",
    [
        "piecewise_from_each_visit",
        "weibull_by_tier",
        "count_by_tier",
        "mean_by_serostatus",
    ],
)
def test_the_replicates_agree(case):
    asked = CASES[case] | {"inference": {"replicates": 20, "seed": 5, "scale": "identity"}}
    frame = trial(asked["outcome"], 500, baseline_fraction=0.85)
    result = analyse(frame, asked)
    start = parameters_of(result)
    replicates = [Plain(frame, asked, start, number, nodes=24) for number in range(20)]

    def assert_spread(tuned, values):
        np.testing.assert_allclose(tuned, np.std(values, axis=0, ddof=1), rtol=REPLICATE_TOLERANCE)

    def spread_of(interval):
        return np.subtract(interval.upper, interval.lower) / (2 * special.ndtri(0.975))

    for name, coefficient in result.coefficients.items():
        values = [one.risk_model.coefficients[name] for one in replicates]
        assert_spread(coefficient.std_error, values)
    curves, contrast = [one.curves() for one in replicates], replicates[0].contrast
    for name, curve in result.curves.items():
        assert_spread(spread_of(curve.pointwise), [contrast(*one[name]) for one in curves])
    observed = [contrast(*one.observed()) for one in replicates]
    assert_spread(spread_of(result.overall.observed), observed)


def test_each_replicate_of_the_wider_models_is_as_accurate_as_the_manual_says():
    asked = CASES["flexible_mean_with_a_hinge"] | {"inference": {"replicates": 20, "seed": 5}}
    frame = trial(CONTINUOUS, 500, baseline_fraction=0.85)
    work = AnalysisWork.prepare(frame, Analysis(**asked))
    fit, terms = work.fit(), work.prepared.structure.risk_terms
    replicates = work.chunk(fit, 0)
    start = parameters_of(work.summarise(fit, [replicates]))
    ruler = Steps(work.prepared).likelihood.ruler
    for number, found in enumerate(replicates.coefficients.T):
        expected = Plain(frame, asked, start, number, nodes=24).risk_model.coefficients
        errors = [value - expected[term] for term, value in zip(terms, found, strict=False)]
        assert ruler.length(np.append(errors, 0.0)) < REPLICATE.agreement
