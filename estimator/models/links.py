"""Links of the risk model: risk = g(η)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.numerics.arrays import Floats
from estimator.numerics.normal import density
from estimator.request import LinkName

Derivatives = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Link:
    title: str
    risk: Callable[[Floats], Floats]
    predictor: Callable[[Floats], Floats]
    outcome: Callable[[Floats, Floats], Derivatives]
    """(η, +1 for a case or -1 for a non-case) → P(outcome) and its two derivatives in η.

    A non-case's probability is computed directly, since 1 - risk loses every digit in the tail.
    """
    weak_identification: float
    """The largest SE(β₂) · SD(S) that still counts as identified."""


def _probit(predictor: Floats, sign: Floats) -> Derivatives:
    slope = density(predictor)
    slope *= sign
    return special.ndtr(predictor * sign), slope, -predictor * slope


def _logit(predictor: Floats, sign: Floats) -> Derivatives:
    observed, other = special.expit(predictor * sign), special.expit(-predictor * sign)
    variance = observed * other
    return observed, variance * sign, variance * (other - observed)


def _hazard(predictor: Floats) -> Floats:
    return np.exp(np.minimum(predictor, 700.0))


def _cloglog(predictor: Floats, sign: Floats) -> Derivatives:
    hazard = _hazard(predictor)
    survival = np.exp(-hazard)
    slope = hazard * survival * sign
    return np.where(sign > 0, -np.expm1(-hazard), survival), slope, slope * (1 - hazard)


LINKS: dict[LinkName, Link] = {
    "probit": Link("probit", special.ndtr, special.ndtri, _probit, weak_identification=0.3),
    "logit": Link("logistic", special.expit, special.logit, _logit, weak_identification=0.5),
    "cloglog": Link(
        "complementary log-log",
        lambda predictor: -np.expm1(-_hazard(predictor)),
        lambda risk: np.log(-np.log1p(-risk)),
        _cloglog,
        weak_identification=0.5,
    ),
}
