"""Weighted normal regression of a censored reading: the likelihood of steps 1 and 2.

Parameters are Olsen's, (coefficients / σ, 1 / σ), in which the residual is linear and the
likelihood of observed regressors is concave.
"""

from dataclasses import dataclass

import numpy as np

from estimator.models import latent_baseline as latent
from estimator.numerics import normal
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import Evaluation, Leash, Ruler
from estimator.numerics.pooling import Pooling, summing_matrix
from estimator.numerics.rising_orders import of_members
from estimator.trial.reading_pairs import ABOVE, DETECTED

QUADRATIC = 3
"""Detected readings enter through sums of squares, which three nodes carry exactly."""
LEASH = Leash(step=10.0, reach=1e4)


@dataclass(frozen=True)
class Readings:
    level: Integers
    value: Floats
    state: Integers
    regressors: Floats
    """Columns beside the covariates."""

    @property
    def features(self) -> Floats:
        """The residual is these times the level's local parameters."""
        return np.column_stack([-np.ones(len(self.value)), -self.regressors, self.value])


@dataclass(frozen=True)
class LatentRegressor:
    """Rows whose one regressor is unknown but for lying below a limit, and its normal law."""

    rows: Flags
    mean: Floats
    sd: Floats
    limit: float


def regression_pooling(design: Floats, regressors: int) -> Pooling:
    levels, columns = design.shape
    maps = np.zeros((levels, regressors + 2, columns + regressors + 1))
    maps[:, 0, :columns] = design
    maps[:, 1:, columns:] = np.eye(regressors + 1)
    return Pooling(maps)


def regression_ruler(pooling: Pooling, readings: Readings) -> Ruler:
    return Ruler(pooling.ruler_matrix(readings.features), np.ones(pooling.size, dtype=bool))


def neutral_start(pooling: Pooling, readings: Readings) -> Floats:
    """No effects, and the readings' own mean and SD."""
    start = np.zeros((pooling.size, 1))
    start[0], start[-1] = readings.value.mean(), readings.value.std() or 1.0
    return start


def swap_form(parameters: Floats) -> Floats:
    """From (coefficients, σ) to Olsen's parameters, or back: the map is its own inverse."""
    return np.vstack([parameters[:-1] / parameters[-1], 1 / parameters[-1:]])


class CensoredLikelihood:
    def __init__(
        self,
        pooling: Pooling,
        readings: Readings,
        weights: Floats,
        hidden: LatentRegressor | None = None,
    ) -> None:
        self._pooling, self._readings, self._weights = pooling, readings, weights
        self._hidden = hidden if hidden is not None and hidden.rows.any() else None
        self._features = np.repeat(readings.features[:, :, None], weights.shape[1], axis=2)
        self._by_level = summing_matrix(readings.level, pooling.groups)
        self._detected_weight = weights[readings.state == DETECTED].sum(axis=0)
        self._censored = readings.state != DETECTED
        if self._hidden:
            self._features[self._hidden.rows, 1] = -self._hidden.mean
            self._censored &= ~self._hidden.rows
        self._side = np.where(readings.state[self._censored] == ABOVE, -1.0, 1.0)[:, None]

    def __call__(self, parameters: Floats, members: Integers) -> Evaluation:
        weights, features = of_members(self._weights, members), of_members(self._features, members)
        residual = (features * self._pooling.local(parameters)[self._readings.level]).sum(axis=1)
        value, slope, curvature = normal.log_density(residual), -residual, -np.ones_like(residual)
        rows = self._censored
        value[rows], tail_slope, curvature[rows] = normal.log_cdf_with_derivatives(
            self._side * residual[rows]
        )
        slope[rows] = self._side * tail_slope

        if hidden := self._hidden:
            rows, sd = hidden.rows, hidden.sd[members]
            limit = (hidden.limit - of_members(hidden.mean, members)) / sd
            terms = latent.with_derivatives(
                residual[rows], parameters[-2] * sd, limit, self._readings.state[rows]
            )
            value[rows] = terms.value
            slope[rows] = terms.residual
            curvature[rows] = terms.residual_twice

        gradient = (weights * slope)[:, None] * features
        hessian = ((weights * curvature)[:, None] * features)[:, :, None] * features[:, None]
        if hidden:
            scaled = weights[rows] * sd
            mixed = (scaled * terms.mixed)[:, None] * features[rows]
            gradient[rows, 1] += scaled * terms.loading
            hessian[rows, 1] += mixed
            hessian[rows, :, 1] += mixed
            hessian[rows, 1, 1] += scaled * sd * terms.loading_twice

        gradient = self._pooling.gradient(self._by_level @ gradient.reshape(len(weights), -1))
        hessian = self._pooling.hessian(self._by_level @ hessian.reshape(len(weights), -1))
        precision, detected = parameters[-1], self._detected_weight[members]
        gradient[-1] += detected / precision
        hessian[:, -1, -1] -= detected / precision**2
        return (weights * value).sum(axis=0) + detected * np.log(precision), gradient, hessian
