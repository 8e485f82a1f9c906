"""Step 1: the law of the baseline given the covariates."""

from typing import Protocol

import numpy as np

from estimator.models import censored_regression as regression
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats
from estimator.numerics.chain_rule import summing_matrices
from estimator.numerics.collapse import Cells
from estimator.numerics.multinomial import MultinomialLikelihood
from estimator.numerics.newton import maximise
from estimator.numerics.rescaling import swap_form
from estimator.principal.averaging.collapsed_rows import RowCells, Rows
from estimator.trial.reading_pairs import MISSING
from estimator.trial.sampling_weights import WeightedSet


class BaselineModel(Protocol):
    start: Floats

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]: ...


def baseline_model(structure: Structure, measured: WeightedSet) -> BaselineModel:
    if structure.continuous_baseline:
        return _CensoredNormal(structure, measured)
    return _Multinomial(structure, measured)


class _CensoredNormal:
    """B* | X ~ N(α'X, σ_B²). Parameters are (α, σ_B)."""

    def __init__(self, structure: Structure, measured: WeightedSet) -> None:
        alone = measured.points.with_marker(0.0, MISSING)
        cells = RowCells(structure, alone, measured.continuous)
        self._rows = cells.collapse(regression.QUADRATIC)
        self._layout = regression.Regression(structure, "baseline", _readings(measured))
        self.start = self._layout.start

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]:
        likelihood = regression.CensoredLikelihood(
            self._layout, _readings(self._rows), self._rows.collapsed.weights(weights)
        )
        found = maximise(
            likelihood, swap_form(start), self._layout.ruler, tolerance, regression.LEASH
        )
        return swap_form(found.parameters), found.converged


class _Multinomial:
    """A multinomial logit of the category on X."""

    def __init__(self, structure: Structure, measured: WeightedSet) -> None:
        used, categories = structure.continuous_in("baseline"), len(structure.baseline_values)
        continuous = measured.continuous[:, used]
        self._rows = rows = Cells([measured.points.level], continuous).collapse()
        columns = structure.columns("baseline")
        design = structure.design(measured.points.level, measured.continuous)[:, columns]
        # The ridge and the tolerance must not depend on a covariate's units.
        self._standard = np.eye(len(columns))
        for column in range(len(columns) - len(used), len(columns)):
            sd = design[:, column].std()
            self._standard[[0, column], column] = -design[:, column].mean() / sd, 1 / sd
        design = design @ self._standard
        self._design, category = design[rows.source], measured.points.baseline.astype(int)
        self._sums = summing_matrices(category, categories, design)
        self.start: Floats = np.zeros((len(columns) * categories, 1))

    def fit(self, weights: Floats, start: Floats, tolerance: float) -> tuple[Floats, Flags]:
        columns = len(self._standard)
        if len(start) == columns:  # One category: the trial has no baseline.
            return start, np.ones(start.shape[1], dtype=bool)
        likelihood = MultinomialLikelihood(
            self._design, self._rows.weights(weights), self._sums @ weights
        )
        begin = np.linalg.solve(self._standard, start.reshape(columns, -1))
        found = likelihood.maximise(begin.reshape(start.shape), tolerance)
        parameters = self._standard @ found.parameters.reshape(columns, -1)
        return parameters.reshape(start.shape), found.converged


def _readings(rows: WeightedSet | Rows) -> regression.Readings:
    points = rows.points
    no_regressors = np.empty((len(points), 0))
    return regression.Readings(
        points.level, points.baseline, points.baseline_state, no_regressors, rows.continuous
    )
