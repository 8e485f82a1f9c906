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
from tests.support.plain import Plain

TOLERANCE = {"estimate": 1e-5, "replicate": 1e-4}
SMALL = {"participants": 1200, "covariate_shares": [0.5, 0.5]}
TERMS = ["intercept", "arm", "marker", "arm:marker", "baseline", "arm:baseline", "stratum[2]"]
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
    replicate, law, tuned = None, steps.nuisance.law, fit.estimates
    if which == "replicate":
        replicate = 3
        law = steps.refit_nuisance(draw_weights(7, range(3, 4), len(frame)), REPLICATE).law
        tuned = perturb(steps, fit, range(3, 4))

    start = dict(zip(TERMS, tuned.coefficients[:, 0], strict=True))
    plain = Plain(frame, request, start, replicate, nodes=64)

    agrees = partial(np.testing.assert_allclose, rtol=TOLERANCE[which], atol=TOLERANCE[which])
    agrees(law.baseline[:, 0], list(plain.readings.baseline_model.values()))
    agrees(law.marker[:, 0], list(plain.readings.marker_model.values()))
    agrees(tuned.coefficients[:, 0], [plain.risk_model.coefficients[term] for term in TERMS])
    agrees(tuned.curves[0, :, :, 0], np.log(plain.curves()["marginal"]))
    if which == "estimate":
        assert fit.log_likelihood == pytest.approx(plain.risk_model.log_likelihood, abs=1e-5)
