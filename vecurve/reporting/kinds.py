"""What each kind of result shows. A new kind is one more entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from vecurve.documents import AnalysisResult, Finished, SimulationResult
from vecurve.reporting import findings
from vecurve.reporting.drawing import checks, curves, studies
from vecurve.reporting.methods import methods
from vecurve.reporting.wording import CONTRAST_NAMES, spread_out

FigureName = Literal[
    "curves", "difference", "risks", "surface", "diagnostics", "sensitivity", "coverage"
]
Shown = TypeVar("Shown", bound=Finished)

TABULATED_POINTS = 11


@dataclass(frozen=True)
class Drawing(Generic[Shown]):
    draw: Callable[[Shown], Figure]
    caption: str
    needs: str | None = None
    """The field of the result without which there is no such figure."""


@dataclass(frozen=True)
class Kind(Generic[Shown]):
    figures: dict[FigureName, Drawing[Shown]]
    """In the report's order. The first is the default."""
    tables: dict[str, Callable[[Shown], pd.DataFrame]]
    page: str
    page_values: Callable[[Shown], dict[str, Any]]
    """What the page needs beyond what every page gets."""
    findings: Callable[[Shown], list[str]]
    """The summary, in the report and when the result is printed."""


def _along_the_marker(result: AnalysisResult | SimulationResult) -> dict[str, Any]:
    return {
        "contrast_name": CONTRAST_NAMES[result.provenance.request.contrast],
        "points": spread_out(result.grid.marker, TABULATED_POINTS),
    }


KINDS: dict[type[Finished], Kind[Any]] = {
    AnalysisResult: Kind[AnalysisResult](
        figures={
            "curves": Drawing(
                curves.efficacy,
                "The contrast of the two arms along the marker. A band that leaves a panel is "
                "wider than the axis shown.",
            ),
            "difference": Drawing(
                curves.difference,
                "The difference between the two subgroups' curves.",
                needs="difference",
            ),
            "risks": Drawing(curves.risks, "Each arm's risk along the marker under vaccine."),
            "surface": Drawing(curves.surface, "The contrast at given baselines.", needs="surface"),
            "sensitivity": Drawing(
                curves.sensitivity,
                "The curves with one term held at other values. Δℓ is the loss of "
                "log-likelihood; a loss under 1.9 is within a 95% interval.",
                needs="sensitivity",
            ),
            "diagnostics": Drawing(
                checks.diagnostics,
                "Checks on the fit. Placebo cases have no marker under vaccine, so only their "
                "total is observed.",
            ),
        },
        tables={"curves": AnalysisResult.to_frame},
        page="analysis.html",
        page_values=lambda result: _along_the_marker(result) | {"methods": methods(result)},
        findings=findings.analysis_findings,
    ),
    SimulationResult: Kind[SimulationResult](
        figures={
            "coverage": Drawing(studies.bias_and_coverage, "Bias and coverage along the marker.")
        },
        tables={"curves": SimulationResult.to_frame},
        page="simulation.html",
        page_values=_along_the_marker,
        findings=findings.simulation_findings,
    ),
}


def kind_of(result: Finished) -> Kind[Any]:
    return KINDS[type(result)]
