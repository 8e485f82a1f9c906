"""Checks a request's knots against the readings, or chooses them."""

import numpy as np

from estimator.models.shapes import SHAPES
from estimator.numerics.arrays import Flags
from estimator.request import Assay, ShapeName
from estimator.trial.findings import Findings
from estimator.trial.reading_pairs import DETECTED, Points
from estimator.trial.transforms import TRANSFORMS


def resolve_knots(
    name: ShapeName,
    knots: list[float] | None,
    assay: Assay,
    measured: Points,
    case: Flags,
    findings: Findings,
    pointer: str = "/model/knots",
) -> list[float] | None:
    """In the file's units. None for a line, and where there is a fault."""
    shape, transform, markers = SHAPES[name], TRANSFORMS[assay.transform], measured.marker
    if not shape.fewest_knots:
        if knots:
            detail = "A line has no knots. Set model.shape to hinge or spline, or leave them out."
            findings.refuse("not_applicable", detail, pointer)
        return None
    if knots is None:
        chosen = shape.default_knots(markers, measured.marker_state == DETECTED, case)
        if chosen is not None:
            return transform.to_file_units(chosen)
        detail = (
            f"Column {assay.label!r} holds too few different readings for {shape.title}. Set "
            "model.shape to linear."
        )
    elif len(knots) < shape.fewest_knots:
        detail = f"A {name} needs at least {shape.fewest_knots} knots. Give more, or none."
    else:
        placed = transform.forward(np.array(knots, dtype=float))
        if np.isfinite(placed).all() and shape.settled_by(markers, placed):
            return knots
        lowest, highest = transform.to_file_units(np.array([markers.min(), markers.max()]))
        detail = (
            f"The vaccinees' readings in {assay.label!r} run from {lowest:g} to {highest:g}, and "
            "too few different ones lie about these knots. Give fewer knots, inside that range and "
            "in the file's units, or leave them out."
        )
    findings.refuse("invalid_knots", detail, pointer, assay.label)
    return None
