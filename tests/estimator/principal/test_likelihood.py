"""The likelihoods against direct integration, Monte Carlo and finite differences."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from estimator import Analysis
from estimator.numerics.rescaling import swap_form
from estimator.principal.five_steps import Steps
from estimator.principal.preparation.prepare import prepare
from estimator.principal.step2_marker_model import MarkerModel
from estimator.principal.step3_risk_likelihood import Likelihood
from estimator.simulation.design import Design
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import DETECTED, MISSING, Points, censor
from tests.support import trials
from tests.support.plain import derivatives

UPPER = 3.2
DESIGN = Design(marker_upper_limit=UPPER)
READINGS = [(s, b) for s in (np.nan, 1.0, 2.3, UPPER) for b in (np.nan, 1.0, 1.9)]


def case_probability(marker, baseline, design=DESIGN):
    """What the estimator's likelihood gives a vaccinated case of the first level."""
    points = Points.unmeasured(np.zeros(2, dtype=int))
    for place, value, upper in (
        (Points.with_marker, marker, UPPER),
        (Points.with_baseline, baseline, None),
    ):
        values, state = censor(np.array([value, 2.0]), 1, upper)
        points = place(points, np.nan_to_num(values), np.where(np.isnan(values), MISSING, state))
    assert points.marker_state[1] == DETECTED
    both = np.ones(2, dtype=bool)
    participants = Participants(vaccine=both, case=both, stratum=points.level, points=points)
    likelihood = Likelihood(design.risk_model(), participants, design.law(), [])
    return np.exp(likelihood.evaluate(13, design.risk_coefficients())[0][0]) / risk(2.0, 2.0)


def risk(marker, baseline):
    return special.ndtr(
        -0.5 + 0.16 - 0.55 * np.clip(marker, 1, UPPER) - 0.25 * np.maximum(baseline, 1)
    )


@pytest.mark.parametrize("driver", ["latent", "observed"])
@pytest.mark.parametrize(("marker", "baseline"), READINGS)
def test_each_pattern_matches_direct_integration(marker, baseline, driver):
    def over(function, reading, pieces):
        if not np.isnan(reading):
            if 1 < reading < UPPER:
                return function(reading)
            pieces = pieces[:2] if reading <= 1 else pieces[-2:]
        return integrate.quad(
            function, pieces[0], pieces[-1], points=pieces[1:-1] or None, epsabs=0, epsrel=1e-9
        )[0]

    def average(function):
        def given_baseline(b):
            mean = 1.5 + 0.5 * (b if driver == "latent" else max(b, 1))
            inner = over(
                lambda s: function(s, b) * np.exp(-(((s - mean) / 0.4) ** 2) / 2),
                marker,
                [-5, 1, UPPER, 9],
            )
            return inner * np.exp(-(((b - 1.38) / 0.86) ** 2) / 2)

        return over(given_baseline, baseline, [-6, 1, 9])

    design = DESIGN.model_copy(update={"marker_depends_on": driver})
    assert case_probability(marker, baseline, design) == pytest.approx(
        average(risk) / average(lambda s, b: 1), rel=1e-7
    )


@pytest.mark.parametrize(
    ("marker", "baseline"),
    [(np.nan, np.nan), (np.nan, 1.0), (1.0, np.nan), (UPPER, np.nan), (1.0, 1.0)],
)
def test_each_average_matches_monte_carlo(marker, baseline):
    random = np.random.default_rng(0)
    b = random.normal(1.38, 0.86, 2_000_000)
    s = random.normal(1.5 + 0.5 * b, 0.4)
    alike = (np.isnan(marker) | (np.clip(s, 1, UPPER) == marker)) & (np.isnan(baseline) | (b <= 1))
    risks = risk(s, b)[alike]
    assert case_probability(marker, baseline) == pytest.approx(
        risks.mean(), abs=4 * stats.sem(risks) + 1e-12
    )


def steps_for(**model):
    marker = trials.REQUEST["marker"] | {"upper_limit": 2.6}
    frame = trials.trial(marker_upper_limit=2.6, marker_model={"intercept": 1.0})
    # Too rare to count on: a marker above its limit beside a baseline below its own.
    frame.loc[frame.query("marker == 2.6").index[:3], "baseline"] = 1.0
    return Steps(
        prepare(frame, Analysis.model_validate(trials.request(marker=marker, model=model)))
    )


def assert_derivatives_match(evaluate, at):
    _, gradient, hessian = evaluate(at[:, None])
    numeric_gradient, numeric_hessian = derivatives(
        lambda point: evaluate(point[:, None])[0][0], at
    )
    np.testing.assert_allclose(gradient[:, 0], numeric_gradient, rtol=1e-6, atol=1e-5)
    np.testing.assert_allclose(hessian[0], numeric_hessian, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("link", ["probit", "logit", "cloglog"])
def test_the_risk_likelihoods_derivatives(link):
    likelihood = steps_for(link=link).likelihood
    assert_derivatives_match(lambda at: likelihood.evaluate(6, at), np.linspace(-0.4, 0.2, 9))


@pytest.mark.parametrize("driver", ["latent", "observed"])
def test_the_marker_likelihoods_derivatives_with_every_kind_of_censoring(driver):
    steps = steps_for(marker_model=driver)
    both, law = steps.sets.both, steps.nuisance.law
    assert len(set(zip(both.points.marker_state, both.points.baseline_state, strict=True))) == 6
    model = MarkerModel(law.structure, both, latent=law.latent)
    likelihood = model.likelihood(6, both.unperturbed()[:, None], law.baseline)
    assert_derivatives_match(
        lambda at: likelihood(at, np.arange(1)), swap_form(law.marker)[:, 0] + 0.1
    )
