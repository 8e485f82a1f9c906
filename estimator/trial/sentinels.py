"""Numbers that probably stand for 'no result'."""

import numpy as np
from numpy.typing import NDArray

from estimator.numerics.arrays import Floats

_LONG = [10**digits - less for digits in range(3, 10) for less in range(1, 6)]
_LONG += [int(digit * digits) for digit in "678" for digits in range(3, 9)]
_LONG_WITH_DECIMALS = [999.9, 999.99, 9999.9, 9999.99, 99999.9]
SHORT = [66, 77, 88, 95, 96, 97, 98, 99.9, 99.99]
"""Ordinary as ages, days and percentages, even when many rows hold them."""
POSITIVE = [99, *SHORT, *_LONG, *_LONG_WITH_DECIMALS]
NEGATIVE = [-1, -7, -8, -9, *(-code for code in POSITIVE)]
FEWEST_IN_A_HEAP = 5

Counts = NDArray[np.intp]


def likely_sentinels(values: Floats, counts: Counts) -> list[float]:
    """The usual codes, where they lie far from the other values or are far commoner than those."""
    finite = np.isfinite(values)
    values, position = np.unique(values[finite], return_inverse=True)
    counts = np.bincount(position, counts[finite]).astype(np.intp)
    suspect = np.isin(values, NEGATIVE + POSITIVE)
    if suspect.all():
        return []
    lowest = int(suspect.argmin())
    suspect[lowest] = _is_lone_negative(values[lowest:], counts[lowest])
    others = values[~suspect], counts[~suspect]
    if suspect.all():
        return []
    return [
        value
        for value, count in zip(values[suspect].tolist(), counts[suspect].tolist(), strict=True)
        if (_negative_apart if value < 0 else _positive_apart)(value, count, *others)
    ]


def _is_lone_negative(ascending: Floats, count: int) -> bool:
    """Any whole negative number may be a code, if it recurs far below all the rest."""
    if count < FEWEST_IN_A_HEAP or len(ascending) <= 5:
        return False
    return bool(ascending[0].is_integer() and ascending[0] < 5 * min(ascending[1], 0) - 1)


def _negative_apart(value: float, count: int, others: Floats, counts: Counts) -> bool:
    lowest, highest = others[0], others[-1]
    if lowest >= 0 or value < 2 * lowest - highest:
        return True
    # Subtracting a background scatters readings below zero, and -1 is often a logarithm's floor.
    negative = others < 0
    far = value <= -min(SHORT) and value < 3 * lowest
    return bool(far or (value < -1 and _heaped(value, count, others[negative], counts[negative])))


def _positive_apart(value: float, count: int, others: Floats, counts: Counts) -> bool:
    if value > 2 * others[-1]:
        return True
    among_titers = len(others) <= 30 and value >= 888 and counts.mean() >= 5
    return value not in SHORT and bool(among_titers or _heaped(value, count, others, counts))


def _heaped(value: float, count: int, others: Floats, counts: Counts) -> bool:
    nearest = np.argsort(np.abs(others - value))[:10]
    return bool(count > FEWEST_IN_A_HEAP * (1 + counts[nearest].max()))
