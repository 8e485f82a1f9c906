"""Weighted Cox regression, with Efron's ties and Breslow's baseline hazard.

The k-th of d events at one time sees the risk set less k / d of those events, and counts with their
mean weight.
"""

from collections.abc import Callable

import numpy as np

from estimator.models.regressions.regression import Contributions, OuterProducts, Regression
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.chain_rule import summing_matrices, summing_matrix
from estimator.numerics.newton import Evaluation, Objective
from estimator.numerics.rising_orders import of_members
from estimator.results import RegressionNames


class Cox(Regression):
    """A step is an event time. Step 0 holds those who leave before the first."""

    names = RegressionNames(model="Cox regression", ratio="hazard ratio")

    def __init__(self, time: Floats, case: Flags, horizon: float) -> None:
        times = np.unique(time[case])
        self._step, self._steps = np.searchsorted(times, time, side="right"), len(times) + 1
        self._by_horizon = int(np.searchsorted(times, horizon, side="right")) + 1
        self._events = np.flatnonzero(case)[np.argsort(time[case], kind="stable")]
        self._at = at = self._step[self._events]
        ties = np.bincount(at)[at]
        self._removed = ((np.arange(len(at)) - np.searchsorted(at, at)) / ties)[:, None]
        self._leaving = summing_matrix(self._step, self._steps)
        self._tied, self._ties = summing_matrix(at, self._steps), ties[:, None]

    def intercept(self, weights: Floats) -> None:
        return None

    def likelihood(self, design: Floats, weights: Floats) -> Objective:
        events, at, removed, terms = self._events, self._at, self._removed, design.shape[1]
        outer, observed = OuterProducts(design), design[events].T @ weights[events]
        mean_weights = (self._tied @ weights[events])[at] / self._ties
        leaving = summing_matrices(self._step, self._steps, design)
        tied = summing_matrices(at, self._steps, design[events])

        def evaluate(coefficients: Floats, members: Integers) -> Evaluation:
            counted, seen = of_members(mean_weights, members), of_members(observed, members)
            risk = np.exp(design @ coefficients)
            risk *= of_members(weights, members)
            total = self._at_risk(risk)[at] - removed * (self._tied @ risk[events])[at]
            shape = terms, self._steps, len(members)
            means = _from_the_end((leaving @ risk).reshape(shape))[:, at]
            means -= removed * (tied @ risk[events]).reshape(shape)[:, at]
            means /= total
            hazard = counted / total
            exposure = (self._tied @ hazard).cumsum(axis=0)[self._step]
            exposure[events] -= (self._tied @ (removed * hazard))[at]
            means = np.ascontiguousarray(means.transpose(2, 0, 1))
            pulled = means * counted.T[:, None]
            return (
                (seen * coefficients).sum(axis=0) - (counted * np.log(total)).sum(axis=0),
                seen - pulled.sum(axis=2).T,
                pulled @ means.transpose(0, 2, 1) - outer(risk * exposure),
            )

        return evaluate

    def expected(self, predictor: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        cumulative = self._breslow(weights * np.exp(predictor), weights)[: self._by_horizon].sum(0)
        return lambda each: -np.expm1(-cumulative * np.exp(each))

    def contributions(self, design: Floats, predictor: Floats, weights: Floats) -> Contributions:
        """Score residuals, with Breslow's ties."""
        risk = weights * np.exp(predictor)
        hazard, means = self._breslow(risk, weights), self._means(design, risk)
        cumulative, centres = (x.cumsum(axis=0)[self._step] for x in (hazard, hazard * means))
        scores = risk * (centres - design * cumulative)
        scores[self._events] += weights[self._events] * (design[self._events] - means[self._at])
        return Contributions(scores, (risk * cumulative)[:, 0])

    def drift(self, design: Floats, predictor: Floats, weights: Floats) -> Floats | None:
        """Schoenfeld's residuals, times the centred rank of their time."""
        if self._steps <= 2:
            return None
        own = weights[self._events]
        rank = np.searchsorted(self._at, self._at)[:, None] + self._ties / 2
        residuals = (
            design[self._events] - self._means(design, weights * np.exp(predictor))[self._at]
        )
        return np.asarray(own * (rank - np.average(rank, weights=own)) * residuals)

    def _at_risk(self, risk: Floats) -> Floats:
        return _from_the_end(self._leaving @ risk)

    def _breslow(self, risk: Floats, weights: Floats) -> Floats:
        return np.asarray(self._tied @ weights[self._events] / self._at_risk(risk))

    def _means(self, design: Floats, risk: Floats) -> Floats:
        return self._at_risk(design * risk) / self._at_risk(risk)


def _from_the_end(by_step: Floats) -> Floats:
    return np.flip(np.flip(by_step, axis=-2).cumsum(axis=-2), axis=-2)
