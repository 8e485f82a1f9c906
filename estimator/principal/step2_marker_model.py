"""Step 2: the law of the marker given the baseline and the covariates."""

from functools import cache

from estimator.models import censored_regression as regression
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import maximise
from estimator.numerics.rescaling import swap_form
from estimator.numerics.rising_orders import Accuracy, of_members, refine
from estimator.principal.averaging.collapsed_rows import RowCells, Rows
from estimator.trial.reading_pairs import BELOW
from estimator.trial.sampling_weights import WeightedSet

NODES_PER_ORDER = 3
"""Step 3 magnifies any error here, and nodes along one reading cost little."""


class MarkerModel:
    """S* | B, X ~ N(γ'X + γ_B·b, σ_S²). Parameters are (γ, γ_B, σ_S).

    With `latent`, b is the uncensored baseline; otherwise it is the reading as recorded.
    """

    def __init__(self, structure: Structure, measured: WeightedSet, *, latent: bool) -> None:
        self._structure = structure
        self._latent_limit = structure.baseline_limit if latent else None
        cells = RowCells(structure, measured.points, measured.continuous)
        self._rows = cache(
            lambda order: cells.collapse(NODES_PER_ORDER * order, regression.QUADRATIC)
        )
        self._layout = regression.Regression(structure, "marker", self._readings(measured))
        self._ruler, self.start = self._layout.ruler, self._layout.start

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
            swap_form(start),
            lambda first, second: self._ruler.length(first - second),
            accuracy,
        )
        return swap_form(refined.solution), refined.converged

    def likelihood(
        self, order: int, weights: Floats, baseline: Floats
    ) -> regression.CensoredLikelihood:
        rows, hidden = self._rows(order), None
        if self._latent_limit is not None:
            below = rows.points.baseline_state == BELOW
            mean = rows.design[below][:, self._structure.columns("baseline")] @ baseline[:-1]
            hidden = regression.LatentRegressor(below, mean, baseline[-1], self._latent_limit)
        return regression.CensoredLikelihood(
            self._layout, self._readings(rows), rows.collapsed.weights(weights), hidden
        )

    def _readings(self, rows: WeightedSet | Rows) -> regression.Readings:
        points = rows.points
        regressors = self._structure.baseline_features(points.baseline)
        return regression.Readings(
            points.level, points.marker, points.marker_state, regressors, rows.continuous
        )
