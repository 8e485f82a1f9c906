"""The figure of a simulation study: bias above, coverage below."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vecurve.documents import SimulationResult
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import BLUE, GREEN, GREY, VERMILION, ReadingAxis, numbers
from vecurve.reporting.terms import Terms
from vecurve.reporting.wording import percent

LARGEST_BIAS = 0.5


def bias_and_coverage(result: SimulationResult) -> Figure:
    request, count = result.provenance.request, len(result.curves)
    figure, rows, columns = canvas.new_figure(count, 4.2, result.warnings)
    terms = Terms.of(request.analysis())
    # A difference of rates or means has the outcome's units, so no size is too large to show.
    largest = np.inf if terms.is_difference and not terms.is_probability else LARGEST_BIAS
    axis = ReadingAxis(request.design.marker())
    order = np.argsort(result.grid.marker, kind="stable")
    markers, level = axis.place(result.grid.marker)[order], request.inference.level
    biases = [
        numbers(values)
        for curve in result.curves.values()
        for values in (curve.bias, curve.median_bias)
    ]
    coverages = np.concatenate(
        [numbers(curve.pointwise_coverage or []) for curve in result.curves.values()]
    )
    for position, (name, curve) in enumerate(result.curves.items()):
        row, column = divmod(position, columns)
        above, below = (
            figure.add_subplot(2 * rows, columns, (2 * row + half) * columns + column + 1)
            for half in (0, 1)
        )
        above.axhline(0, color="black", linewidth=0.6)
        above.plot(markers, numbers(curve.bias)[order], color=VERMILION, linestyle="--")
        above.plot(markers, numbers(curve.median_bias)[order], color=BLUE, marker=".")
        above.set_ylim(
            canvas.sensible_range([np.clip(bias, -largest, largest) for bias in biases], 0)
        )
        above.set_title(canvas.title(name))
        canvas.value_axis(
            above, None if column else f"Bias of {terms.name}", percent=terms.effect_is_percent
        )

        below.axhline(level, color="black", linewidth=0.6)
        note = "No bands were computed"
        if curve.pointwise_coverage and curve.pointwise_coverage_mc_error:
            rate = numbers(curve.pointwise_coverage)[order]
            error = 2 * numbers(curve.pointwise_coverage_mc_error)[order]
            below.fill_between(
                markers, rate - error, rate + error, color=GREEN, alpha=0.2, linewidth=0
            )
            below.plot(markers, rate, color=GREEN, marker=".")
            note = f"Simultaneous: {percent(curve.simultaneous_coverage)}"
        below.text(0.97, 0.05, note, transform=below.transAxes, ha="right", color=GREY)
        below.set_ylim(min(level - 0.1, coverages.min(initial=1) - 0.05), 1.005)
        canvas.value_axis(below, None if column else "Pointwise coverage", percent=True)
        axis.apply(above, markers, named=False)
        axis.apply(below, markers)
    handles = [
        Line2D([], [], color=BLUE, marker=".", label="Median bias"),
        Line2D([], [], color=VERMILION, linestyle="--", label="Mean bias"),
        Line2D([], [], color=GREEN, marker=".", label="Coverage ± 2 Monte-Carlo errors"),
    ]
    canvas.add_legend(figure, handles)
    return figure
