"""The markers at which curves are given."""

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.request import Assay, Grid
from estimator.trial.findings import Findings
from estimator.trial.rounding import OF_REQUESTS, limits_of, onto_limits, within_rounding
from estimator.trial.transforms import TRANSFORMS

DEFAULT_POINTS = 51
FARTHEST_SDS = 25
EXTRAPOLATION_SDS = 0.5


def resolve_grid(
    grid: Grid, assay: Assay, markers: Floats, findings: Findings, pointer: str = "/grid"
) -> tuple[Grid, Floats]:
    """The grid with its defaults, and its points on the transformed scale."""
    lowest, highest = TRANSFORMS[assay.transform].to_file_units(
        np.array([markers.min(), markers.max()])
    )
    if grid.values is not None:
        return grid, transformed(grid.values, assay, markers, f"{pointer}/values", findings)
    start = lowest if grid.start is None else grid.start
    to = highest if grid.to is None else grid.to
    if start >= to:
        detail = f"The grid would run from {start:g} down to {to:g}. Give both from and to."
        findings.refuse("value_out_of_range", detail, pointer)
        return grid, markers[:1]
    points = grid.points or DEFAULT_POINTS
    first, last = transformed([start, to], assay, markers, pointer, findings)
    spaced, transform = np.linspace(first, last, points), TRANSFORMS[assay.transform]
    for limit in limits_of(assay):
        at_limit = within_rounding(transform.inverse(spaced), limit, OF_REQUESTS)
        spaced[at_limit] = transform.forward(limit)
    return grid.model_copy(update={"points": points, "start": start, "to": to}), spaced


def transformed(
    values: list[float], assay: Assay, readings: Floats, pointer: str, findings: Findings
) -> Floats:
    """Values that a request gives in the file's units, refused if they cannot be in those units."""
    transform = TRANSFORMS[assay.transform]
    lower = transform.limit(assay.limit)
    upper = transform.limit(getattr(assay, "upper_limit", None))
    result = transform.forward(onto_limits(np.array(values, dtype=float), assay, OF_REQUESTS))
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
            f"{values[int(far.argmax())]:g} is nowhere near the readings in {assay.label!r}, "
            f"which run from {lowest:g} to {highest:g}. Give values in the file's units."
        )
        findings.refuse("value_out_of_range", detail, pointer)
    return np.asarray(result)


def warn_of_extrapolation(grid: Floats, markers: Floats, findings: Findings) -> None:
    """`grid` is censored as the markers are."""
    margin = EXTRAPOLATION_SDS * markers.std()
    if grid.min() < markers.min() - margin or grid.max() > markers.max() + margin:
        findings.warn(
            "grid_beyond_data",
            "The grid reaches well past the vaccinees' lowest or highest marker. The curves there "
            "are the model's extrapolation, and they widen the simultaneous bands. Narrow grid, "
            "and check that it is in the file's units.",
        )
