"""Robust tests and standard errors, from each row's own score."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimator.models.regressions.regression import Contributions, Regression
from estimator.numerics.arrays import Floats

RIDGE = 1e-9
"""Keeps the term of a covariate value without a case finite, and leaves the others' digits."""
UNSETTLED_SE = 50.0
"""Per SD of a term. Only the ridge keeps such a standard error finite."""
MOST_LEVERAGE = 0.5


@dataclass(frozen=True)
class Sandwich:
    """What the rows' own scores say about one fit, with no replicates."""

    regression: Regression
    design: Floats
    estimate: Floats
    weights: Floats

    def settles(self, last: int) -> bool:
        """Whether the last few terms have finite estimates that the data determine."""
        return all(self.settled(last))

    def settled(self, last: int) -> list[bool]:
        """The same, for each of them."""
        if not np.isfinite(self.estimate).all():
            return [False] * last
        return [bool(variance < UNSETTLED_SE**2) for variance in np.diag(self._inverse)[-last:]]

    def score_statistic(self, last: int) -> float:
        """χ² for the last few terms, which `estimate` holds at 0."""
        influence = self._influence[:, -last:]
        total = influence.sum(axis=0)
        return float(total @ np.linalg.pinv(influence.T @ influence) @ total)

    def drift_statistic(self) -> float | None:
        """A normal deviate for a change of the last term's effect with time."""
        parts = self.regression.drift(self.design, self.design @ self.estimate, self.weights)
        if parts is None:
            return None
        own = parts @ self._inverse[:, -1]
        return float(own.sum() / np.linalg.norm(own))

    def widening(self, term: int) -> float:
        """How much too small the replicates' SD of a term is likely to be.

        It is the jackknife's standard error over the sandwich's, times Student's 97.5% point over
        the normal one, on Satterthwaite's degrees of freedom for a sum of so uneven squares.
        """
        curvature = self._contributions.curvature
        centred = self.design - np.average(self.design, axis=0, weights=curvature)
        spread = np.einsum("rt,rt->r", centred @ self._inverse, centred) + 1 / curvature.sum()
        plain = self._influence[:, term] ** 2
        left_out = plain / (1 - np.minimum(curvature * spread, MOST_LEVERAGE)) ** 2
        freedom = max(2 * left_out.sum() ** 2 / (left_out**2).sum(), 3)
        student = special.stdtrit(freedom, 0.975) / special.ndtri(0.975)
        return float(np.sqrt(left_out.sum() / plain.sum()) * student)

    @cached_property
    def _contributions(self) -> Contributions:
        return self.regression.contributions(self.design, self.design @ self.estimate, self.weights)

    @cached_property
    def _influence(self) -> Floats:
        return self._contributions.scores @ self._inverse

    @cached_property
    def _inverse(self) -> Floats:
        likelihood = self.regression.likelihood(self.design, self.weights)
        hessian = likelihood(self.estimate, np.arange(1))[2][0]
        return np.linalg.inv(RIDGE * np.eye(len(hessian)) - hessian)
