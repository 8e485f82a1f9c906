"""Refits with one term held at each of several values."""

import numpy as np

from estimator.models.contrasts import CONTRASTS
from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import ESTIMATE
from estimator.principal import profile_likelihood as profile
from estimator.principal.five_steps import Steps
from estimator.request import Sensitivity
from estimator.results import Curve, RiskCurves, SensitivityFit

DEFAULT_VALUES = 5


def sensitivity_fits(
    steps: Steps, wanted: Sensitivity, scanned: profile.Profile
) -> list[SensitivityFit]:
    """`scanned` is the term's profile, which gives the default values and the starts."""
    if wanted.values is None:
        lower, upper = scanned.interval(steps.trial.analysis.inference.level)
        first, last = scanned.values[[0, -1]]
        values = np.linspace(
            first if lower is None else lower, last if upper is None else upper, DEFAULT_VALUES
        )
    else:
        values = np.array(wanted.values)
    distance = np.abs(values[:, None] - scanned.values) + np.where(
        np.isnan(scanned.log_likelihood), np.inf, 0
    )
    near = scanned.coefficients[:, distance.argmin(axis=1)]
    held = profile.hold(steps.likelihood, scanned.term, values, near, ESTIMATE)
    return [
        SensitivityFit(
            term=wanted.term,
            value=value,
            log_likelihood=height,
            curves=_curves(steps, held.coefficients[:, [index]]) if np.isfinite(height) else None,
        )
        for index, (value, height) in enumerate(
            zip(values.tolist(), held.log_likelihood.tolist(), strict=True)
        )
    ]


def _curves(steps: Steps, coefficients: Floats) -> dict[str, RiskCurves] | None:
    refined = steps.curves.by_subgroup(steps.fitted(steps.nuisance, coefficients), ESTIMATE)
    if not refined.converged.all():
        return None
    contrast, measure = CONTRASTS[steps.trial.analysis.contrast], steps.outcome.measure
    return {
        name: RiskCurves(
            estimate=contrast.value(risks, measure).tolist(),
            risk_placebo=Curve(estimate=measure.carried.report(risks[0]).tolist()),
            risk_vaccine=Curve(estimate=measure.carried.report(risks[1]).tolist()),
        )
        for name, risks in zip(steps.trial.curves, refined.solution[..., 0], strict=True)
    }
