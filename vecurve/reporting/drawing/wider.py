"""The wider models' estimates beside the fit, and the vaccinees' outcomes that judge them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from estimator.results import Numbers, WiderFit, WiderOption
from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing import canvas, ranges
from vecurve.reporting.drawing.canvas import BLUE, VERMILION, ReadingAxis, numbers
from vecurve.reporting.drawing.tracer import FAR
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import WIDER_MODELS, capital, p_is

Fits = Mapping[WiderOption, WiderFit]

COLOUR = "black"
DASHES = {"shape": "--", "marker_law": "-."}
CAPTION = "Each bar across the vaccinees' curve is what was observed in that range of markers."


def style(option: WiderOption) -> dict[str, Any]:
    label = capital(WIDER_MODELS[option])
    return {"linestyle": DASHES[option], "linewidth": 1.1, "label": label}


def key(fits: Fits) -> list[Line2D]:
    return [Line2D([], [], color=COLOUR, **style(option)) for option in fits]


def contrast(result: AnalysisResult, option: WiderOption, axes: Axes) -> None:
    """The curve that this wider model moves most."""
    fit = result.diagnostics.wider[option]
    fitted, wider = result.curves[fit.changed_curve], fit.curves[fit.changed_curve]
    _lines(result, axes, fitted.estimate, {option: wider.estimate})
    estimates = [fitted.model_copy(update={"pointwise": None, "simultaneous": None}), wider]
    ranges.contrast_axis(axes, result, estimates, named=True)
    axes.set_title(f"{canvas.title(fit.changed_curve)}\nWider model: {p_is(fit.p_value)}")
    axes.legend(fontsize=7, loc="best")


def vaccinees(result: AnalysisResult, fits: Fits, axes: Axes) -> None:
    terms, groups = terms_of(result), result.diagnostics.by_marker
    fitted = result.curves["marginal"].risk_vaccine.estimate
    wider = {option: fit.curves["marginal"].risk_vaccine.estimate for option, fit in fits.items()}
    _lines(result, axes, fitted, wider)
    # The outer groups are open, and are drawn as far as the usual markers go.
    low, high = result.curves["marginal"].summary.support or axes.get_xlim()
    starts = [min(low, g.upper or low) if g.lower is None else g.lower for g in groups]
    ends = [max(high, g.lower or high) if g.upper is None else g.upper for g in groups]
    observed = numbers([group.observed for group in groups])
    axes.hlines(observed, starts, ends, color=VERMILION, linewidth=2.2, label="Observed", zorder=3)
    shown = [
        np.clip(numbers(each), *ranges.widest_arm(result)) for each in (fitted, *wider.values())
    ]
    reference = 0 if terms.has_ratios else result.overall.observed.risk_vaccine or 0
    axes.set_ylim(canvas.sensible_range([observed, *shown], reference))
    canvas.value_axis(axes, terms.quantity, percent=terms.is_probability)
    axes.set_title("Vaccinees along the marker")
    axes.legend(fontsize=7, loc="best")


def _lines(
    result: AnalysisResult, axes: Axes, fitted: Numbers, wider: Mapping[WiderOption, Numbers]
) -> None:
    axis, order = ReadingAxis(result.provenance.request.marker), np.argsort(result.grid.marker)
    markers, observed = axis.place(result.grid.marker)[order], result.overall.observed
    far = FAR * max(1, abs(observed.risk_vaccine or 0), abs(observed.risk_placebo or 0))
    lines: list[tuple[Numbers, dict[str, Any]]] = [(fitted, {"color": BLUE, "label": "Fitted"})]
    lines += [(values, {"color": COLOUR, **style(option)}) for option, values in wider.items()]
    for values, look in lines:
        along = np.clip(numbers(values)[order], -far, far)
        axes.plot(markers, along, marker="o" if len(markers) < 3 else "", **look)
    axis.apply(axes, markers)
