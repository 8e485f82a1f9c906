"""Step 4: each arm's risk along the marker, overall and in each subgroup.

risk(s, subgroup) = Σ_x E[risk | S = s, subgroup, x] · P(x | S = s, subgroup).
"""

from functools import cache

import numpy as np

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.collapse import EXACT
from estimator.numerics.rising_orders import (
    Accuracy,
    Refined,
    largest_difference,
    of_members,
    refine,
)
from estimator.principal.averaging.marker_interpolation import MarkerInterpolation
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels
from estimator.principal.averaging.risk_given_marker import RiskGivenMarker, together
from estimator.results import MARGINAL
from estimator.trial.reading_pairs import censor

EXACT_ORDER = 9


class Curves:
    """The risks along one grid. A grid point at or beyond a limit is a censored marker."""

    def __init__(
        self, model: RiskModel, population: Population, grid: Floats, names: list[str]
    ) -> None:
        self._model, self._population, self._names = model, population, names
        self._markers, state = censor(
            grid, model.structure.marker_limit, model.structure.marker_upper_limit
        )

        @cache
        def at(order: int) -> tuple[RiskGivenMarker, MarkerInterpolation]:
            profiles = population.at(order)
            few = MarkerInterpolation(model, self._markers, state, _markers_computed(model, order))
            points = profiles.at_markers(few.markers, few.state)
            return RiskGivenMarker(model, profiles, points, order), few

        self._at = at

    def by_subgroup(self, fitted: FittedModels, accuracy: Accuracy) -> Refined:
        """The solution is (curve, arm, grid, batch), as the outcome's measure carries it."""
        mixing, carried = fitted.mixing, self._model.outcome.measure.carried
        multinomial = {name: mixing(name, self._markers) for name in self._names if mixing}

        def solve(order: int, _: Floats, members: Integers) -> tuple[Floats, Flags]:
            seen = self._population.at(order).view(fitted.take(members))
            at_few, spread = self._at(order)
            risks = {name: spread(part) for name, part in at_few(seen).items()}
            risks[MARGINAL] = together(risks.values())
            mixed = [
                risks[name].mixed(of_members(multinomial[name], members))
                if multinomial
                else risks[name].by_bayes(seen.shares)
                for name in self._names
            ]
            curves = carried.work(np.stack(mixed))
            return curves, np.isfinite(curves.sum(axis=(0, 1, 2)))

        shape = len(self._names), 2, len(self._markers), fitted.coefficients.shape[1]
        accuracy = self._population.affordable(accuracy, len(self._markers))
        return refine(solve, np.zeros(shape), largest_difference, accuracy)


def _markers_computed(model: RiskModel, order: int) -> int:
    """The rest of the grid is interpolated, which fails where a risk underflows."""
    if model.structure.continuous:
        return 2 * order + 2
    return 3 * order if order < EXACT_ORDER else EXACT
