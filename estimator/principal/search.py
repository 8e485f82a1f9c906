"""The search for the highest maximum, and the profiles along which it goes."""

from dataclasses import dataclass

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.principal import profile_likelihood as profile
from estimator.principal.checks import identification
from estimator.principal.five_steps import Steps
from estimator.principal.sensitivity import sensitivity_fits
from estimator.results import SensitivityFit


@dataclass(frozen=True)
class Search:
    maxima: profile.Maxima
    covariance: Floats | None
    """None if the risk model is not identified."""
    marker_profile: profile.Profile | None
    near: Floats
    """The estimate, or a sober start if there is none."""


def search_maxima(steps: Steps) -> Search:
    """Climbs from a neutral start, and from every peak of the marker slope's profile."""
    likelihood, marker = steps.likelihood, steps.model.terms.index("marker")
    near = steps.neutral_start()
    rough, _ = likelihood.maximise(near, likelihood.ruler, profile.SCAN)
    anchor = rough.solution if np.isfinite(rough.gap[0]) else near
    starts, scanned, unit = anchor, None, unit_of(steps, "marker")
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
        return Search(maxima, None, scanned, near)
    if scanned is not None:
        scanned = profile.refined_near(
            likelihood, scanned, best, float(np.sqrt(covariance[marker, marker])), unit
        )
    return Search(maxima, covariance, scanned, best)


def unit_of(steps: Steps, term: str) -> float:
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


def sensitivity_along_profile(steps: Steps, search: Search) -> list[SensitivityFit] | None:
    analysis = steps.trial.analysis
    wanted = analysis.sensitivity
    if wanted is None:
        return None
    scanned = search.marker_profile if wanted.term == "marker" else None
    if scanned is None:
        term, unit = steps.model.terms.index(wanted.term), unit_of(steps, wanted.term)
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
