"""The point estimate, with the checks on it."""

import numpy as np

from estimator.errors import FitError
from estimator.frozen import Record
from estimator.models.contrasts import CONTRASTS
from estimator.models.parameter_names import named_baseline_model, named_marker_model
from estimator.numerics.rising_orders import ESTIMATE
from estimator.principal import advice
from estimator.principal import profile_likelihood as profile
from estimator.principal.checks import (
    distributions,
    identification,
    risks,
    subsamples,
    wider_models,
)
from estimator.principal.checks.marker_groups import MarkerGroups
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.search import search_maxima, sensitivity_along_profile, unit_of
from estimator.principal.starting_order import starting_order
from estimator.results import Diagnostics, Level, Notice, Number, Numbers, SensitivityFit

FLAT_RIDGE = 0.01
"""Maxima whose log-likelihoods differ by less are one ridge, if the fit fails."""


class Fit(Record):
    estimates: Estimates
    first_order: int
    """The lowest order of quadrature at which a replicate of step 3 is worth starting."""
    first_order_may_suffice: bool = True
    log_likelihood: float
    baseline_model: dict[str, Number] | None
    marker_model: dict[str, Number]
    levels: list[Level]
    support: dict[str, list[float]]
    surface_by_level: list[dict[str, Numbers]]
    sensitivity: list[SensitivityFit] | None
    diagnostics: Diagnostics
    warnings: list[Notice]


@np.errstate(all="ignore")
def fit_trial(steps: Steps) -> Fit:
    """Raises `FitError`, carrying the checks that fired, if the data cannot settle the curves."""
    trial, analysis = steps.trial, steps.trial.analysis
    checked, warnings = distributions.check(steps)
    search = search_maxima(steps)
    sensitivity = sensitivity_along_profile(steps, search)
    marker, described = steps.model.terms.index("marker"), None
    if search.marker_profile is not None:
        described = profile.describe(
            search.marker_profile, search.maxima, "marker", analysis.inference.level
        )

    def failure(error: FitError) -> FitError:
        error.warnings, error.sensitivity = warnings, sensitivity
        return error

    flat = search.covariance is None and np.ptp(search.maxima.log_likelihood) < FLAT_RIDGE
    if described and search.maxima.finite.any() and not flat:
        warnings += risks.multiple_maxima(described)
    if search.covariance is None:
        raise failure(identification.risk_not_identified(trial))
    index = float(np.sqrt(search.covariance[marker, marker])) / unit_of(steps, "marker")
    warnings += identification.weak_identification(index, trial)

    fitted, support = steps.fitted(steps.nuisance, search.near), subsamples.support(steps)
    folds = risks.fold_ranges(steps, fitted, support)
    outcome_check, outcome_warnings = risks.outcome(steps, fitted)
    warnings += risks.degenerate_fit(folds, trial) + outcome_warnings
    estimates, converged = steps.estimates(steps.nuisance, search.near, ESTIMATE)
    if not converged.all():
        detail = (
            "The fitted curves are too steep to average reliably. Narrow grid, or "
            f"{advice.simplify(trial)}."
        )
        raise failure(FitError("not_converged", detail))

    structure, contrast = trial.structure, CONTRASTS[analysis.contrast]
    groups = MarkerGroups(trial, steps.sets.marker)
    cases, by_marker = groups.compared(steps.overall.masses(fitted))
    warnings += groups.unrepresentative()
    first_order, may_suffice = starting_order(steps.likelihood, search.near)
    dispersion = outcome_check.dispersion or 1.0
    wider, misfits = wider_models.compare(
        steps,
        wider_models.Estimate(
            search.near, estimates.curves[..., 0], support, first_order, dispersion
        ),
    )
    shares = np.bincount(steps.population.everyone.level, fitted.shares[:, 0])
    return Fit(
        estimates=estimates,
        first_order=first_order,
        first_order_may_suffice=may_suffice,
        log_likelihood=search.maxima.log_likelihood[0],
        baseline_model=named_baseline_model(fitted.law),
        marker_model=named_marker_model(fitted.law),
        levels=[
            Level(covariates=values, share=share)
            for values, share in zip(structure.level_values, shares, strict=True)
        ],
        support=subsamples.in_file_units(steps, support),
        surface_by_level=[
            dict(zip(structure.level_names, values.T.tolist(), strict=True))
            for table in steps.surface.by_level(fitted)
            for values in [contrast.value(table, steps.outcome.measure)]
        ],
        sensitivity=sensitivity,
        diagnostics=Diagnostics(
            identification=index if described else None,
            profile=described,
            distributions=checked,
            cases=cases,
            by_marker=by_marker,
            outcome=outcome_check,
            wider=wider,
            weights=subsamples.weights(steps),
            markers=subsamples.histograms(steps),
            risk_fold_range=folds.max(),
        ),
        warnings=_one_for_each_code(warnings + misfits),
    )


def _one_for_each_code(notices: list[Notice]) -> list[Notice]:
    codes = dict.fromkeys(notice.code for notice in notices)
    return [
        Notice(code=code, message=" Also: ".join(n.message for n in notices if n.code == code))
        for code in codes
    ]
