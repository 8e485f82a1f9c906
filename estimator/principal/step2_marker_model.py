"""Step 2: the law of the marker given the baseline and the covariates."""

from functools import cache

import numpy as np

from estimator.models import censored_regression as regression
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import maximise
from estimator.numerics.rising_orders import Accuracy, of_members, refine
from estimator.principal.averaging.collapsed_rows import Cells
from estimator.trial.reading_pairs import BELOW, Points

NODES_PER_ORDER = 3
"""Step 3 magnifies any error here, and nodes along one reading cost little."""


class MarkerModel:
    """S* | B, X ~ N(γ'X + γ_B·b, σ_S²). Parameters are (γ, γ_B, σ_S).

    With `latent`, b is the uncensored baseline; otherwise it is the reading as recorded.
    """

    def __init__(self, structure: Structure, measured: Points, *, latent: bool) -> None:
        self._structure = structure
        self._latent_limit = structure.baseline_limit if latent else None
        cells = Cells(
            measured,
            np.zeros_like(measured.level),
            categorical_baseline=not structure.continuous_baseline,
        )
        self._collapse = cache(
            lambda order: cells.collapse(NODES_PER_ORDER * order, regression.QUADRATIC)
        )
        regressors = len(structure.baseline_terms)
        self._pooling = regression.regression_pooling(structure.design, regressors)
        self._ruler = regression.regression_ruler(self._pooling, self._readings(measured))
        self.start = regression.neutral_start(self._pooling, self._readings(measured))

    def fit(
        self, weights: Floats, baseline: Floats, start: Floats, accuracy: Accuracy
    ) -> tuple[Floats, Flags]:
        """`baseline` holds the parameters of step 1."""

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            likelihood = self.likelihood(
                order, of_members(weights, members), of_members(baseline, members)
            )
            found = maximise(likelihood, begin, self._ruler, accuracy.newton, regression.LEASH)
            return found.parameters, found.converged

        refined = refine(
            solve,
            regression.swap_form(start),
            lambda first, second: self._ruler.length(first - second),
            accuracy,
        )
        return regression.swap_form(refined.solution), refined.converged

    def likelihood(
        self, order: int, weights: Floats, baseline: Floats
    ) -> regression.CensoredLikelihood:
        collapsed = self._collapse(order)
        points, hidden = collapsed.points, None
        if self._latent_limit is not None:
            rows = points.baseline_state == BELOW
            mean = self._structure.design[points.level[rows]] @ baseline[:-1]
            hidden = regression.LatentRegressor(rows, mean, baseline[-1], self._latent_limit)
        return regression.CensoredLikelihood(
            self._pooling, self._readings(points), collapsed.weights(weights), hidden
        )

    def _readings(self, points: Points) -> regression.Readings:
        regressors = self._structure.baseline_features(points.baseline)
        return regression.Readings(points.level, points.marker, points.marker_state, regressors)
