"""The observed outcomes against the fit: over time, and by marker."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import special

from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import BLUE, GREY, VERMILION, numbers
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import marker_group

INTERVAL_ALPHA = 0.18


def incidence(result: AnalysisResult) -> Figure:
    arms, request = result.diagnostics.outcome.incidence, result.provenance.request
    assert arms
    figure, _, _ = canvas.figure_of(result, len(arms), 2.8)
    panels = figure.subplots(1, len(arms), sharey=True)
    level, origin = request.inference.level, terms_of(result).after_visit
    for axes, (name, arm) in zip(panels, arms.items(), strict=True):
        times, observed, error, fitted = (
            numbers([0, *values]) for values in (arm.times, arm.observed, arm.std_error, arm.fitted)
        )
        reach = special.ndtri(0.5 + level / 2) * error
        lower, upper = np.clip([observed - reach, observed + reach], 0, 1)
        axes.fill_between(times, lower, upper, color=BLUE, alpha=INTERVAL_ALPHA, linewidth=0)
        axes.plot(times, fitted, color=VERMILION)
        # The result holds the estimate at these times alone, so steps would misplace the events.
        axes.plot(times[1:], observed[1:], "o", color=BLUE, markersize=2.2, clip_on=False)
        axes.set(title=name.capitalize(), xlim=(0, times[-1]))
        axes.set_xlabel(canvas.axis_name(f"time{origin}", 48))
    canvas.write_ticks(panels[0].yaxis, percent=True)
    panels[0].set_ylim(bottom=0)
    panels[0].set_ylabel("Risk by that time")
    handles = [
        Line2D([], [], color=VERMILION, label="Fitted"),
        Line2D([], [], color=BLUE, marker="o", markersize=3, linestyle="", label="Kaplan–Meier"),
        Patch(color=BLUE, alpha=INTERVAL_ALPHA, linewidth=0, label=f"{100 * level:g}% pointwise"),
    ]
    canvas.add_legend(figure, handles)
    return figure


def by_marker(result: AnalysisResult) -> Figure:
    figure, _, _ = canvas.figure_of(result, 1, 2.6)
    axes = figure.add_subplot()
    marker_groups(result, axes)
    axes.locator_params("x", nbins=6)
    counts = "cases among those assayed" if terms_of(result).has_cases else "the number assayed"
    axes.set_ylabel(f"{canvas.label(result.provenance.request.marker.label)},\nand {counts}")
    return figure


def marker_groups(result: AnalysisResult, axes: Axes) -> None:
    groups, terms = result.diagnostics.by_marker, terms_of(result)
    places = np.arange(len(groups))
    observed = numbers([group.observed for group in groups])
    fitted = numbers([group.fitted for group in groups])
    axes.hlines(places, observed, fitted, color=GREY, linewidth=0.7)
    axes.plot(observed, places, "o", color=BLUE, markersize=4, label="Observed", clip_on=False)
    axes.plot(fitted, places, "|", color=VERMILION, markersize=10, mew=1.8, label="Fitted")
    names = [
        f"{marker_group(group.lower, group.upper)}\n"
        + (f"{group.cases:,} of {group.assayed:,}" if terms.has_cases else f"n = {group.assayed:,}")
        for group in groups
    ]
    axes.set_yticks(places, names, fontsize=7)
    # The room beneath the last group is the legend's.
    axes.set(ylim=(len(groups) + 0.2, -0.5), title="Vaccinees by marker")
    if terms.has_ratios:
        axes.set_xlim(0, 1.08 * np.nanmax([observed, fitted]))
    axes.locator_params("x", nbins=3, min_n_ticks=3)
    canvas.write_ticks(axes.xaxis, percent=terms.is_probability)
    axes.set_xlabel(canvas.axis_name(terms.quantity, 26))
    axes.legend(fontsize=7, loc="lower center", ncols=2, columnspacing=0.6, handletextpad=0.1)


def dispersion(ratio: float, axes: Axes) -> None:
    bars = axes.bar(["Observed", "Poisson"], [ratio, 1], 0.5, color=[BLUE, VERMILION])
    axes.bar_label(bars, fmt="{:.2f}")
    axes.margins(0.15)
    axes.set(title="Dispersion of counts", ylabel="Variance over Poisson's")
