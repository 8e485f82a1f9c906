"""True curves against a brute-force simulation that shares no code with them."""

import numpy as np
import pytest
from scipy import special

from estimator.models.contrasts import CONTRASTS
from estimator.numerics.rising_orders import ESTIMATE
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels
from estimator.principal.step4_curves import Curves
from estimator.simulation import Design, Study
from estimator.simulation.study import plan_study
from estimator.simulation.truth import true_risks

GRID = [1, 2, 3]
DESIGN = {
    "covariate_shares": [0.3, 0.7],
    "continuous_covariates": {"age": {"mean": 40, "sd": 12}, "bmi": {"mean": 25, "sd": 4}},
    "baseline_model": {"intercept": 0, "stratum[2]": 0.5, "age": 0.03, "sd": 0.8},
    "marker_model": {"intercept": 2, "stratum[2]": 0.2, "age": -0.02, "bmi": 0.01, "sd": 0.5},
    "coefficients": {"intercept": -1, "arm": 0.2, "marker": -0.3, "arm:marker": -0.2}
    | {"baseline": -0.4, "arm:baseline": 0.3, "stratum[2]": 0.2, "age": 0.04, "bmi": -0.05},
    "marker_upper_limit": 3,
}
TIMED = {"outcome_kind": "time_to_event", "horizon": 2}
OUTCOMES = {
    "binary": ({}, special.ndtr),
    "exponential": (TIMED, lambda eta: 1 - np.exp(-2 * np.exp(eta))),
    "weibull": (
        TIMED | {"outcome_model": {"shape": 1.7}},
        lambda eta: 1 - np.exp(-(2**1.7) * np.exp(eta)),
    ),
    "piecewise": (
        TIMED | {"breaks": [0.5], "outcome_model": {"level[2]": 3}},
        lambda eta: 1 - np.exp(-5 * np.exp(eta)),
    ),
    "count": ({"outcome_kind": "count", "follow_up": {"duration": 7}}, np.exp),
    "continuous": ({"outcome_kind": "continuous", "outcome_model": {"sd": 2}}, np.positive),
}
FORMULAS = {
    "ve": lambda placebo, vaccine: 1 - vaccine / placebo,
    "risk_ratio": lambda placebo, vaccine: vaccine / placebo,
    "log_risk_ratio": lambda placebo, vaccine: np.log(vaccine / placebo),
    "risk_difference": lambda placebo, vaccine: vaccine - placebo,
}
BATCHES = 20


@pytest.fixture(scope="module")
def predictors():
    """Each arm's η, among those whose marker fell at each grid point, by curve."""
    random, size = np.random.default_rng(0), 3_000_000
    second = random.random(size) < 0.7
    age, bmi = random.normal(40, 12, size), random.normal(25, 4, size)
    baseline = random.normal(0.5 * second + 0.03 * age, 0.8)
    marker = random.normal(2 + 0.2 * second - 0.02 * age + 0.01 * bmi + 0.5 * baseline, 0.5)
    s, b = np.clip(marker, 1, 3), np.maximum(baseline, 1)
    placebo = -1 - 0.3 * s - 0.4 * b + 0.2 * second + 0.04 * age - 0.05 * bmi
    both = np.array([placebo, placebo + 0.2 - 0.2 * s + 0.3 * b])
    points = [marker <= 1, np.abs(marker - 2) < 0.03, marker >= 3]
    curves = {"marginal": True, "seropositive": baseline > 1, "seronegative": baseline <= 1}
    return {name: [both[:, at & among] for at in points] for name, among in curves.items()}


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_the_true_curves_against_brute_force(outcome, predictors):
    fields, expected = OUTCOMES[outcome]
    arms = {
        name: np.array(
            [
                [expected(part).mean(axis=1) for part in np.array_split(eta, BATCHES, axis=1)]
                for eta in points
            ]
        ).T
        for name, points in predictors.items()
    }
    for contrast in ["risk_difference"] if outcome == "continuous" else CONTRASTS:
        study = Study(design=DESIGN | fields, contrast=contrast, grid={"values": GRID})
        truth = plan_study(study).truth
        assert list(truth) == list(arms)
        for name, batches in arms.items():
            values = FORMULAS[contrast](*batches)
            error = values.std(axis=0, ddof=1) / np.sqrt(BATCHES)
            assert (np.abs(values.mean(axis=0) - truth[name]) < 5 * error).all()
            assert error.max() < 0.005


@pytest.mark.parametrize(
    "fields",
    [
        {"marker_depends_on": "observed", "marker_upper_limit": 3},
        {"marker_model": {"sd": 0.01}},
        {"baseline_kind": "categorical", "marker_model": {"baseline[1]": 0.7}},
    ],
)
def test_the_true_curves_against_the_estimators_own_quadrature(fields):
    design, grid = Design(**fields), np.array([0.5, 2, 5])
    truth, law, model = true_risks(design, grid), design.law(), design.risk_model()
    curves = Curves(model, Population(model, law, np.arange(4), np.empty((4, 0))), grid, [*truth])
    fitted = FittedModels(law, design.risk_coefficients(), design.shares()[:, None])
    expected = curves.by_subgroup(fitted, ESTIMATE).solution[..., 0]
    np.testing.assert_allclose([*truth.values()], expected, atol=1e-6)
