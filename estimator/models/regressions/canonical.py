"""Logistic, Poisson and least-squares regression: each row's log-likelihood is y·η - b(η)."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from estimator.models.regressions.regression import Contributions, OuterProducts, Regression
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation, Objective
from estimator.numerics.rising_orders import of_members
from estimator.results import RegressionNames

LARGEST_PREDICTOR = 300.0


class _Canonical(Regression):
    def __init__(self, response: Floats) -> None:
        self._response = response[:, None]

    @abstractmethod
    def _cumulant(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        """b(η), and its derivatives: the mean and the variance."""

    def likelihood(self, design: Floats, weights: Floats) -> Objective:
        outer, observed = OuterProducts(design), (design * self._response).T @ weights

        def evaluate(coefficients: Floats, members: Integers) -> Evaluation:
            own, seen = of_members(weights, members), of_members(observed, members)
            cumulant, mean, variance = self._cumulant(design @ coefficients)
            value = (seen * coefficients).sum(axis=0) - np.einsum("rb,rb->b", own, cumulant)
            return value, seen - design.T @ (own * mean), -outer(own * variance)

        return evaluate

    def contributions(self, design: Floats, predictor: Floats, weights: Floats) -> Contributions:
        _, mean, variance = self._cumulant(predictor)
        return Contributions(design * weights * (self._response - mean), (weights * variance)[:, 0])


class Logistic(_Canonical):
    names = RegressionNames(model="logistic regression", ratio="odds ratio")

    def intercept(self, weights: Floats) -> float:
        return float(special.logit(np.average(self._response, weights=weights)))

    def expected(self, predictor: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        return special.expit

    def _cumulant(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        odds = np.exp(np.minimum(predictor, LARGEST_PREDICTOR))
        total = 1 + odds
        odds /= total
        return np.log(total), odds, odds / total


class Poisson(_Canonical):
    names = RegressionNames(model="Poisson regression", ratio="rate ratio")

    def __init__(self, count: Floats, time: Floats) -> None:
        super().__init__(count)
        self._time = time[:, None]

    def intercept(self, weights: Floats) -> float:
        return float(np.log((weights * self._response).sum() / (weights * self._time).sum()))

    def expected(self, predictor: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        return np.exp

    def _cumulant(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        mean = self._time * np.exp(predictor)
        return mean, mean, mean


class LeastSquares(_Canonical):
    names = RegressionNames(model="least squares", ratio=None)

    def __init__(self, values: Floats, unit: float) -> None:
        self._centre, self.unit = float(values.mean()), unit
        super().__init__((values - self._centre) / unit)

    def intercept(self, weights: Floats) -> float:
        return float(np.average(self._response, weights=weights))

    def expected(self, predictor: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        return lambda each: self._centre + self.unit * each

    def _cumulant(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        return predictor**2 / 2, predictor, np.ones_like(predictor)
