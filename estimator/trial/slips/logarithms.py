"""Whether readings are logarithms already."""

import re

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.trial.names import words_of

LOGGED = re.compile(r"\b(log(?!ist|ic)\w*|ln|lg)\b")
SMALL_BY_NATURE = re.compile(r"\b(od|optical|absorbance|ratio|fold|index|pct|percent)\b")
LARGEST_LOGARITHM = 20
LARGEST_DENSITY = 4
FEWEST_READINGS = 30


def looks_logged(name: str, readings: Floats) -> bool:
    """Raw readings have a long upper tail, which a logarithm evens out."""
    if not len(readings):
        return False
    low, median, high = np.quantile(readings, [0.01, 0.5, 0.99])
    if high > LARGEST_LOGARITHM or low == high:
        return False
    words = " ".join(words_of(name))
    if LOGGED.search(words):
        return True
    if len(readings) < FEWEST_READINGS or SMALL_BY_NATURE.search(words):
        return False
    # Subtracting a blank leaves readings only a little below zero.
    if low < -high / 5:
        return True
    positive = readings[readings > 0]
    densities = high <= LARGEST_DENSITY and (low < 0.5 or median < 1.5)
    if densities or _are_dilutions(positive):
        return False
    skewness = _skewness(positive)
    return skewness < 0.5 and skewness + _skewness(np.log(positive)) < 0


def _are_dilutions(readings: Floats) -> bool:
    """Steps of two-fold, or the half steps that the mean of duplicates gives."""
    steps = 2 * np.log2(readings / readings.max())
    return bool(np.mean(np.abs(steps - np.round(steps)) < 0.05) > 0.95)


def _skewness(values: Floats) -> float:
    return float(np.mean((values - values.mean()) ** 3) / values.std() ** 3)
