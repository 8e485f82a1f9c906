"""The figures of what was seen: readings in cases and non-cases, and outcomes by tertile."""

from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.correlates.multiples import Multiples
from vecurve.reporting.correlates.page_tables import GROUPS
from vecurve.reporting.drawing import canvas
from vecurve.reporting.drawing.canvas import BLUE, GREEN, GREY, ORANGE, VERMILION, numbers
from vecurve.reporting.terms import terms_of

TERTILES: dict[str, tuple[str, Literal["-", "-."]]] = {
    "Low": (ORANGE, "-"),
    "Middle": (GREEN, "-."),
    "High": (BLUE, "-"),
}
LIKE_A_TERTILE = {"Lower": "Low", "Upper": "High", "All": "Middle"}


def distributions(result: CorrelatesResult) -> Figure:
    panels, asked = Multiples(result, selection.fitted(result)), selection.asked(result)
    for name, axes, first in panels.each():
        found = panels.markers[name].diagnostics
        assert found
        spreads = found.distribution
        for place, (group, spread) in enumerate(spreads.items()):
            lowest, lower, median, upper, highest = spread.quantiles
            colour = VERMILION if group == "cases" else BLUE
            axes.plot([lowest, highest], [place] * 2, color=colour, linewidth=0.8)
            axes.fill_between([lower, upper], place - 0.22, place + 0.22, color=colour, alpha=0.4)
            axes.plot([median] * 2, [place - 0.22, place + 0.22], color=colour, linewidth=2)
            count = f"n = {spread.assayed:,}"
            axes.text(
                1,
                place - 0.26,
                count,
                transform=axes.get_yaxis_transform(),
                ha="right",
                fontsize=6.5,
                color=GREY,
            )
        readings = np.concatenate([spread.quantiles for spread in spreads.values()])
        canvas.ReadingAxis(asked[name]).apply(axes, readings, named=False, sparse=panels.crowded)
        axes.set_yticks(range(len(spreads)), [GROUPS[group] for group in spreads])
        axes.set_ylim(len(spreads) - 0.5, -0.6)
        axes.tick_params(axis="y", length=0, labelleft=first)
    return panels.finish("reading", "")


def tertiles(result: CorrelatesResult) -> Figure:
    panels, terms = Multiples(result, selection.fitted(result)), terms_of(result)
    observed = result.overall.observed
    arms = numbers([observed.risk_placebo, observed.risk_vaccine])
    risks = [each.risk for marker in panels.markers.values() for each in marker.tertiles or []]
    shown = numbers([x for each in risks for x in (each.estimate, each.lower, each.upper)])
    if terms.has_ratios:
        shown = np.minimum(shown, 2.5 * np.nanmax([*arms, *numbers([x.estimate for x in risks])]))
    low, high = canvas.sensible_range([shown, arms], 0 if terms.has_ratios else arms[0])
    for name, axes, first in panels.each():
        groups = panels.markers[name].tertiles or []
        places = np.arange(len(groups))
        estimate, lower, upper = np.array(
            [[each.risk.estimate, each.risk.lower, each.risk.upper] for each in groups], dtype=float
        ).T
        axes.axhline(arms[0], color="black", linestyle="--", linewidth=1)
        axes.axhline(arms[1], color=GREY, linestyle=":", linewidth=1)
        axes.vlines(places, lower, upper, color=BLUE, linewidth=1.2)
        axes.plot(places, estimate, "o", color=BLUE, markersize=4, clip_on=False)
        counts = [f"{x.cases}/{x.assayed}" if terms.has_cases else f"{x.assayed}" for x in groups]
        names = [
            n[:3] if panels.crowded and n == "Middle" else n for n in phrases.tertile_names(groups)
        ]
        axes.set_xticks(places, [f"{a}\n{b}" for a, b in zip(names, counts, strict=True)])
        if panels.crowded:
            axes.tick_params(axis="x", labelsize=5.5)
        axes.set(xlim=(-0.5, len(groups) - 0.5), ylim=(0 if terms.has_ratios else low, high))
        axes.locator_params("y", nbins=5)
        canvas.write_ticks(axes.yaxis, percent=terms.is_probability)
        axes.tick_params(labelleft=first)
    banded = any(each.lower is not None for each in risks)
    observed_label = "Observed" + f", {phrases.level(result)} interval" * banded
    handles = [
        Line2D([], [], color=BLUE, marker="o", markersize=4, linewidth=1.2, label=observed_label),
        Line2D([], [], color=GREY, linestyle=":", linewidth=1, label="Vaccine arm"),
        _placebo(),
    ]
    return panels.finish(
        "cases/assayed" if terms.has_cases else "number assayed", terms.quantity, handles
    )


def incidence(result: CorrelatesResult) -> Figure:
    arms, panels = result.incidence, Multiples(result, selection.fitted(result))
    assert arms
    every = [each.incidence or [] for own in panels.markers.values() for each in own.tertiles or []]
    _, high = canvas.sensible_range(map(numbers, [arms.placebo, *every]), 0)
    for name, axes, first in panels.each():
        groups = panels.markers[name].tertiles or []
        axes.step(
            arms.times,
            numbers(arms.placebo),
            where="post",
            color="black",
            linestyle="--",
            linewidth=1,
        )
        for group, each in zip(phrases.tertile_names(groups), groups, strict=True):
            colour, dashes = TERTILES[LIKE_A_TERTILE.get(group, group)]
            risks = numbers(each.incidence or [])
            axes.step(
                arms.times, risks, where="post", color=colour, linestyle=dashes, linewidth=1.1
            )
        axes.set(xlim=(0, 1.02 * arms.times[-1]), ylim=(-0.01 * high, high))
        axes.locator_params(nbins=4)
        canvas.write_ticks(axes.yaxis, percent=True)
        axes.tick_params(labelleft=first)
    handles = [
        Line2D([], [], color=colour, linestyle=dashes, linewidth=1.1, label=f"{group} tertile")
        for group, (colour, dashes) in TERTILES.items()
    ]
    across = "time after the visit" if terms_of(result).after_visit else "time"
    return panels.finish(across, "cumulative incidence", [*handles, _placebo()])


def _placebo() -> Artist:
    return Line2D([], [], color="black", linestyle="--", linewidth=1, label="Placebo arm")
