"""The tuned path against the plain one, for the estimate and for a replicate."""

from functools import partial

import numpy as np
import pytest

from estimator import Analysis
from estimator.inference.perturbation import draw_weights
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal.five_steps import Steps
from estimator.principal.point_estimate import fit_trial
from estimator.principal.preparation.prepare import prepare
from estimator.principal.replicates import perturb
from tests.support import trials
from tests.support.plain import Plain, maximum_near

TOLERANCE = {"estimate": 1e-5, "replicate": 1e-4}
SMALL = {"participants": 1200, "covariate_shares": [0.5, 0.5]}
CASES = {
    "ordinary": ({}, {}),
    "skewed": ({}, {"link": "logit"}),
    "heavily_censored": (
        {
            "baseline_model": {"intercept": 0.3},
            "marker_model": {"intercept": 0.9},
            "marker_upper_limit": 1.9,
        },
        {},
    ),
    "steep": (
        {"coefficients": {"intercept": 4.5, "marker": -2.0, "arm:marker": -0.5}},
        {"link": "cloglog"},
    ),
    "highly_correlated": ({"marker_model": {"intercept": 0.5, "baseline": 1.0, "sd": 0.25}}, {}),
    "observed": ({}, {"marker_model": "observed"}),
}


@pytest.mark.parametrize("which", TOLERANCE)
@pytest.mark.parametrize("case", CASES)
def test_every_step_agrees(case, which):
    design, model = CASES[case]
    frame, upper = trials.trial(**SMALL, **design), design.get("marker_upper_limit")
    if case == "skewed":
        frame[["marker", "closeout", "baseline"]] = np.exp(
            0.7 * (frame[["marker", "closeout", "baseline"]] - 1)
        )
    request = trials.with_replicates(
        20, seed=7, model=model, marker=trials.REQUEST["marker"] | {"upper_limit": upper}
    )
    steps = Steps(prepare(frame, Analysis.model_validate(request)))
    fit = fit_trial(steps)
    eps, law, tuned = None, steps.nuisance.law, fit.estimates
    if which == "replicate":
        eps = np.random.default_rng([7, 3]).standard_exponential(len(frame))
        law = steps.refit_nuisance(draw_weights(7, range(3, 4), len(frame)), REPLICATE).law
        tuned = perturb(steps, fit, range(3, 4))

    plain = Plain(frame, eps, model.get("link", "probit"), case != "observed", upper or np.inf)
    alpha = maximum_near(plain.baseline_likelihood, law.baseline[:, 0])
    gamma = maximum_near(partial(plain.marker_likelihood, alpha), law.marker[:, 0])
    likelihood = plain.risk_likelihood(alpha, gamma)
    beta = maximum_near(likelihood, tuned.coefficients[:, 0])
    risks = plain.marginal_risks(alpha, gamma, beta, steps.trial.grid)

    agrees = partial(np.testing.assert_allclose, rtol=TOLERANCE[which], atol=TOLERANCE[which])
    agrees(law.baseline[:, 0], alpha)
    agrees(law.marker[:, 0], gamma)
    agrees(tuned.coefficients[:, 0], beta)
    agrees(tuned.curves[0, :, :, 0], np.log(risks))
    if which == "estimate":
        assert fit.log_likelihood == pytest.approx(likelihood(beta), abs=1e-5)
