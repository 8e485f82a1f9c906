"""What each kind of result shows. A new kind is one more entry in `KINDS`."""

from typing import Any

import pandas as pd

from vecurve.documents import AnalysisResult, CorrelatesResult, Finished, SimulationResult
from vecurve.reporting import caveats, evidence, findings, glosses
from vecurve.reporting.correlates.entry import CORRELATES
from vecurve.reporting.drawing import checks, curves, differences, outcomes, studies
from vecurve.reporting.grid_points import spread_out
from vecurve.reporting.kind import Drawing, Kind
from vecurve.reporting.methods import methods
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import WIDER_MODELS

TABULATED_POINTS = 11


def _along_the_marker(result: AnalysisResult | SimulationResult) -> dict[str, Any]:
    return {"points": spread_out(result.grid.marker, TABULATED_POINTS)}


def _analysis_values(result: AnalysisResult) -> dict[str, Any]:
    return _along_the_marker(result) | {
        "terms": terms_of(result),
        "methods": methods(result),
        "risk_glosses": glosses.of_coefficients(result),
        "marker_glosses": glosses.of_marker_model(result),
        "wider_models": WIDER_MODELS,
        "objection": evidence.objection(result, "flat"),
        "left_out": caveats.left_out(result.sample),
    }


def _curves_table(result: AnalysisResult) -> pd.DataFrame:
    """`risk_vaccine` may hold a rate or a mean, so each row says what it is."""
    frame, terms = result.to_frame(), terms_of(result)
    measures = {"contrast": terms.full_name, "ratio": f"ratio of {terms.noun} ratios"}
    return frame.assign(measure=frame["quantity"].map(measures).fillna(terms.quantity))


def _sensitivity_caption(result: AnalysisResult) -> str:
    text = (
        "The curves with one term held at other values. Δℓ is the change in log-likelihood; a loss "
        "under 1.9 is within a 95% interval."
    )
    return " ".join([text, *caveats.beyond_sensitivity(result)])


KINDS: dict[type[Finished], Kind[Any]] = {
    AnalysisResult: Kind[AnalysisResult](
        figures={
            "curves": Drawing(curves.efficacy, curves.efficacy_caption),
            "difference_ratio": Drawing(
                differences.ratio,
                lambda result: (
                    f"The one subgroup's {terms_of(result).noun} ratio over the other's, on a log "
                    "axis. At 1 the vaccine acts alike in both."
                ),
                needs="difference_ratio",
            ),
            "difference": Drawing(
                differences.difference,
                "The difference between the two subgroups' curves, with the paper's test.",
                needs="difference",
            ),
            "risks": Drawing(
                curves.risks,
                lambda result: (
                    f"Each arm's {terms_of(result).quantity}, along the marker under vaccine."
                ),
            ),
            "surface": Drawing(curves.surface, "The contrast at given baselines.", needs="surface"),
            "sensitivity": Drawing(
                curves.sensitivity,
                _sensitivity_caption,
                needs="sensitivity",
            ),
            "incidence": Drawing(
                outcomes.incidence,
                "Each arm's fitted risk against Kaplan–Meier's, with Greenwood's intervals, up to "
                "the horizon.",
                needs="diagnostics.outcome.incidence",
            ),
            "diagnostics": Drawing(checks.diagnostics, checks.caption),
            "by_marker": Drawing(outcomes.by_marker, None, needs="diagnostics.by_marker"),
        },
        tables={"curves": _curves_table},
        page="analysis.html",
        page_values=_analysis_values,
        findings=findings.analysis_findings,
    ),
    CorrelatesResult: CORRELATES,
    SimulationResult: Kind[SimulationResult](
        figures={
            "coverage": Drawing(studies.bias_and_coverage, "Bias and coverage along the marker.")
        },
        tables={"curves": SimulationResult.to_frame},
        page="simulation.html",
        page_values=_along_the_marker,
        findings=findings.simulation_findings,
        default_figure="coverage",
    ),
}


def kind_of(result: Finished) -> Kind[Any]:
    return KINDS[type(result)]
