"""Checks the request against the trial, and fills in the defaults that depend on the data."""

from typing import Any

import numpy as np

from estimator.models.contrasts import CONTRASTS
from estimator.models.outcomes import outcome_of
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.request import Analysis, Tests
from estimator.trial.findings import Findings
from estimator.trial.grids import transformed
from estimator.trial.names import matches, suggest


def resolve_terms(analysis: Analysis, structure: Structure, findings: Findings) -> dict[str, Any]:
    """The request's `model` and `sensitivity`, with each term spelt as the result spells it."""
    terms = structure.risk_terms

    def spelt(term: str, pointer: str) -> str:
        if len(found := matches(term, terms)) == 1:
            return terms[found[0]]
        findings.refuse(
            "unknown_term",
            f"The model has no term {term!r}. {suggest(term, terms, findings)}",
            pointer,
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
