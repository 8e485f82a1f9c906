"""Numbers that probably stand for 'no result'."""

import numpy as np
from numpy.typing import NDArray

NEGATIVE = (-1, -7, -8, -9, -77, -88, -99, -777, -888, -999, -8888, -9999, -99999, -999999)
POSITIVE = (99, 888, 999, 8888, 9999, 99999, 999999, 9999999)


def likely_sentinels(values: NDArray[np.float64], counts: NDArray[np.intp]) -> list[float]:
    """The usual codes, where they lie far from the other values or are far commoner than those."""
    suspect = np.isin(values, NEGATIVE + POSITIVE)
    others = ~suspect & np.isfinite(values)
    if not suspect.any() or not others.any():
        return []
    lowest, highest = values[others].min(), values[others].max()
    found = set()
    for value, count in zip(values[suspect].tolist(), counts[suspect], strict=True):
        if value < 0:
            apart = lowest >= 0 or value < 2 * lowest - highest
        else:
            nearest = np.argsort(np.abs(values[others] - value))[:10]
            heaped = count > 5 + 5 * counts[others][nearest].max()
            titers = others.sum() <= 30 and value >= 888 and counts[others].mean() >= 5
            apart = heaped or titers or value > 2 * highest
        if apart:
            found.add(value)
    return sorted(found)
