"""The figures that run along the marker."""

from collections.abc import Iterable

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from estimator.models import CONTRASTS
from estimator.results import Curve
from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import BLUE, GREY, PALETTE, VERMILION, Floats, numbers
from vecurve.reporting.drawing.panels import Panels
from vecurve.reporting.findings import compared
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount, rounded_p

WIDEST = {
    "ve": (-1.0, 1.0),
    "risk_ratio": (0.0, 2.0),
    "log_risk_ratio": (-5.0, 2.0),
    "risk_difference": (-1.0, 1.0),
}
FARTHEST_ESTIMATE = 3
"""The usual range stretches by up to this factor for the estimate itself, but never for a band."""


def _extent(
    curves: Iterable[Curve], reference: float, widest: tuple[float, float]
) -> tuple[float, float]:
    shown: list[Floats] = []
    for curve in curves:
        shown.append(np.clip(numbers(curve.estimate), *(FARTHEST_ESTIMATE * np.array(widest))))
        for band in filter(None, (curve.simultaneous, curve.pointwise)):
            shown += [np.clip(numbers(limit), *widest) for limit in (band.lower, band.upper)]
    return canvas.sensible_range(shown, reference)


def _arms(result: AnalysisResult) -> list[Curve]:
    return [
        arm for each in result.curves.values() for arm in (each.risk_placebo, each.risk_vaccine)
    ]


def _widest_arm(result: AnalysisResult) -> tuple[float, float]:
    if not terms_of(result).has_ratios:
        return -np.inf, np.inf
    return 0, 2 * max(float(np.nanmax(numbers(arm.estimate))) for arm in _arms(result))


def _widest_contrast(result: AnalysisResult) -> tuple[float, float]:
    """A difference of rates or means is in the file's units, so it has no usual range."""
    terms = terms_of(result)
    if terms.is_difference and not terms.is_probability:
        _, reach = _widest_arm(result)
        return -reach, reach
    return WIDEST[terms.contrast]


def _contrast_axis(
    axes: Axes, result: AnalysisResult, curves: Iterable[Curve], *, named: bool
) -> None:
    terms = terms_of(result)
    no_effect = CONTRASTS[terms.contrast].no_effect
    axes.axhline(no_effect, color="black", linewidth=0.6)
    axes.set_ylim(_extent(curves, no_effect, _widest_contrast(result)))
    canvas.value_axis(axes, terms.full_name if named else None, percent=terms.effect_is_percent)


def efficacy(result: AnalysisResult) -> Figure:
    panels = Panels(result, len(result.curves))
    for position, ((axes, first), (name, curve)) in enumerate(
        zip(panels.each(list(result.curves)), result.curves.items(), strict=True)
    ):
        panels.curve(axes, curve, curve.summary.support, PALETTE[position % len(PALETTE)])
        axes.set_title(canvas.title(name))
        _contrast_axis(axes, result, result.curves.values(), named=first)
    canvas.add_legend(panels.figure, panels.key(), columns=5)
    return panels.figure


def difference(result: AnalysisResult) -> Figure:
    assert result.difference
    panels = Panels(result, 1)
    terms, names = terms_of(result), compared(result)
    ((axes, _),) = panels.each(["marginal"])
    supports = [result.curves[name].summary.support for name in names]
    shared = [max(s[0] for s in supports), min(s[1] for s in supports)] if all(supports) else []
    panels.curve(
        axes, result.difference, shared if shared and shared[0] <= shared[1] else [], canvas.PURPLE
    )
    assumed = any(notice.code == "difference_assumed" for notice in result.warnings)
    test = None if assumed else result.tests.get("serostatus")
    axes.set_title(
        " minus ".join(canvas.label(name, 24) for name in names)
        + (f" (p = {rounded_p(test.p_value)})" if test else " (assumed)" if assumed else "")
    )
    axes.axhline(0, color="black", linewidth=0.6)
    reach = max(map(abs, _widest_contrast(result)))
    axes.set_ylim(_extent([result.difference], 0, (-reach, reach)))
    name = f"{'gap in the' if terms.is_difference else 'difference in'} {terms.full_name}"
    canvas.value_axis(axes, name, percent=terms.effect_is_percent)
    canvas.add_legend(panels.figure, panels.key())
    return panels.figure


def risks(result: AnalysisResult) -> Figure:
    panels = Panels(result, len(result.curves))
    terms = terms_of(result)
    from_zero = terms.has_ratios
    reference = 0 if from_zero else result.overall.model.risk_vaccine or 0
    low, high = _extent(_arms(result), reference, _widest_arm(result))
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
        _contrast_axis(axes, result, result.surface, named=first)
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
        _contrast_axis(axes, result, every, named=first)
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
