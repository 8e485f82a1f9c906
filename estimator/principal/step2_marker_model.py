"""Step 2: the law of the marker given the baseline and the covariates."""

from functools import cache

import numpy as np

from estimator.models import censored_regression as regression
from estimator.models.separate_spreads import SeparateSpreads
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import Objective, maximise
from estimator.numerics.rising_orders import Accuracy, of_members, refine
from estimator.principal.averaging.collapsed_rows import RowCells, Rows
from estimator.trial.reading_pairs import BELOW
from estimator.trial.sampling_weights import WeightedSet

NODES_PER_ORDER = 3
"""Step 3 magnifies any error here, and nodes along one reading cost little."""
QUARTIC = 5
"""With the baseline's square in the mean, sums of squares need so many nodes."""


class MarkerModel:
    """S* | B, X ~ N(γ'X + γ_B·b, σ_S²). Parameters are (γ, γ_B, σ_S).

    With `latent`, b is the uncensored baseline; otherwise it is the reading as recorded. The
    flexible law adds γ_P·[B is detected] + γ_Q·(B - c_B)², and has a σ for each subgroup.
    """

    def __init__(self, structure: Structure, measured: WeightedSet, *, latent: bool) -> None:
        self._structure = structure
        self._latent_limit = structure.baseline_limit if latent else None
        cells = RowCells(structure, measured.points, measured.continuous)
        plane = QUARTIC if structure.flexible else regression.QUADRATIC
        self._rows = cache(lambda order: cells.collapse(NODES_PER_ORDER * order, plane))
        self._layout = regression.Regression(structure, "marker", self._readings(measured))
        self._sds = sds = len(structure.sd_terms)
        self.spreads, start = SeparateSpreads(sds), self._layout.start
        self._ruler = self.spreads.ruler(self._layout.ruler)
        self.start: Floats = np.vstack([start[:-1], *[start[-1]] * sds])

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
            self.spreads.searched(start),
            lambda first, second: self._ruler.length(first - second),
            accuracy,
        )
        return self.spreads.reported(refined.solution), refined.converged

    def likelihood(self, order: int, weights: Floats, baseline: Floats) -> Objective:
        """Of the parameters as `spreads` has them searched."""
        rows = self._rows(order)
        readings, weights = self._readings(rows), rows.collapsed.weights(weights)
        which_sd = self._structure.subgroup_of(rows.points) * (self._sds > 1)

        def part(own: Flags) -> Objective:
            hidden = None
            if self._latent_limit is not None:
                below = rows.points.baseline_state[own] == BELOW
                design = rows.design[own][below][:, self._structure.columns("baseline")]
                hidden = regression.LatentRegressor(
                    below, design @ baseline[:-1], baseline[-1], self._latent_limit
                )
            return regression.CensoredLikelihood(
                self._layout, readings.take(own), weights[own], hidden
            )

        return self.spreads.likelihood([part(which_sd == each) for each in range(self._sds)])

    def _readings(self, rows: WeightedSet | Rows) -> regression.Readings:
        points = rows.points
        regressors = self._structure.marker_features(points)
        return regression.Readings(
            points.level, points.marker, points.marker_state, regressors, rows.continuous
        )
