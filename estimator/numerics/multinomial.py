"""Weighted multinomial logistic regression from sufficient statistics."""

import numpy as np

from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation, Leash, Maximum, Ruler, maximise
from estimator.numerics.normal import log_sum
from estimator.numerics.rising_orders import of_members

RIDGE = 1e-8
"""Keeps the maximum finite and unique under separation; too small to show in a probability."""
LEASH = Leash(step=1e3, reach=np.inf, evaluations=200)


def log_probabilities(design: Floats, parameters: Floats) -> Floats:
    """(rows, classes, batch), from parameters laid out as (columns · classes, batch)."""
    predictors = design @ parameters.reshape(design.shape[1], -1)
    predictors = predictors.reshape(len(design), -1, parameters.shape[1])
    return predictors - log_sum(predictors, axis=1)[:, None]


class MultinomialLikelihood:
    """`totals` is each design row's weight; `sums` is Σ weight · design row within each class.

    No class is the reference, so relabelling the classes changes nothing. A penalty on the sum
    over classes removes the freedom that this leaves.
    """

    def __init__(self, design: Floats, totals: Floats, sums: Floats) -> None:
        self._design, self._totals, self._sums = design, totals, sums
        columns = design.shape[1]
        self._classes = len(sums) // columns
        self._products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
        self._penalty = RIDGE * np.eye(len(sums)) + np.kron(
            np.eye(columns), np.ones((self._classes, self._classes))
        )

    def __call__(self, parameters: Floats, members: Integers) -> Evaluation:
        design, classes, count = self._design, self._classes, len(members)
        totals, sums = of_members(self._totals, members), of_members(self._sums, members)
        predictors = (design @ parameters.reshape(design.shape[1], -1)).reshape(-1, classes, count)
        normaliser = log_sum(predictors, axis=1)
        probability = np.exp(predictors - normaliser[:, None])
        expected = (probability * totals[:, None]).reshape(len(design), -1)
        pull = self._penalty @ parameters
        value = (parameters * (sums - 0.5 * pull)).sum(axis=0) - (totals * normaliser).sum(axis=0)
        gradient = sums - pull - (design.T @ expected).reshape(-1, count)

        scores = probability.transpose(2, 0, 1)[:, :, None] * design[:, :, None]
        scores = scores.reshape(count, len(design), -1)
        hessian = (scores * totals.T[:, :, None]).transpose(0, 2, 1) @ scores - self._penalty
        within = (self._products.T @ expected).reshape(*design.shape[1:] * 2, classes, count)
        blocks = hessian.reshape(count, -1, classes, design.shape[1], classes)
        each = np.arange(classes)
        blocks[:, :, each, :, each] -= within.transpose(2, 3, 0, 1)
        return value, gradient, hessian

    def maximise(self, start: Floats, tolerance: float) -> Maximum:
        size = len(self._sums)
        # Under separation the ridge is the only curvature, and rounding blurs steps below this.
        tolerance = max(tolerance, 1e-3)
        return maximise(
            self, start, Ruler(np.eye(size), np.ones(size, dtype=bool)), tolerance, LEASH
        )
