"""Whether the data settle the coefficients, and what to say when they do not."""

import numpy as np

from estimator.errors import FitError, name_values
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.principal import advice
from estimator.principal.prepared_trial import Trial
from estimator.principal.step3_risk_likelihood import Likelihood
from estimator.results import Notice
from estimator.trial.reading_pairs import DETECTED
from estimator.trial.sampling_weights import WeightedSets

SINGULAR_SE = 200.0
"""A standard error of the predictor that only rounding keeps finite."""

TOO_SHARP = (
    " The fit also fails if the readings all but determine the outcome, which makes its average "
    "over an unmeasured marker too sharp to compute: check that the outcome is not derived from it."
)


def covariance(likelihood: Likelihood, coefficients: Floats, order: int) -> Floats | None:
    """The inverse of the observed information, or None if that is singular."""
    ruler = likelihood.ruler
    hessian = likelihood.evaluate(order, coefficients)[2][0]
    curvature, axes = np.linalg.eigh(-ruler.directions.T @ hessian @ ruler.directions)
    if (curvature <= 0).any():
        return None
    roots = ruler.directions @ axes / np.sqrt(curvature)
    return None if (ruler.length(roots) > SINGULAR_SE).any() else roots @ roots.T


def weak_identification(index: float, trial: Trial) -> list[Notice]:
    if index <= (threshold := trial.outcome.weak_identification):
        return []
    message = (
        "The data say little about how placebo risk depends on the marker: SE(marker) × SD is "
        f"{index:.2f}, above {threshold:g}. Nearly equally likely models can tilt the "
        f"curve in opposite directions, and the bands may be too narrow. "
        f"{advice.VACCINE_CURVE_HOLDS} "
        f"{advice.see_the_range(trial)} {advice.ways_to_identify(trial)}"
    )
    return [Notice(code="weak_identification", message=message)]


def risk_not_identified(trial: Trial) -> FitError:
    participants, structure = trial.participants, trial.structure
    level, case = participants.points.level, participants.case
    one_sided = _values_without(structure, "risk", level, case) if case.any() else []
    if trial.analysis.outcome.kind == "binary":
        one_sided += _values_without(structure, "risk", level, ~case)
    if one_sided:
        return FitError(
            "not_identified",
            f"The risk model has no finite maximum: {name_values(one_sided)} has no cases, or only "
            "cases. Merge that value with another, take the column out of covariates, or hold its "
            f"term at a value with model.fixed.{structure.offer_continuous} If the fit still "
            f"fails, the data cannot settle it. {advice.ways_to_identify(trial)}",
        )
    return FitError(
        "not_identified",
        "The data cannot settle the risk model: its information matrix is singular, or its "
        f"likelihood has no finite maximum, so any curve would be arbitrary. "
        f"{advice.ways_to_identify(trial)} {advice.see_the_range(trial)}"
        + ("" if trial.outcome.measure.is_probability else TOO_SHARP),
    )


def nuisance_not_identified(step: str, trial: Trial, sets: WeightedSets) -> FitError:
    if step not in ("baseline", "marker"):
        return FitError(
            "not_converged", f"The multinomial {step} did not converge. Set model.mixing to bayes."
        )
    points = sets.baseline.points if step == "baseline" else sets.both.points
    state = points.baseline_state if step == "baseline" else points.marker_state
    if censored := _values_without(trial.structure, step, points.level, state == DETECTED):
        cause = (
            f"every {step} reading at {name_values(censored)} is censored. Merge that value with "
            "another, or take the column out of covariates."
        )
    else:
        cause = (
            f"too few detected {step} readings vary once the other terms are known. Check that "
            f"{step}.limit is in the file's units and that the baseline varies, or use fewer "
            "covariates." + " Or leave model.marker_law out." * trial.structure.flexible
        )
    return FitError("not_identified", f"The {step} model has no finite maximum: {cause}")


def _values_without(structure: Structure, model: str, level: Integers, wanted: Flags) -> list[str]:
    """The covariate values at which no row is a wanted one."""
    codes = np.array(structure.levels, dtype=int)[np.unique(level[wanted])]
    return [
        f"{factor.name}[{value}]"
        for index, factor in enumerate(structure.factors)
        for code, value in enumerate(factor.values)
        if model in factor.models and code not in codes[:, index]
    ]
