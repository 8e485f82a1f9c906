"""What a regression must supply."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.numerics.newton import Objective
from estimator.results import RegressionNames

MOST_TABULATED = 15


class Contributions(NamedTuple):
    """Each row's part in one fit, its weight included."""

    scores: Floats
    """(row, term)."""
    curvature: Floats
    """Its information is about this times the outer product of its centred design."""


class Regression(ABC):
    """For one set of rows. Weights are (row, batch), and coefficients (term, batch)."""

    names: RegressionNames
    unit: float = 1.0
    """What a coefficient of 1 is in the outcome's own units."""

    @abstractmethod
    def intercept(self, weights: Floats) -> float | None:
        """With no other term; None if the regression has none."""

    @abstractmethod
    def likelihood(self, design: Floats, weights: Floats) -> Objective: ...

    @abstractmethod
    def expected(self, predictor: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        """From the rows' fitted η: the risk at any η, whose last axis is the batch."""

    @abstractmethod
    def contributions(self, design: Floats, predictor: Floats, weights: Floats) -> Contributions:
        """For a batch of one."""

    def drift(self, design: Floats, predictor: Floats, weights: Floats) -> Floats | None:
        """(event, term): parts of the score for effects that change with time, if time is seen."""
        return None


class OuterProducts:
    """Σ weight · x x' over the rows x of a design, for each column of weights."""

    def __init__(self, design: Floats) -> None:
        self._design, terms = design, design.shape[1]
        self._upper = np.triu_indices(terms)
        self._products = None
        if terms <= MOST_TABULATED:
            self._products = design[:, self._upper[0]] * design[:, self._upper[1]]

    def __call__(self, weights: Floats) -> Floats:
        design, (rows, columns) = self._design, self._upper
        if self._products is None:
            return np.stack([(design.T * each) @ design for each in weights.T])
        sums = np.empty((weights.shape[1], design.shape[1], design.shape[1]))
        sums[:, rows, columns] = sums[:, columns, rows] = weights.T @ self._products
        return sums
