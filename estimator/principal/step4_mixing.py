"""Step 4: P(level | marker, subgroup) by a multinomial logit among vaccinees."""

from dataclasses import replace
from functools import cache

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.chain_rule import summing_matrices
from estimator.numerics.collapse import EXACT, Cells
from estimator.numerics.multinomial import MultinomialLikelihood, log_probabilities
from estimator.numerics.rising_orders import (
    ORDERS,
    Accuracy,
    largest_difference,
    of_members,
    refine,
)
from estimator.trial.reading_pairs import Points

NODES_PER_ORDER = 3
"""All levels share one set of nodes, so there can be many."""


class MultinomialMixing:
    def __init__(self, measured: Points, levels: int) -> None:
        self._levels = levels
        self._present, level = np.unique(measured.level, return_inverse=True)
        self._centre, self._scale = measured.marker.mean(), measured.marker.std() or 1.0
        self._range = self._design(np.linspace(measured.marker.min(), measured.marker.max(), 9))
        self._sums = summing_matrices(level, len(self._present), self._design(measured.marker))
        cells = Cells([], measured.marker[:, None])
        # Separated levels make the likelihood too sharp to interpolate: the last orders are exact.
        self._collapse = cache(
            lambda order: cells.collapse(
                lambda _: [NODES_PER_ORDER * order if order < ORDERS[-3] else EXACT]
            )
        )
        self.start: Floats = np.zeros((2 * len(self._present), 1))

    def fit(self, weights: Floats, start: Floats, accuracy: Accuracy) -> tuple[Floats, Flags]:
        if len(self._present) == 1:
            return start, np.ones(start.shape[1], dtype=bool)
        sums = self._sums @ weights

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            collapsed = self._collapse(order)
            likelihood = MultinomialLikelihood(
                self._design(collapsed.coordinates[:, 0]),
                collapsed.weights_of(weights, members),
                of_members(sums, members),
            )
            found = likelihood.maximise(begin, accuracy.newton)
            return found.parameters, found.converged

        def distance(first: Floats, second: Floats) -> Floats:
            return largest_difference(
                np.exp(log_probabilities(self._range, first)),
                np.exp(log_probabilities(self._range, second)),
            )

        refined = refine(solve, start, distance, replace(accuracy, patience=len(ORDERS)))
        return refined.solution, refined.converged

    def log_probability(self, markers: Floats, parameters: Floats) -> Floats:
        """(markers, levels, batch). A level that does not occur has probability 0."""
        result = np.full((len(markers), self._levels, parameters.shape[1]), -np.inf)
        result[:, self._present] = log_probabilities(self._design(markers), parameters)
        return result

    def _design(self, markers: Floats) -> Floats:
        return np.column_stack([np.ones(len(markers)), (markers - self._centre) / self._scale])
