"""How much of a value's axis is shown, so that a runaway curve leaves the panel."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from estimator.models import CONTRASTS
from estimator.results import Curve
from vecurve.documents import AnalysisResult, TrialResult
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import Floats, numbers
from vecurve.reporting.terms import terms_of

FARTHEST_ARM = 1000
"""Times the larger of the arms' observed risks or rates."""
WIDEST = {
    "ve": (-1.0, 1.0),
    "risk_ratio": (0.0, 2.0),
    "log_risk_ratio": (-5.0, 2.0),
    "risk_difference": (-1.0, 1.0),
}
FARTHEST_ESTIMATE = 3
"""The usual range stretches by up to this factor for the estimate itself, but never for a band."""


def extent(
    curves: Iterable[Curve], reference: float, widest: tuple[float, float]
) -> tuple[float, float]:
    shown: list[Floats] = []
    for curve in curves:
        shown.append(np.clip(numbers(curve.estimate), *(FARTHEST_ESTIMATE * np.array(widest))))
        for band in filter(None, (curve.simultaneous, curve.pointwise)):
            shown += [np.clip(numbers(limit), *widest) for limit in (band.lower, band.upper)]
    return canvas.sensible_range(shown, reference)


def arm_curves(result: TrialResult) -> list[Curve]:
    if isinstance(result, AnalysisResult):
        curves = list(result.curves.values())
    else:
        curves = [
            each for own in result.markers.values() for each in (own.controlled or {}).values()
        ]
    return [arm for each in curves for arm in (each.risk_placebo, each.risk_vaccine)]


def widest_arm(result: TrialResult) -> tuple[float, float]:
    if not terms_of(result).has_ratios:
        return -np.inf, np.inf
    observed = result.overall.observed
    farthest = FARTHEST_ARM * max(observed.risk_placebo or 0, observed.risk_vaccine or 0)
    highest = max(float(np.nanmax(numbers(arm.estimate))) for arm in arm_curves(result))
    return 0, 2 * min(highest, farthest or highest)


def widest_contrast(result: TrialResult) -> tuple[float, float]:
    """A difference of rates or means is in the file's units, so it has no usual range."""
    terms = terms_of(result)
    if terms.is_difference and not terms.is_probability:
        _, reach = widest_arm(result)
        return -reach, reach
    return WIDEST[terms.contrast]


def contrast_axis(axes: Axes, result: TrialResult, curves: Iterable[Curve], *, named: bool) -> None:
    terms = terms_of(result)
    no_effect = CONTRASTS[terms.contrast].no_effect
    axes.axhline(no_effect, color="black", linewidth=0.6)
    axes.set_ylim(extent(curves, no_effect, widest_contrast(result)))
    canvas.value_axis(axes, terms.full_name if named else None, percent=terms.effect_is_percent)
