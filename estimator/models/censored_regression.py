"""Weighted normal regression of a censored reading: the likelihood of steps 1 and 2.

Parameters are Olsen's, (coefficients / σ, 1 / σ), in which the residual is linear and the
likelihood of observed regressors is concave.
"""

from dataclasses import dataclass, fields

import numpy as np

from estimator.models import latent_baseline as latent
from estimator.numerics import normal
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.chain_rule import Pooling, RowChain
from estimator.numerics.newton import Evaluation, Leash, Ruler
from estimator.numerics.rising_orders import of_members
from estimator.request import ModelName
from estimator.trial.covariates import Covariates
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
    continuous: Floats

    def take(self, rows: Flags) -> "Readings":
        return Readings(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def features(self) -> Floats:
        """The residual is these times the level's local parameters."""
        return np.column_stack([-np.ones(len(self.value)), -self.regressors, self.value])


@dataclass(frozen=True)
class LatentRegressor:
    """Rows whose first regressor is unknown but for lying below a limit, and its normal law."""

    rows: Flags
    mean: Floats
    sd: Floats
    limit: float


class Regression:
    """The layout of one model: its covariates' coefficients, its regressors', and σ."""

    def __init__(self, covariates: Covariates, model: ModelName, measured: Readings) -> None:
        design, regressors = covariates.level_design, measured.regressors.shape[1]
        columns, self._used = covariates.columns(model), covariates.continuous_in(model)
        maps = np.zeros((len(design), regressors + 2, len(columns) + regressors + 1))
        maps[:, 0, : len(columns)] = design[:, columns]
        maps[:, 1:, len(columns) :] = np.eye(regressors + 1)
        self._pooling = pooling = Pooling(maps)
        self._shifting = np.arange(len(columns) - len(self._used), len(columns))
        self.ruler = Ruler(
            pooling.ruler_matrix(
                measured.features, measured.continuous[:, self._used], self._shifting
            ),
            np.ones(pooling.size, dtype=bool),
        )
        self.start: Floats = np.zeros((pooling.size, 1))
        """No effects, and the readings' own mean and SD."""
        self.start[0], self.start[-1] = measured.value.mean(), measured.value.std() or 1.0

    def chain(self, readings: Readings) -> RowChain:
        shifts = readings.continuous[:, self._used]
        return RowChain(self._pooling, readings.level, shifts, self._shifting)


class CensoredLikelihood:
    def __init__(
        self,
        regression: Regression,
        readings: Readings,
        weights: Floats,
        hidden: LatentRegressor | None = None,
    ) -> None:
        self._chain, self._readings, self._weights = regression.chain(readings), readings, weights
        self._hidden = hidden if hidden is not None and hidden.rows.any() else None
        self._features = np.repeat(readings.features[:, :, None], weights.shape[1], axis=2)
        self._detected_weight = weights[readings.state == DETECTED].sum(axis=0)
        self._censored = readings.state != DETECTED
        if self._hidden:
            self._features[self._hidden.rows, 1] = -self._hidden.mean
            self._censored &= ~self._hidden.rows
        self._side = np.where(readings.state[self._censored] == ABOVE, -1.0, 1.0)[:, None]

    def __call__(self, parameters: Floats, members: Integers) -> Evaluation:
        weights, features = of_members(self._weights, members), of_members(self._features, members)
        local = self._chain.local(parameters)
        residual = (features * local).sum(axis=1)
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
                residual[rows], local[0, 1] * sd, limit, self._readings.state[rows]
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

        gradient, hessian = self._chain.derivatives(gradient, hessian)
        precision, detected = parameters[-1], self._detected_weight[members]
        gradient[-1] += detected / precision
        hessian[:, -1, -1] -= detected / precision**2
        return (weights * value).sum(axis=0) + detected * np.log(precision), gradient, hessian
