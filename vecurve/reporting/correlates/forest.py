"""The forest plot of the markers' ratios, or slopes, per SD."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimator.results import Association, Scalar
from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.correlates.multiples import footnote, short_name
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import BLUE, GREY, VERMILION
from vecurve.reporting.intervals import interval
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount, capital, rounded_p

ROW_HEIGHT = 0.2
FARTHEST_RATIO = 50
COLUMNS = (0.0, 0.65, 0.87)


def forest(result: CorrelatesResult) -> Figure:
    markers = selection.leading(result.markers)
    joint = {name: fit for name, fit in (result.joint or {}).items() if name in markers}
    rows: list[tuple[str, Association | None]] = [*markers.items()]
    if joint:
        rows = [("Each alone", None), *rows, ("In the joint fit", None), *joint.items()]
    warnings = [each for each in result.warnings if each.marker is None or each.marker in markers]
    figure, _, _ = canvas.new_figure(2, 0.8 + ROW_HEIGHT * len(rows), warnings)
    axes, beside = figure.subplots(1, 2, width_ratios=[1, 1.15])
    flagged = selection.flagged(result) & set(markers)
    _value_axis(result, axes, [size for _, fit in rows if fit and (size := phrases.per_sd(fit))])
    for place, (_, fit) in enumerate(rows):
        if fit and (size := phrases.per_sd(fit)):
            _point(axes, place, size, VERMILION if place > len(markers) else BLUE)
    names = [short_name(name, 30, flagged=bool(fit) and name in flagged) for name, fit in rows]
    axes.set_yticks(range(len(rows)), names)
    for text, (_, fit) in zip(axes.get_yticklabels(), rows, strict=True):
        text.set_fontweight("normal" if fit else "bold")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    for each in (axes, beside):
        each.set_ylim(len(rows) - 0.4, -1.5)
    _numbers(result, beside, [fit for _, fit in rows])
    footnote(
        figure,
        [],
        [selection.cut_short(result.markers), "† has a warning of its own." * bool(flagged)],
    )
    return figure


def _value_axis(result: CorrelatesResult, axes: Axes, sizes: list[Scalar]) -> None:
    values = canvas.numbers([x for each in sizes for x in (each.estimate, each.lower, each.upper)])
    if result.regression.ratio:
        logs = np.log(np.clip(values, 1 / FARTHEST_RATIO, FARTHEST_RATIO))
        low, high = np.exp(canvas.sensible_range([logs, np.array([-0.25, 0.25])], 0))
        axes.set(xscale="log", xlim=(low, high))
        steps = (1,) if high / low > 200 else (1, 2, 5) if high / low > 6 else (1, 1.5, 2, 3, 5, 7)
        axes.xaxis.set_major_locator(
            ticker.LogLocator(subs=steps)
            if high / low > 3
            else ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        )
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: amount(value)))
    else:
        axes.set_xlim(canvas.sensible_range([values], 0))
        axes.locator_params("x", nbins=5)
    axes.axvline(1 if result.regression.ratio else 0, color="black", linewidth=0.6)
    noun = terms_of(result).noun
    axes.set_xlabel(
        f"{capital(phrases.measure(result))} per SD\n"
        f"(left of the line: lower {noun} at higher readings)"
    )


def _point(axes: Axes, place: int, size: Scalar, colour: str) -> None:
    """An arrowhead stands for whatever lies beyond the axis."""
    low, high = axes.get_xlim()
    ends = [size.estimate]
    if size.lower is not None:
        ends = [size.lower, math.inf if size.upper is None else size.upper]
        axes.plot(
            np.clip(canvas.numbers(ends), low, high), [place] * 2, color=colour, linewidth=1.2
        )
    if size.estimate is not None and low <= size.estimate <= high:
        axes.plot(size.estimate, place, "s", color=colour, markersize=4)
    for end in ends:
        if end is not None and not low <= end <= high:
            edge, arrow = (low, "<") if end < low else (high, ">")
            axes.plot(edge, place, arrow, color=colour, markersize=4, clip_on=False)


def _numbers(result: CorrelatesResult, axes: Axes, fits: list[Association | None]) -> None:
    axes.set_axis_off()
    tested = any(fit and fit.slope and fit.slope.p_value is not None for fit in fits)
    headings = (
        [f"Per SD ({phrases.level(result)} interval)", "p", "Adj. p"] if tested else ["Per SD"]
    )
    headings = headings[: 3 if selection.is_panel(result) else 2]
    for across, heading in zip(COLUMNS, headings, strict=False):
        axes.text(across, -1, heading, va="center", fontsize=7.5, fontweight="bold")
    for place, fit in enumerate(fits):
        if fit and fit.slope:
            size = interval(phrases.per_sd(fit), phrases.writer(result))
            cells = [size, *map(rounded_p, (fit.slope.p_value, fit.slope.p_adjusted))]
            for across, cell in zip(COLUMNS, cells[: len(headings)], strict=False):
                axes.text(across, place, cell, va="center", fontsize=7)
        elif fit:
            axes.text(COLUMNS[0], place, "no fit", va="center", fontsize=7, color=GREY)


def caption(result: CorrelatesResult) -> str:
    return (
        f"The {phrases.measure(result)} per SD of each marker, among vaccinees. "
        f"{selection.cut_short(result.markers)}"
    )
