"""The controlled curves, each over its marker's distribution."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from estimator.models import CONTRASTS
from estimator.results import MARGINAL, Curve, SubgroupCurves
from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import selection
from vecurve.reporting.correlates.multiples import Multiples
from vecurve.reporting.drawing import canvas, ranges
from vecurve.reporting.drawing.canvas import BLUE, GREEN, PURPLE, VERMILION
from vecurve.reporting.drawing.tracer import Tracer
from vecurve.reporting.terms import terms_of

DENSITY_COLOUR, DENSITY_HEIGHT = "#C8C8C8", 0.16
COLOURS = {"seropositive": GREEN, "seronegative": PURPLE}


class _Along:
    """Draws panels on one scale of values, and gathers what their legend needs."""

    def __init__(
        self,
        result: CorrelatesResult,
        panels: Multiples,
        extent: tuple[float, float],
        *,
        percent: bool,
    ) -> None:
        self._result, self._panels, self._asked = result, panels, selection.asked(result)
        self._extent, self._percent = extent, percent
        self._key: dict[object, Artist] = {}

    def start(self, axes: Axes, name: str, subgroup: str, *, first: bool) -> Tracer:
        marker, (low, high) = self._panels.markers[name], self._extent
        assert marker.grid
        assert marker.controlled
        assert marker.diagnostics
        banded = bool(marker.controlled[MARGINAL].pointwise)
        tracer = Tracer(self._result, self._asked[name], marker.grid.marker, banded=banded)
        tracer.set_axis(axes, named=False, sparse=self._panels.crowded)
        histogram = marker.diagnostics.markers[subgroup]
        heights = DENSITY_HEIGHT * np.array(histogram.shares) / max(histogram.shares)
        axes.stairs(
            heights,
            histogram.edges,
            fill=True,
            color=DENSITY_COLOUR,
            zorder=0,
            transform=axes.get_xaxis_transform(),
        )
        # The distribution gets a strip of its own, beneath the values and their ticks.
        axes.set_ylim(low, high)
        axes.locator_params("y", nbins=5)
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        axes.set_ylim(low - (high - low) * DENSITY_HEIGHT / (1 - DENSITY_HEIGHT), high)
        canvas.write_ticks(axes.yaxis, percent=self._percent)
        axes.tick_params(labelleft=first)
        self._key |= {handle.get_label(): handle for handle in tracer.key()}
        return tracer

    def finish(self, up: str, handles: Iterable[Artist]) -> Figure:
        density = Patch(color=DENSITY_COLOUR, label="Vaccinees' readings")
        shared = [handle for label, handle in self._key.items() if label != "Estimate"]
        return self._panels.finish(
            "marker set to", f"controlled {up}", [*handles, *shared, density]
        )


def _marginal(panels: Multiples) -> dict[str, SubgroupCurves]:
    return {
        name: own.controlled[MARGINAL] for name, own in panels.markers.items() if own.controlled
    }


def _of_contrasts(
    result: CorrelatesResult, panels: Multiples, curves: Iterable[Curve]
) -> tuple[_Along, float]:
    terms = terms_of(result)
    no_effect = CONTRASTS[terms.contrast].no_effect
    extent = ranges.extent(curves, no_effect, ranges.widest_contrast(result))
    return _Along(result, panels, extent, percent=terms.effect_is_percent), no_effect


def efficacy(result: CorrelatesResult) -> Figure:
    panels = Multiples(result, selection.fitted(result))
    curves = _marginal(panels)
    along, no_effect = _of_contrasts(result, panels, curves.values())
    for name, axes, first in panels.each():
        marker, tracer = panels.markers[name], along.start(axes, name, MARGINAL, first=first)
        curve = curves[name]
        axes.axhline(no_effect, color="black", linewidth=0.6)
        tracer.curve(axes, curve, curve.summary.support, BLUE)
        if marker.confounding:
            flattened = marker.confounding.conservative.estimate
            tracer.line(
                axes, flattened, curve.summary.support, VERMILION, linestyle="--", linewidth=1.1
            )
    handles = [Line2D([], [], color=BLUE, label="Estimate")]
    if any(marker.confounding for marker in panels.markers.values()):
        label = f"Conservative, at {result.provenance.request.confounding:g}"
        handles.append(Line2D([], [], color=VERMILION, linestyle="--", linewidth=1.1, label=label))
    return along.finish(terms_of(result).full_name, handles)


def by_serostatus(result: CorrelatesResult) -> Figure:
    """Or by the values of a categorical baseline."""
    panels = Multiples(result, selection.with_subgroups(result), by_subgroup=True)
    shown = [
        (name, subgroup, curve)
        for name, marker in panels.markers.items()
        for subgroup, curve in (marker.controlled or {}).items()
        if subgroup != MARGINAL
    ]
    along, no_effect = _of_contrasts(result, panels, [curve for _, _, curve in shown])
    places = panels.panels([name for name, _, _ in shown])
    for (name, subgroup, curve), (axes, first) in zip(shown, places, strict=True):
        title = f"{axes.get_title('left')}\n{canvas.label(subgroup, 20)}"
        axes.set_title(title, fontsize=7.5)
        axes.axhline(no_effect, color="black", linewidth=0.6)
        tracer = along.start(axes, name, subgroup, first=first)
        tracer.curve(axes, curve, curve.summary.support, COLOURS.get(subgroup, BLUE))
    return along.finish(terms_of(result).full_name, [])


def risks(result: CorrelatesResult) -> Figure:
    panels, terms = Multiples(result, selection.fitted(result)), terms_of(result)
    curves = _marginal(panels)
    placebo = result.overall.observed.risk_placebo or 0
    arms = [
        arm for each in curves.values() for arm in (each.risk_vaccine, Curve(estimate=[placebo]))
    ]
    extent = ranges.extent(arms, 0 if terms.has_ratios else placebo, ranges.widest_arm(result))
    along = _Along(result, panels, extent, percent=terms.is_probability)
    for name, axes, first in panels.each():
        tracer = along.start(axes, name, MARGINAL, first=first)
        axes.axhline(placebo, color="black", linestyle="--", linewidth=1)
        tracer.curve(axes, curves[name].risk_vaccine, curves[name].summary.support, BLUE)
    handles = [
        Line2D([], [], color=BLUE, label="Vaccine"),
        Line2D([], [], color="black", linestyle="--", linewidth=1, label="Placebo arm"),
    ]
    return along.finish(terms.quantity, handles)
