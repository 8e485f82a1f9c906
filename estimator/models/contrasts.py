"""Contrasts of the two arms' risks, each with its wording."""

from dataclasses import dataclass

import numpy as np

from estimator.models.measures import IDENTITY, Measure, Scale
from estimator.numerics.arrays import Floats
from estimator.request import ContrastName


@dataclass(frozen=True)
class Contrast:
    title: str
    """With places for the measure's `Names`."""
    definition: str
    """With a place for what an arm's curve shows."""
    no_effect: float
    bounds: tuple[float, float]
    of_log_ratio: Scale | None
    """How the contrast follows from log(risk_vaccine / risk_placebo), if it does."""

    def name(self, measure: Measure) -> str:
        return self.title.format_map(vars(measure.names))

    def value(self, carried: Floats, measure: Measure) -> Floats:
        """The contrast of risks as `measure` carries them; the first axis is (placebo, vaccine)."""
        values, scale = self.working(carried, measure, "log")
        return scale.report(values)

    def working(self, carried: Floats, measure: Measure, scale: str) -> tuple[Floats, Scale]:
        placebo, vaccine = carried
        if self.of_log_ratio is None:
            return measure.carried.report(vaccine) - measure.carried.report(placebo), IDENTITY
        if scale == "identity":
            return self.of_log_ratio.report(vaccine - placebo), IDENTITY
        return vaccine - placebo, self.of_log_ratio


CONTRASTS: dict[ContrastName, Contrast] = {
    "ve": Contrast(
        "vaccine efficacy",
        "one minus the ratio of the vaccine to the placebo {quantity}",
        0.0,
        (-np.inf, 1.0),
        Scale(lambda ratio: -np.expm1(ratio), lambda ve: np.log1p(-ve)),
    ),
    "risk_ratio": Contrast(
        "{noun} ratio",
        "the ratio of the vaccine to the placebo {quantity}",
        1.0,
        (0.0, np.inf),
        Scale(np.exp, np.log),
    ),
    "log_risk_ratio": Contrast(
        "log {noun} ratio",
        "the log of the ratio of the vaccine to the placebo {quantity}",
        0.0,
        (-np.inf, np.inf),
        IDENTITY,
    ),
    "risk_difference": Contrast(
        "{difference}", "the vaccine minus the placebo {quantity}", 0.0, (-1.0, 1.0), None
    ),
}
