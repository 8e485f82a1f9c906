"""Checks the request against the trial, and fills in the defaults that depend on the data."""

from typing import Any

import numpy as np

from estimator.models.contrasts import CONTRASTS
from estimator.models.outcomes import outcome_of
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.request import Analysis, Assay, Grid, Tests
from estimator.trial.findings import Findings
from estimator.trial.names import matches, suggest
from estimator.trial.transforms import TRANSFORMS

DEFAULT_POINTS = 51
FARTHEST_SDS = 25


def resolve_terms(analysis: Analysis, structure: Structure, findings: Findings) -> dict[str, Any]:
    """The request's `model` and `sensitivity`, with each term spelt as the result spells it."""
    terms = structure.risk_terms

    def spelt(term: str, pointer: str) -> str:
        if len(found := matches(term, terms)) == 1:
            return terms[found[0]]
        findings.refuse(
            "unknown_term", f"The model has no term {term!r}. {suggest(term, terms)}", pointer
        )
        return term

    unused = (
        ("baseline", "arm:baseline")
        if analysis.baseline and structure.baseline_kind == "none"
        else ()
    )
    fixed = {
        spelt(term, "/model/fixed"): value
        for term, value in analysis.model.fixed.items()
        if term not in unused
    }
    sensitivity = analysis.sensitivity
    return {
        "model": analysis.model.model_copy(update={"fixed": fixed}),
        "sensitivity": sensitivity
        and sensitivity.model_copy(update={"term": spelt(sensitivity.term, "/sensitivity/term")}),
    }


def resolve_tests(analysis: Analysis, findings: Findings) -> Tests:
    contrast, constant = CONTRASTS[analysis.contrast], analysis.tests.constant
    if constant is None:
        return Tests(constant=contrast.no_effect)
    bounded = contrast.of_log_ratio or outcome_of(analysis.outcome).measure.is_probability
    if bounded and not contrast.bounds[0] < constant < contrast.bounds[1]:
        detail = (
            f"The contrast {analysis.contrast} cannot equal {constant:g}. Give a value between "
            f"{contrast.bounds[0]:g} and {contrast.bounds[1]:g}: a proportion, not a percentage."
        )
        findings.refuse("value_out_of_range", detail, "/tests/constant")
    return analysis.tests


def resolve_grid(
    grid: Grid, assay: Assay, markers: Floats, findings: Findings
) -> tuple[Grid, Floats]:
    """The grid with its defaults, and its points on the transformed scale."""
    lowest, highest = TRANSFORMS[assay.transform].to_file_units(
        np.array([markers.min(), markers.max()])
    )
    if grid.values is not None:
        return grid, transformed(grid.values, assay, markers, "/grid/values", findings)
    start = lowest if grid.start is None else grid.start
    to = highest if grid.to is None else grid.to
    if start >= to:
        detail = f"The grid would run from {start:g} down to {to:g}. Give both from and to."
        findings.refuse("value_out_of_range", detail, "/grid")
        return grid, markers[:1]
    points = grid.points or DEFAULT_POINTS
    first, last = transformed([start, to], assay, markers, "/grid", findings)
    return grid.model_copy(update={"points": points, "start": start, "to": to}), np.linspace(
        first, last, points
    )


def transformed(
    values: list[float], assay: Assay, readings: Floats, pointer: str, findings: Findings
) -> Floats:
    """Values that a request gives in the file's units, refused if they cannot be in those units."""
    transform = TRANSFORMS[assay.transform]
    lower = transform.limit(assay.limit)
    upper = transform.limit(getattr(assay, "upper_limit", None))
    result = transform.forward(np.array(values, dtype=float))
    if lower is not None:
        result = np.where(np.isfinite(result), result, lower)
    effective = np.clip(
        result, -np.inf if lower is None else lower, np.inf if upper is None else upper
    )
    reach = FARTHEST_SDS * readings.std()
    far = ~((effective >= readings.min() - reach) & (effective <= readings.max() + reach))
    if far.any():
        lowest, highest = transform.to_file_units(np.array([readings.min(), readings.max()]))
        detail = (
            f"{values[int(far.argmax())]:g} is nowhere near the readings in {assay.column!r}, "
            f"which run from {lowest:g} to {highest:g}. Give values in the file's units."
        )
        findings.refuse("value_out_of_range", detail, pointer)
    return np.asarray(result)


def resolve_surface(
    analysis: Analysis, structure: Structure, baselines: Floats, findings: Findings
) -> Floats:
    if analysis.surface is None:
        return np.empty(0)
    if analysis.baseline is None or not structure.continuous_baseline:
        detail = (
            "The surface needs a continuous baseline with detected readings. Leave surface out."
        )
        findings.refuse("surface_needs_baseline", detail, "/surface")
        return np.empty(0)
    return transformed(
        analysis.surface.baseline, analysis.baseline, baselines, "/surface/baseline", findings
    )
