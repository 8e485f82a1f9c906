"""Averages a fitted risk over people's covariates, at each of many markers.

Within a cell of the categorical terms, people differ only in one number: the continuous terms' part
of η. A few Chebyshev nodes in that number stand for all of them.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from estimator.numerics.arrays import Floats, Integers

LOG_ACCURACY = 18.0
ANALYTIC_STRIP = 1.4
"""Each regression's risk is analytic and bounded within this distance of real η."""
BLOCK_VALUES = 200_000
BLOCK_ROWS = 300
"""So few that a block of the recurrence stays in the processor's cache."""


class Standardiser:
    def __init__(self, terms: Floats, cell: Integers, subgroup: Integers) -> None:
        """`terms` are (person, term). A cell is within one subgroup."""
        _, example, self._cell = np.unique(cell, return_index=True, return_inverse=True)
        within = terms - terms[example][self._cell]
        self._varying = np.flatnonzero(within.any(axis=0))
        self._by_cell, self._subgroup = terms[example], subgroup[example]
        self._by_cell[:, self._varying] = 0
        self._continuous = np.ascontiguousarray(terms[:, self._varying])
        self._blocks = [
            (cell, people[first : first + BLOCK_ROWS])
            for cell in range(len(example))
            for people in [np.flatnonzero(self._cell == cell)]
            for first in range(0, len(people), BLOCK_ROWS)
        ]

    def __call__(
        self,
        expected: Callable[[Floats], Floats],
        coefficients: Floats,
        along_marker: Floats,
        weights: Floats,
        subgroups: list[int],
    ) -> Floats:
        """(everyone and then each subgroup, marker, batch). `along_marker` is the rest of η."""
        cell, offsets, masses = self._nodes(self._continuous @ coefficients[self._varying], weights)
        predictor = (self._by_cell @ coefficients)[cell] + offsets
        belongs = np.vstack([cell >= 0, *(self._subgroup[cell] == each for each in subgroups)])
        step = 1 + BLOCK_VALUES // predictor.size
        sums = [
            belongs @ (expected(predictor + along_marker[first : first + step, None]) * masses)
            for first in range(0, len(along_marker), step)
        ]
        return np.asarray((np.concatenate(sums) / (belongs @ masses)).transpose(1, 0, 2))

    def _nodes(self, offsets: Floats, weights: Floats) -> tuple[Integers, Floats, Floats]:
        """Each node's cell, offset and weight."""
        cells, lowest = len(self._by_cell), offsets.min(axis=0)
        half = (offsets.max(axis=0) - lowest) / 2
        widest = float(np.nan_to_num(half).max())
        count = 1
        if widest:
            count = math.ceil((LOG_ACCURACY + widest) / math.asinh(ANALYTIC_STRIP / widest)) + 1
        if 2 * count * cells > len(offsets):
            return self._cell, offsets, weights
        places = (offsets - lowest - half) / np.maximum(half, 1e-300)
        moments = np.zeros((cells, count, weights.shape[1]))
        for cell, people in self._blocks:
            moments[cell] += _chebyshev_sums(places[people], weights[people], count)
        nodes = chebyshev.chebpts1(count)
        shares = chebyshev.chebvander(nodes, count - 1) * np.append(1, [2] * (count - 1)) / count
        masses = shares @ moments
        placed = np.tile(lowest + half * (1 + nodes[:, None]), (cells, 1))
        return np.repeat(np.arange(cells), count), placed, masses.reshape(len(placed), -1)


def _chebyshev_sums(places: Floats, weights: Floats, count: int) -> Floats:
    """Σ weight · T_k(place), for each k below `count`."""
    twice, ones, spare = 2 * places, np.ones(len(places)), np.empty_like(weights)
    current, previous = weights.copy(), weights * places
    sums = [ones @ current]
    for _ in range(count - 1):
        np.subtract(np.multiply(twice, current, out=spare), previous, out=previous)
        current, previous = previous, current
        sums.append(ones @ current)
    return np.array(sums)
