"""Refuses, before any trial is drawn, an analysis that does not suit the design."""

import numpy as np

from estimator.models.knots import resolve_knots
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.applicable import check_fields
from estimator.models.specification import Structure
from estimator.principal.preparation.feasibility import check_mixing
from estimator.request import Analysis, spelt_out
from estimator.simulation.design import Design
from estimator.simulation.truth import usual_markers
from estimator.trial.findings import Findings
from estimator.trial.names import suggest
from estimator.trial.reading_pairs import DETECTED, Points

FARTHEST_READING_SDS = 6
STAND_IN_READINGS = 1_000


def check_analysis(analysis: Analysis, findings: Findings) -> None:
    model = analysis.model
    check_fields(outcome_of(analysis.outcome, model), analysis, findings)
    check_mixing(analysis, findings)
    if model.breaks is not None and model.hazard not in (None, "piecewise"):
        detail = (
            f"The {model.hazard} hazard has no breaks. Set model.breaks to null, or use piecewise."
        )
        findings.refuse("not_applicable", detail, "/model/breaks")


def _as_fitted(design: Design, analysis: Analysis, findings: Findings) -> Structure:
    """With the analysis' shape. Default knots differ by trial: these are as many as any has."""
    model = analysis.model
    if model.marker_law == "flexible" and design.baseline_kind == "none":
        detail = "The flexible law needs a baseline. Leave model.marker_law out."
        findings.refuse("not_applicable", detail, "/model/marker_law")
    lowest, highest = usual_markers(design, FARTHEST_READING_SDS)
    markers = np.linspace(lowest, highest, STAND_IN_READINGS)
    points = Points.unmeasured(np.zeros(len(markers), dtype=int)).with_marker(markers, DETECTED)
    case = np.ones(len(markers), dtype=bool)
    knots = resolve_knots(model.shape, model.knots, analysis.marker, points, case, findings)
    return design.structure().shaped(model.shape if knots else "linear", knots, analysis.marker)


def fitted_structure(design: Design, analysis: Analysis, findings: Findings) -> Structure:
    """The design's, with only the covariates that are adjusted for, each in its models."""
    structure, models = _as_fitted(design, analysis, findings), {}
    kinds = {factor.name: "categorical" for factor in structure.factors}
    kinds |= dict.fromkeys(design.continuous_covariates, "continuous")
    for asked in map(spelt_out, analysis.covariates):
        name = asked.column
        if name not in kinds:
            advice = suggest(name, list(kinds), findings)
            detail = f"The design has no covariate {name!r}. {advice}"
            findings.refuse("unknown_column", detail, "/covariates")
        elif asked.kind != kinds[name] or asked.breaks or name in models:
            detail = (
                f"The design draws {name!r} as {kinds[name]}. List it once, with that kind and "
                "no breaks."
            )
            findings.refuse("not_applicable", detail, "/covariates")
        models[name] = asked.models
    return structure.model_copy(
        update={
            field: [
                each.model_copy(update={"models": models[each.name]})
                for each in getattr(structure, field)
                if each.name in models
            ]
            for field in ("factors", "continuous")
        }
    )
