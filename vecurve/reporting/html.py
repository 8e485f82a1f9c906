"""The report: one page that needs nothing else."""

import base64
import json
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from vecurve.documents import AnalysisResult, SimulationResult
from vecurve.reporting import figures, findings, wording
from vecurve.reporting.figures.canvas import title
from vecurve.reporting.methods import methods

TABULATED_POINTS = 11
CAPTIONS = {
    "curves": (
        "The contrast of the two arms along the marker. A band that leaves a panel is wider than "
        "the axis shown."
    ),
    "difference": "The difference between the two subgroups' curves.",
    "risks": "Each arm's risk along the marker under vaccine.",
    "surface": "The contrast at given baselines.",
    "sensitivity": (
        "The curves with one term held at other values. Δℓ is the loss of log-likelihood; a loss "
        "under 1.9 is within a 95% interval."
    ),
    "diagnostics": (
        "Checks on the fit. Placebo cases have no marker under vaccine, so only their total is "
        "observed."
    ),
    "coverage": "Bias and coverage along the marker.",
}

_TEMPLATES = Environment(
    loader=PackageLoader("vecurve.reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    amount=wording.amount,
    percent=wording.percent,
    effect=wording.effect,
    p=wording.rounded_p,
    subgroup=title,
)


def report(result: AnalysisResult | SimulationResult) -> bytes:
    request = result.provenance.request
    # As images, so that nothing in a figure can act as part of the page.
    images = [
        (CAPTIONS[name], base64.b64encode(figures.render(result, name, "svg")).decode())
        for name in figures.available(result)
    ]
    context: dict[str, Any] = {
        "result": result,
        "request": request,
        "request_json": json.dumps(
            request.model_dump(mode="json", exclude={"dataset_id"}), indent=1, ensure_ascii=False
        ),
        "images": images,
        "serious": wording.HEADLINES,
        "contrast_name": wording.CONTRAST_NAMES[request.contrast],
        "points": wording.spread_out(result.grid.marker, TABULATED_POINTS),
    }
    if isinstance(result, AnalysisResult):
        page = "analysis.html"
        context["findings"] = findings.analysis_findings(result)
        context["methods"] = methods(result)
    else:
        page, context["findings"] = "simulation.html", findings.simulation_findings(result)
    return _TEMPLATES.get_template(page).render(context).encode()
