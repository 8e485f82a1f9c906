"""Refits with one term held at each of several values."""

from dataclasses import replace

import numpy as np

from estimator.inference.risk_curves import plain_curves
from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import ESTIMATE
from estimator.principal import profile_likelihood as profile
from estimator.principal.checks import risks, subsamples
from estimator.principal.five_steps import Steps
from estimator.request import Sensitivity
from estimator.results import RiskCurves, SensitivityFit

DEFAULT_VALUES = 5
BELIEVABLE_FOLD = 100
"""How much the placebo risk may vary over the central markers, where the data do not say more."""
ALLOWED_BEYOND_BEST = 10


def sensitivity_fits(
    steps: Steps, wanted: Sensitivity, scanned: profile.Profile
) -> list[SensitivityFit]:
    """`scanned` is the term's profile, which gives the default values and the starts."""
    if wanted.values is None:
        values = np.linspace(*_believable_range(steps, scanned), DEFAULT_VALUES)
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


def _believable_range(steps: Steps, scanned: profile.Profile) -> tuple[float, float]:
    """The profile interval, but for values that make the placebo risk vary beyond belief."""
    lower, upper = scanned.interval(steps.trial.analysis.inference.level)
    solved = np.isfinite(scanned.log_likelihood)
    values = scanned.values[solved] if solved.any() else scanned.values
    if solved.any() and steps.outcome.measure.has_ratios:
        fitted = steps.fitted(steps.nuisance, scanned.coefficients[:, :1]).repeated(solved.sum())
        fitted = replace(fitted, coefficients=scanned.coefficients[:, solved])
        folds = risks.fold_ranges(steps, fitted, subsamples.support(steps))[0]
        needed = ALLOWED_BEYOND_BEST * folds[scanned.log_likelihood[solved].argmax()]
        settled = lower is not None and upper is not None and needed < risks.DEGENERATE_FOLD
        believable = folds <= max(BELIEVABLE_FOLD, needed if settled else 0)
        values = values[believable] if believable.sum() > 1 else values
    first = values[0] if lower is None else max(lower, values[0])
    last = values[-1] if upper is None else min(upper, values[-1])
    return (first, last) if first < last else (values[0], values[-1])


def _curves(steps: Steps, coefficients: Floats) -> dict[str, RiskCurves] | None:
    refined = steps.curves.by_subgroup(steps.fitted(steps.nuisance, coefficients), ESTIMATE)
    if not refined.converged.all():
        return None
    trial = steps.trial
    return plain_curves(
        trial.curves, refined.solution[..., 0], trial.analysis, trial.outcome.measure
    )
