"""Curves and their bands along one marker's grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from estimator.request import Assay
from estimator.results import Curve, Numbers
from vecurve.documents import TrialResult
from vecurve.reporting.drawing.canvas import GREY, Floats, ReadingAxis, numbers

BAND_ALPHA, INTERVAL_ALPHA, FAINT_ALPHA = 0.14, 0.24, 0.3
FAR = 1e4
"""Renderers lose a shape whose corners lie much farther out than this, times the curves' size."""


class Tracer:
    def __init__(
        self,
        result: TrialResult,
        assay: Assay,
        grid: Sequence[float],
        *,
        banded: bool,
        sd: float | None = None,
    ) -> None:
        self._axis, self._order = ReadingAxis(assay), np.argsort(grid, kind="stable")
        self._markers = self._axis.place(grid)[self._order]
        self._level, self._banded = result.provenance.request.inference.level, banded
        overall = result.overall.observed
        sizes = (1, overall.risk_placebo, overall.risk_vaccine, sd)
        self._far = FAR * max(abs(size) for size in sizes if size)

    def set_axis(self, axes: Axes, *, named: bool, sparse: bool = False) -> None:
        self._axis.apply(axes, self._markers, named=named, sparse=sparse)

    def line(
        self, axes: Axes, values: Numbers, support: Sequence[float], colour: Any, **style: Any
    ) -> None:
        """Faint where fewer than 2.5% of the subgroup's markers lie beyond."""
        along = self._along(values)
        if len(self._markers) < 3:
            style["marker"] = "o"
        axes.plot(self._markers, along, color=colour, alpha=FAINT_ALPHA, **style)
        if support:
            (solid,) = axes.plot(self._markers, along, color=colour, **style)
            low, high = axes.get_xlim()
            # Support that reaches the end of the grid leaves the last point whole.
            left = low if support[0] <= self._markers[0] else support[0]
            right = high if support[1] >= self._markers[-1] else support[1]
            window = axes.axvspan(
                np.clip(left, low, high), np.clip(right, low, high), visible=False
            )
            solid.set_clip_path(window)

    def curve(
        self, axes: Axes, curve: Curve, support: Sequence[float], colour: str, **style: Any
    ) -> None:
        for interval, alpha in (
            (curve.simultaneous, BAND_ALPHA),
            (curve.pointwise, INTERVAL_ALPHA),
        ):
            if interval:
                lower = self._along(interval.lower, -self._far)
                upper = self._along(interval.upper, self._far)
                width = 6 if len(self._markers) == 1 else 0
                axes.fill_between(
                    self._markers, lower, upper, color=colour, alpha=alpha, linewidth=width
                )
        self.line(axes, curve.estimate, support, colour, **style)

    def key(self) -> list[Artist]:
        level = f"{100 * self._level:g}%"
        handles: list[Artist] = [Line2D([], [], color=GREY, label="Estimate")]
        if self._banded:
            handles += [
                Patch(
                    color=GREY,
                    alpha=BAND_ALPHA + INTERVAL_ALPHA,
                    linewidth=0,
                    label=f"{level} pointwise",
                ),
                Patch(color=GREY, alpha=BAND_ALPHA, linewidth=0, label=f"{level} simultaneous"),
            ]
        handles.append(
            Line2D([], [], color=GREY, alpha=FAINT_ALPHA, label="Outside the central 95%")
        )
        if any(self._markers[0] <= limit <= self._markers[-1] for limit in self._axis.limits):
            handles.append(
                Line2D([], [], color=GREY, linewidth=0.7, linestyle=":", label="Assay limit")
            )
        return handles

    def _along(self, values: Numbers, unbounded: float = np.nan) -> Floats:
        along = np.nan_to_num(numbers(values)[self._order], nan=unbounded)
        return np.clip(along, -self._far, self._far)
