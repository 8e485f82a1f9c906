"""The figures that compare two subgroups."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimator.results import Curve
from vecurve.documents import AnalysisResult
from vecurve.reporting import evidence
from vecurve.reporting.drawing import canvas, ranges
from vecurve.reporting.drawing.panels import Panels
from vecurve.reporting.findings import compared
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount, p_is

WIDEST_RATIO = 30


def difference(result: AnalysisResult) -> Figure:
    assert result.difference
    figure, axes = _comparison(result, result.difference, "minus", "serostatus")
    axes.axhline(0, color="black", linewidth=0.6)
    terms, reach = terms_of(result), max(map(abs, ranges.widest_contrast(result)))
    axes.set_ylim(ranges.extent([result.difference], 0, (-reach, reach)))
    name = f"{'gap in the' if terms.is_difference else 'difference in'} {terms.full_name}"
    canvas.value_axis(axes, name, percent=terms.effect_is_percent)
    return figure


def ratio(result: AnalysisResult) -> Figure:
    curve = result.difference_ratio
    assert curve
    figure, axes = _comparison(result, curve, "over", "serostatus_ratio")
    band = [curve.simultaneous.lower, curve.simultaneous.upper] if curve.simultaneous else []
    shown = np.clip(np.array([curve.estimate, *band], dtype=float), 1 / WIDEST_RATIO, WIDEST_RATIO)
    low, high = np.nanmin(shown, initial=0.5) / 1.1, np.nanmax(shown, initial=2) * 1.1
    axes.set_ylim(low, high)
    axes.set_yscale("log")
    axes.axhline(1, color="black", linewidth=0.6)
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: amount(value)))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_ylabel(f"Ratio of {terms_of(result).noun} ratios")
    return figure


def _comparison(result: AnalysisResult, curve: Curve, word: str, name: str) -> tuple[Figure, Axes]:
    panels, subgroups = Panels(result, 1), compared(result)
    ((axes, _),) = panels.each(["marginal"])
    supports = [result.curves[each].summary.support for each in subgroups]
    shared = [max(s[0] for s in supports), min(s[1] for s in supports)] if all(supports) else []
    panels.curve(axes, curve, shared if shared and shared[0] <= shared[1] else [], canvas.PURPLE)
    title = f" {word} ".join(canvas.label(each, 24) for each in subgroups)
    if evidence.rests_on(result, name):
        title += " (assumed)"
    elif (test := result.tests.get(name)) and not evidence.objection(result, name):
        title += f" ({p_is(test.p_value)})"
    axes.set_title(title)
    canvas.add_legend(panels.figure, panels.key())
    return panels.figure, axes
