"""The figure of the diagnostics."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from estimator.request import Assay
from estimator.results import CaseCount, CloseoutCheck, DistributionCheck, ProfileLikelihood
from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing import canvas, outcomes, wider
from vecurve.reporting.drawing.canvas import BLUE, GREEN, GREY, VERMILION, ReadingAxis, numbers
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import marker_group

DEEPEST = 15
"""How far below its top the profile is followed, unless another maximum lies lower."""


def diagnostics(result: AnalysisResult) -> Figure:
    request, found = result.provenance.request, result.diagnostics
    drawings: list[Callable[[Axes], None]] = []
    if found.profile:
        drawings.append(partial(_profile, found.profile, request.inference.level))
    for name, check, assay in (
        ("Baseline", found.distributions.baseline, request.baseline),
        ("Marker", found.distributions.marker, request.marker),
        ("Closeout", found.distributions.closeout, request.marker),
    ):
        if check and assay:
            drawings.append(partial(_distribution, name, check, assay))
    drawings += [
        partial(_cases, [count for count in found.cases if count.arm == arm])
        for arm in ("vaccine", "placebo")
        if found.cases
    ]
    if found.by_marker:
        drawings.append(partial(outcomes.marker_groups, result))
        drawings.append(partial(wider.vaccinees, result, found.wider))
    drawings += [partial(wider.contrast, result, option) for option in found.wider]
    if found.outcome.dispersion is not None:
        drawings.append(partial(outcomes.dispersion, found.outcome.dispersion))
    figure, rows, columns = canvas.figure_of(result, len(drawings), 2.3)
    for position, draw in enumerate(drawings, start=1):
        draw(figure.add_subplot(rows, columns, position))
    return figure


def caption(result: AnalysisResult) -> str:
    found, text = result.diagnostics, "Checks on the fit."
    if found.cases:
        text += " Placebo cases have no marker under vaccine, so only their total is observed."
    if found.by_marker:
        shown = "its cases among those" if terms_of(result).has_cases else "the number"
        text += (
            f" Each group of vaccinees is labelled with {shown} assayed; what is observed in it "
            f"is weighted for the sampling. {wider.CAPTION}"
        )
    if found.wider:
        text += " Each wider model is shown on the curve that it moves most."
    return text


def _profile(profile: ProfileLikelihood, level: float, axes: Axes) -> None:
    heights = numbers(profile.log_likelihood)
    top = float(np.nanmax(heights, initial=profile.maxima[0].log_likelihood or -np.inf))
    peaks = np.array(
        [[peak.value, peak.log_likelihood] for peak in profile.maxima if peak.finite], dtype=float
    )
    axes.plot(profile.values, heights - top, color=BLUE)
    axes.plot(peaks[:, 0], peaks[:, 1] - top, "o", color=VERMILION, markersize=4)
    axes.axhline(
        -(special.ndtri(0.5 + level / 2) ** 2) / 2, color=GREY, linewidth=0.7, linestyle="--"
    )
    depth = max(
        min(top - float(np.nanmin(heights, initial=top)), DEEPEST),
        2.5,
        1.5 * (top - float(peaks[:, 1].min())),
    )
    visible = np.flatnonzero(heights > top - depth)
    if len(visible):
        axes.set_xlim(
            profile.values[max(visible[0] - 1, 0)],
            profile.values[min(visible[-1] + 1, len(heights) - 1)],
        )
    axes.set(
        ylim=(-1.05 * depth, 0.07 * depth),
        title="Profile likelihood",
        xlabel="Placebo marker slope",
    )
    axes.ticklabel_format(axis="x", scilimits=(-2, 3))
    axes.set_ylabel("Log-likelihood below the top")


def _distribution(name: str, check: DistributionCheck, assay: Assay, axes: Axes) -> None:
    readings = np.array(check.readings)
    axes.plot(readings, numbers(check.fitted), color=VERMILION, linewidth=1.2, label="Fitted")
    if isinstance(check, CloseoutCheck):
        axes.plot(
            readings,
            numbers(check.vaccinees),
            color=GREEN,
            linewidth=1.2,
            linestyle="--",
            label="Vaccinees",
        )
    axes.plot(readings, numbers(check.observed), "o", color=BLUE, markersize=2.2, label="Observed")
    ReadingAxis(assay).apply(axes, readings)
    axes.set(ylim=(-0.03, 1.03), title=f"{name} readings", ylabel="Share at or below")
    axes.legend(fontsize=7, loc="best")


def _cases(counts: list[CaseCount], axes: Axes) -> None:
    places = np.arange(len(counts))
    axes.barh(
        places - 0.2,
        numbers([count.observed for count in counts]),
        0.4,
        color=BLUE,
        label="Observed",
    )
    axes.barh(
        places + 0.2,
        numbers([count.fitted for count in counts]),
        0.4,
        color=VERMILION,
        label="Fitted",
    )
    axes.set_yticks(
        places, [marker_group(count.lower, count.upper) for count in counts], fontsize=7
    )
    axes.invert_yaxis()
    axes.set(title=f"{counts[0].arm.capitalize()} cases", xlabel="Cases, by marker")
    axes.legend(fontsize=7, loc="lower right")
