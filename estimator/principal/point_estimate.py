"""The point estimate, with the checks on it."""

from dataclasses import dataclass, replace

import numpy as np

from estimator.errors import FitError
from estimator.frozen import Record
from estimator.models.contrasts import CONTRASTS
from estimator.models.parameter_names import named_baseline_model, named_marker_model
from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import ESTIMATE, ORDERS, REPLICATE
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
from estimator.principal.sensitivity import sensitivity_fits
from estimator.results import Diagnostics, Level, Notice, Number, Numbers, SensitivityFit

FLAT_RIDGE = 0.01
"""Maxima whose log-likelihoods differ by less are one ridge, if the fit fails."""


class Fit(Record):
    estimates: Estimates
    first_order: int
    """The lowest order of quadrature at which a replicate of step 3 is worth starting."""
    log_likelihood: float
    baseline_model: dict[str, Number] | None
    marker_model: dict[str, Number]
    levels: list[Level]
    support: dict[str, list[float]]
    surface_by_level: list[dict[str, Numbers]]
    sensitivity: list[SensitivityFit] | None
    diagnostics: Diagnostics
    warnings: list[Notice]


@dataclass(frozen=True)
class _Search:
    maxima: profile.Maxima
    covariance: Floats | None
    """None if the risk model is not identified."""
    marker_profile: profile.Profile | None
    near: Floats
    """The estimate, or a sober start if there is none."""


@np.errstate(all="ignore")
def fit_trial(steps: Steps) -> Fit:
    """Raises `FitError`, carrying the checks that fired, if the data cannot settle the curves."""
    trial, analysis = steps.trial, steps.trial.analysis
    checked, warnings = distributions.check(steps)
    search = _search(steps)
    sensitivity = _sensitivity(steps, search)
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
    index = float(np.sqrt(search.covariance[marker, marker])) / _unit(steps, "marker")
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
    cases, by_marker = MarkerGroups(trial, steps.sets.marker).compared(steps.overall.masses(fitted))
    first_order, dispersion = _first_order(steps, search.near), outcome_check.dispersion or 1.0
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


def _search(steps: Steps) -> _Search:
    """Climbs from a neutral start, and from every peak of the marker slope's profile."""
    likelihood, marker = steps.likelihood, steps.model.terms.index("marker")
    near = steps.neutral_start()
    rough, _ = likelihood.maximise(near, likelihood.ruler, profile.SCAN)
    anchor = rough.solution if np.isfinite(rough.gap[0]) else near
    starts, scanned, unit = anchor, None, _unit(steps, "marker")
    if likelihood.ruler.free[marker]:
        scanned = profile.scan(likelihood, marker, anchor, unit)
        starts = np.hstack([anchor, scanned.coefficients[:, scanned.peaks()]])
    maxima = profile.climb(likelihood, starts)
    best = maxima.coefficients[:, :1]
    covariance = (
        identification.covariance(likelihood, best, int(maxima.order[0]))
        if maxima.finite[0]
        else None
    )
    if covariance is None:
        return _Search(maxima, None, scanned, near)
    if scanned is not None:
        scanned = profile.refined_near(
            likelihood, scanned, best, float(np.sqrt(covariance[marker, marker])), unit
        )
    return _Search(maxima, covariance, scanned, best)


def _unit(steps: Steps, term: str) -> float:
    """The coefficient that moves η by a unit for each SD of what the term multiplies."""
    structure = steps.trial.structure
    if term in ("marker", "arm:marker"):
        members, values = steps.sets.marker, steps.sets.marker.points.marker
    elif term in structure.bend_terms:
        members = steps.sets.marker
        values = structure.bends(members.points.marker)[:, structure.bend_terms.index(term)]
    elif term in ("baseline", "arm:baseline"):
        members, values = steps.sets.baseline, steps.sets.baseline.points.baseline
    else:
        names = [each.name for each in structure.continuous]
        spreads = dict(zip(names, steps.trial.participants.continuous.std(axis=0), strict=True))
        return float(steps.outcome.unit / spreads.get(term, 1.0))
    variance = np.cov(values, aweights=members.unperturbed(), ddof=0)
    return steps.outcome.unit * float(variance**-0.5)


def _sensitivity(steps: Steps, search: _Search) -> list[SensitivityFit] | None:
    analysis = steps.trial.analysis
    wanted = analysis.sensitivity
    if wanted is None:
        return None
    scanned = search.marker_profile if wanted.term == "marker" else None
    if scanned is None:
        term, unit = steps.model.terms.index(wanted.term), _unit(steps, wanted.term)
        scanned = profile.scan(steps.likelihood, term, search.near, unit)
        if wanted.term != "marker" and None in scanned.interval(analysis.inference.level):
            # The scan is about 0, from which an intercept can lie any number of units away.
            error = 0.0 if search.covariance is None else search.covariance[term, term] ** 0.5
            scanned = profile.refined_near(
                steps.likelihood, scanned, search.near, error or unit, unit
            )
        if len(peaks := scanned.peaks()):
            peak = scanned.coefficients[:, [peaks[scanned.log_likelihood[peaks].argmax()]]]
            scanned = profile.refined_near(steps.likelihood, scanned, peak, unit / 10, unit)
    return sensitivity_fits(steps, wanted, scanned)


def _first_order(steps: Steps, estimate: Floats) -> int:
    """A rule so coarse that it moves the estimate could send a replicate to another maximum."""
    likelihood = steps.likelihood
    for order in ORDERS[:-2]:
        accuracy = replace(REPLICATE, first_order=order, last_order=order)
        coarse, _ = likelihood.maximise(estimate, likelihood.ruler, accuracy)
        if likelihood.ruler.length(coarse.solution - estimate)[0] < REPLICATE.agreement / 2:
            return order
    return ORDERS[-2]
