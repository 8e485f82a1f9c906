"""What a result of correlates shows."""

from collections.abc import Callable
from typing import Any

from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import controlled, forest, observed, selection, sheets
from vecurve.reporting.correlates.findings import findings
from vecurve.reporting.correlates.methods import methods
from vecurve.reporting.correlates.sections import sections
from vecurve.reporting.kind import Drawing, Kind
from vecurve.reporting.terms import terms_of


def _caption(text: str) -> Callable[[CorrelatesResult], str]:
    return lambda result: f"{text} {selection.cut_short(selection.fitted(result))}"


def _efficacy_caption(result: CorrelatesResult) -> str:
    text = "The controlled curve of each marker, over the vaccinees' weighted readings."
    if selection.having(result, lambda marker: marker.confounding):
        text += (
            " The conservative curve is what would be left of it if an unmeasured confounder had a "
            f"risk ratio of {result.provenance.request.confounding:g} between the 15% and 85% "
            "quantiles."
        )
    return _caption(f"{text} A band that leaves a panel is wider than the axis shown.")(result)


def _page_values(result: CorrelatesResult) -> dict[str, Any]:
    return {"terms": terms_of(result), "sections": sections(result), "methods": methods(result)}


CORRELATES = Kind[CorrelatesResult](
    figures={
        "distributions": Drawing(
            observed.distributions,
            _caption(
                "Boxes span the weighted quartiles, about the median; lines span all readings."
            ),
            needs=selection.fitted,
        ),
        "ratios": Drawing(forest.forest, forest.caption),
        "tertiles": Drawing(
            observed.tertiles,
            _caption(
                "What was observed in each tertile, weighted for the sampling, against the "
                "whole arms."
            ),
            needs=selection.fitted,
        ),
        "incidence": Drawing(
            observed.incidence,
            _caption(
                "Weighted Kaplan–Meier risks of the tertiles, at evenly spaced times up to "
                "the horizon."
            ),
            needs=lambda result: result.incidence and selection.fitted(result),
        ),
        "curves": Drawing(controlled.efficacy, _efficacy_caption, needs=selection.fitted),
        "serostatus": Drawing(
            controlled.by_serostatus,
            "The controlled curves by subgroup at baseline, each against its own subgroup's "
            "placebo recipients. The marker's coefficients are taken to be the same in both.",
            needs=selection.with_subgroups,
        ),
        "risks": Drawing(controlled.risks, None, needs=selection.fitted),
    },
    default_figure="ratios",
    tables={
        "curves": sheets.curves,
        "ratios": sheets.ratios,
        "tertiles": sheets.tertiles,
        "markers": sheets.markers,
        "confounding": sheets.confounding,
        "mediation": sheets.mediation,
        "incidence": sheets.incidence,
    },
    page="correlates.html",
    page_values=_page_values,
    findings=findings,
)
