"""Whether a wider model fits better than chance explains, and moves a curve by enough to matter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimator.inference.risk_curves import plain_curves
from estimator.models.measures import Measure
from estimator.numerics.arrays import Floats
from estimator.request import TrialRequest
from estimator.results import Notice, WiderFit
from estimator.trial.transforms import Transform

MATTERS = 0.05
"""A change of the efficacy; of a mean, in units of two SDs of the outcome."""

ChiSquare = tuple[float, int, float]
"""The statistic, its degrees of freedom, and the p-value."""


@dataclass(frozen=True)
class NarrowFit:
    """The curves that are being checked."""

    request: TrialRequest
    measure: Measure
    transform: Transform
    markers: Floats
    """The grid, censored as the readings are."""
    risks: Floats
    """(curve, arm, grid)."""
    support: dict[str, Floats]

    def compared(
        self, model: dict[str, Any], risks: Floats, test: ChiSquare, chance: float
    ) -> WiderFit:
        wider, narrow = (each[:, 1] - each[:, 0] for each in (risks, self.risks))
        change = np.abs(wider - narrow) / 2
        if self.measure.has_ratios:
            # Where either ratio is above 1, the change is a share of the larger.
            top = np.maximum(np.maximum(wider, narrow), 0)
            change = np.abs(np.exp(wider - top) - np.exp(narrow - top))
        ranges = np.array([[*ends, np.nan, np.nan][:2] for ends in self.support.values()])
        central = (self.markers >= ranges[:, :1]) & (self.markers <= ranges[:, 1:])
        judged = (central | ~central.any()) & np.isfinite(narrow)
        change = np.where(judged, np.nan_to_num(change, nan=np.inf), 0)
        curve, point = np.unravel_index(change.argmax(), change.shape)
        names, (statistic, terms, p_value) = list(self.support), test
        return WiderFit(
            model=model,
            statistic=statistic,
            degrees_of_freedom=terms,
            p_value=p_value,
            largest_change=change.max(),
            changed_curve=names[curve],
            changed_at=self.transform.to_file_units(self.markers)[point],
            matters=p_value < chance and change.max() > MATTERS,
            curves=plain_curves(names, risks, self.request, self.measure),
        )


def evidence(fit: WiderFit) -> str:
    """Completes a sentence whose subject is the wider model."""
    chance = f"p = {fit.p_value:.2g}" if (fit.p_value or 0) >= 1e-4 else "p < 0.0001"
    marker = f"{fit.changed_at:,.0f}" if abs(fit.changed_at) >= 100 else f"{fit.changed_at:.3g}"
    moved = f"moves the {fit.changed_curve} curve most at a marker of {marker}"
    return f"fits better ({chance}), and {moved}"


def shape_warning(fit: WiderFit) -> Notice:
    message = (
        "The vaccinees' outcomes do not follow a line in the marker: a spline "
        f"{evidence(fit)}. There may be a threshold or a plateau, which these curves "
        "and their bands cannot show. Set model.shape to spline."
    )
    return Notice(code="risk_model_misfit", message=message)
