"""How much an unmeasured confounder could explain, and what the marker mediates."""

import numpy as np

from estimator.inference.bands import Perturbed
from estimator.models.measures import LOGARITHM
from estimator.numerics.arrays import Floats
from estimator.results import Mediation, Scalar

MEDIATION_SHARE = 0.05


def e_values(ratio: Scalar) -> tuple[float | None, float | None]:
    """VanderWeele and Ding's, for the estimate and for the limit nearer to 1."""

    def of(value: float | None) -> float | None:
        away = max(value, 1 / value) if value else None
        return away and away + (away * (away - 1)) ** 0.5

    if ratio.lower is None or ratio.upper is None:
        return of(ratio.estimate), None
    return of(ratio.estimate), of(min(max(1.0, ratio.lower), ratio.upper))


def flattening(
    log_risks: Floats, at_centre: float, distances: Floats, confounding: float
) -> Floats:
    """What moves each log risk towards the centre's, and never past it.

    `distances` from the centre are in units of the 15% to 85% range, over which the confounder's
    risk ratio is `confounding`. With R that ratio over a distance, the bias is R² / (2R - 1).
    """
    log_ratio = np.log(confounding) * distances
    bias = log_ratio - np.log(2 - np.exp(-log_ratio))
    return np.asarray(np.clip(at_centre - log_risks, -bias, bias))


def mediation(log_risks: Perturbed, below_limit: float, level: float) -> Mediation | None:
    """`log_risks` are the placebo arm's, the vaccine arm's, and the controlled one at the limit."""
    if below_limit < MEDIATION_SHARE:
        return None

    def effects(risks: Floats) -> Floats:
        placebo, vaccine, at_limit = risks
        direct = at_limit - placebo
        return np.stack([direct, vaccine - at_limit, 1 - direct / (vaccine - placebo)])

    ratios = log_risks.mapped(lambda risks: effects(risks)[:2], LOGARITHM).curve(level)
    return Mediation(
        below_limit=below_limit,
        direct=ratios.at(0),
        indirect=ratios.at(1),
        proportion_mediated=log_risks.mapped(lambda risks: effects(risks)[2:]).percentiles(level),
    )
