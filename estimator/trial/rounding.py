"""Numbers that differ from a limit only by how they were computed or stored."""

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.request import Assay

OF_READINGS = 2e-6
"""Covers four-byte numbers, and titers computed back from such logarithms."""
OF_REQUESTS = 1e-11
"""A request may well ask for a point just above the limit."""
SHORT_MANTISSAS = np.arange(13, 25)
"""The bits that SAS keeps of a number of length 3 or 4. It drops the rest without rounding."""


def within_rounding(values: Floats, limit: float, tolerance: float = OF_READINGS) -> Flags:
    if limit == 0:
        largest = np.abs(values[np.isfinite(values)]).max(initial=0)
        return np.asarray(np.abs(values) <= 1e-15 * largest)
    mantissa, exponent = np.frexp(limit)
    cut = np.ldexp(np.trunc(np.ldexp(mantissa, SHORT_MANTISSAS)), exponent - SHORT_MANTISSAS)
    near = np.abs(values - limit) <= tolerance * abs(limit)
    for stored in {*cut.tolist(), float(np.float32(limit))} - {limit}:
        near |= np.abs(values - stored) <= min(tolerance, 1e-9) * abs(limit)
    return np.asarray(near)


def limits_of(assay: Assay) -> list[float]:
    limits = assay.limit, getattr(assay, "upper_limit", None)
    return [limit for limit in limits if limit is not None]


def onto_limits(values: Floats, assay: Assay, tolerance: float = OF_READINGS) -> Floats:
    for limit in limits_of(assay):
        values = np.where(within_rounding(values, limit, tolerance), limit, values)
    return values
