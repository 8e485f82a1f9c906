"""P-values that allow for the other markers of the panel."""

import numpy as np

from estimator.numerics.arrays import Floats


def family_wise(statistics: Floats, null: Floats, p_values: Floats) -> Floats:
    """Westfall and Young's step-down on the largest statistic. `null` is (marker, replicate)."""
    order = np.argsort(-statistics, kind="stable")
    largest_from_here = np.maximum.accumulate(null[order[::-1]], axis=0)[::-1]
    reached = (largest_from_here >= statistics[order, None]).sum(axis=1)
    own = np.maximum((1 + reached) / (1 + null.shape[1]), p_values[order])
    return np.maximum.accumulate(own)[np.argsort(order)]


def false_discovery(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's q-values."""
    order = np.argsort(-p_values, kind="stable")
    scaled = p_values[order] * len(order) / np.arange(len(order), 0, -1)
    return np.minimum.accumulate(scaled)[np.argsort(order)]
