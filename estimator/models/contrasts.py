"""Contrasts of the two arms' risks, and the working scales on which bands are built."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.numerics.arrays import Floats
from estimator.request import ContrastName


@dataclass(frozen=True)
class Scale:
    """Maps a working scale to the quantity that is reported, and back."""

    report: Callable[[Floats], Floats]
    work: Callable[[Floats], Floats]


IDENTITY = Scale(np.positive, np.positive)
PROBIT = Scale(special.ndtr, special.ndtri)


@dataclass(frozen=True)
class Contrast:
    no_effect: float
    bounds: tuple[float, float]
    of_log_ratio: Scale | None
    """How the contrast follows from log(risk_vaccine / risk_placebo), if it does."""

    def value(self, log_risks: Floats) -> Floats:
        """The contrast of log risks, whose first axis is (placebo, vaccine)."""
        values, scale = self.working(log_risks, "log")
        return scale.report(values)

    def working(self, log_risks: Floats, scale: str) -> tuple[Floats, Scale]:
        placebo, vaccine = log_risks
        if self.of_log_ratio is None:
            return np.exp(vaccine) - np.exp(placebo), IDENTITY
        if scale == "identity":
            return self.of_log_ratio.report(vaccine - placebo), IDENTITY
        return vaccine - placebo, self.of_log_ratio


CONTRASTS: dict[ContrastName, Contrast] = {
    "ve": Contrast(
        0.0, (-np.inf, 1.0), Scale(lambda ratio: -np.expm1(ratio), lambda ve: np.log1p(-ve))
    ),
    "risk_ratio": Contrast(1.0, (0.0, np.inf), Scale(np.exp, np.log)),
    "log_risk_ratio": Contrast(0.0, (-np.inf, np.inf), IDENTITY),
    "risk_difference": Contrast(0.0, (-1.0, 1.0), None),
}


def working_risk(log_risk: Floats, scale: str) -> tuple[Floats, Scale]:
    if scale == "identity":
        return np.exp(log_risk), IDENTITY
    return special.ndtri(np.minimum(np.exp(log_risk), 1 - 1e-16)), PROBIT
