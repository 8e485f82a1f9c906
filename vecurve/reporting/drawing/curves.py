"""The figures that run along the marker."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing import canvas, ranges, wider
from vecurve.reporting.drawing.canvas import (
    BLUE,
    COLUMNS,
    GREY,
    PALETTE,
    VERMILION,
)
from vecurve.reporting.drawing.panels import Panels
from vecurve.reporting.evidence import better_fits
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount


def efficacy(result: AnalysisResult) -> Figure:
    """With each wider fit that raised a warning, and then the vaccinees' outcomes to judge by."""
    better = better_fits(result)
    subgroups = list(result.curves) + ["marginal"] * bool(better)
    panels = Panels(result, len(subgroups), 2 if better and len(subgroups) == 4 else COLUMNS)
    places = panels.each(subgroups)
    shown = [*result.curves.values(), *(c for fit in better.values() for c in fit.curves.values())]
    for position, (name, curve) in enumerate(result.curves.items()):
        axes, first = next(places)
        panels.curve(axes, curve, curve.summary.support, PALETTE[position % len(PALETTE)])
        for option, fit in better.items():
            support, style = curve.summary.support, wider.style(option)
            panels.line(axes, fit.curves[name].estimate, support, wider.COLOUR, **style)
        axes.set_title(canvas.title(name))
        ranges.contrast_axis(axes, result, shown, named=first)
    for axes, _ in places:
        wider.vaccinees(result, better, axes)
        axes.set_xlabel("")
    canvas.add_legend(panels.figure, [*panels.key(), *wider.key(better)], 4 if better else 5)
    return panels.figure


def efficacy_caption(result: AnalysisResult) -> str:
    text = (
        "The contrast of the two arms along the marker. A band that leaves a panel is wider than "
        "the axis shown."
    )
    if better_fits(result):
        text += f" A black line is a wider model that fits better. {wider.CAPTION}"
    return text


def risks(result: AnalysisResult) -> Figure:
    panels = Panels(result, len(result.curves))
    terms = terms_of(result)
    from_zero = terms.has_ratios
    reference = 0 if from_zero else result.overall.model.risk_vaccine or 0
    low, high = ranges.extent(ranges.arm_curves(result), reference, ranges.widest_arm(result))
    for (axes, first), (name, curve) in zip(
        panels.each(list(result.curves)), result.curves.items(), strict=True
    ):
        panels.curve(axes, curve.risk_placebo, curve.summary.support, VERMILION, linestyle="--")
        panels.curve(axes, curve.risk_vaccine, curve.summary.support, BLUE)
        axes.set_title(canvas.title(name))
        axes.set_ylim(0 if from_zero else low, high)
        canvas.value_axis(axes, terms.quantity if first else None, percent=terms.is_probability)
    arms = [
        Line2D([], [], color=VERMILION, linestyle="--", label="Placebo"),
        Line2D([], [], color=BLUE, label="Vaccine"),
    ]
    canvas.add_legend(panels.figure, [*arms, *panels.key()[1:]], columns=6)
    return panels.figure


def surface(result: AnalysisResult) -> Figure:
    assert result.surface
    panels, support = Panels(result, len(result.surface)), result.curves["marginal"].summary.support
    baseline = result.provenance.request.baseline
    for (axes, first), part in zip(
        panels.each(["marginal"] * len(result.surface)), result.surface, strict=True
    ):
        panels.curve(axes, part, support, BLUE)
        censored = baseline and baseline.limit is not None and part.baseline <= baseline.limit
        axes.set_title(
            "Baseline below the limit" if censored else f"Baseline = {amount(part.baseline, 4)}"
        )
        ranges.contrast_axis(axes, result, result.surface, named=first)
    canvas.add_legend(panels.figure, panels.key(), columns=5)
    return panels.figure


def sensitivity(result: AnalysisResult) -> Figure:
    assert result.sensitivity
    panels = Panels(result, len(result.curves))
    fits = sorted(result.sensitivity, key=lambda fit: fit.value)
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(fits)))
    every = [curve for fit in fits for curve in (fit.curves or {}).values()]
    for (axes, first), (name, curve) in zip(
        panels.each(list(result.curves)), result.curves.items(), strict=True
    ):
        for fit, colour in zip(fits, colours, strict=True):
            if fit.curves:
                panels.line(axes, fit.curves[name].estimate, curve.summary.support, colour)
        axes.set_title(canvas.title(name))
        ranges.contrast_axis(axes, result, every, named=first)
    best = max(
        [fit.log_likelihood for fit in fits if fit.log_likelihood is not None]
        + [result.log_likelihood or -np.inf]
    )
    handles = [
        Line2D(
            [],
            [],
            color=colour if fit.curves else GREY,
            label=f"{canvas.label(fit.term, 16)} = {amount(fit.value, 2)} "
            + (
                "(no fit)"
                if fit.log_likelihood is None
                else f"(Δℓ {fit.log_likelihood - best:z.1f})"
            ),
        )
        for fit, colour in zip(fits, colours, strict=True)
    ]
    canvas.add_legend(panels.figure, handles, columns=3)
    return panels.figure
