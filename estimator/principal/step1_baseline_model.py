"""Step 1: the law of the baseline given the covariates."""

from typing import Protocol

import numpy as np

from estimator.models import censored_regression as regression
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats
from estimator.numerics.multinomial import MultinomialLikelihood
from estimator.numerics.newton import maximise
from estimator.numerics.pooling import summing_matrix
from estimator.principal.averaging.collapsed_rows import Cells
from estimator.trial.reading_pairs import MISSING, Points


class BaselineModel(Protocol):
    start: Floats

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]: ...


def baseline_model(structure: Structure, measured: Points) -> BaselineModel:
    if structure.continuous_baseline:
        return _CensoredNormal(structure, measured)
    return _Multinomial(structure, measured)


class _CensoredNormal:
    """B* | X ~ N(α'X, σ_B²). Parameters are (α, σ_B)."""

    def __init__(self, structure: Structure, measured: Points) -> None:
        alone = measured.with_marker(0.0, MISSING)
        cells = Cells(alone, np.zeros_like(alone.level), categorical_baseline=False)
        self._collapsed = cells.collapse(regression.QUADRATIC)
        self._pooling = regression.regression_pooling(structure.design, regressors=0)
        self._ruler = regression.regression_ruler(self._pooling, _readings(measured))
        self.start = regression.neutral_start(self._pooling, _readings(measured))

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]:
        likelihood = regression.CensoredLikelihood(
            self._pooling, _readings(self._collapsed.points), self._collapsed.weights(weights)
        )
        found = maximise(
            likelihood, regression.swap_form(start), self._ruler, tolerance, regression.LEASH
        )
        return regression.swap_form(found.parameters), found.converged


class _Multinomial:
    """A multinomial logit of the category on X."""

    def __init__(self, structure: Structure, measured: Points) -> None:
        self._design = structure.design
        categories = len(structure.baseline_values)
        cell = measured.level.astype(int) * categories + measured.baseline.astype(int)
        self._by_cell = summing_matrix(cell, len(self._design) * categories)
        self.start = np.zeros((self._design.shape[1] * categories, 1))

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]:
        levels, batch = len(self._design), weights.shape[1]
        counts = (self._by_cell @ weights).reshape(levels, -1, batch)
        sums = (self._design.T @ counts.reshape(levels, -1)).reshape(-1, batch)
        likelihood = MultinomialLikelihood(self._design, counts.sum(axis=1), sums)
        found = likelihood.maximise(start, tolerance)
        return found.parameters, found.converged


def _readings(points: Points) -> regression.Readings:
    no_regressors = np.empty((len(points), 0))
    return regression.Readings(points.level, points.baseline, points.baseline_state, no_regressors)
