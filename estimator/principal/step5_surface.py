"""Step 5: each arm's risk along the marker at given baselines, with covariates mixed by Bayes."""

from dataclasses import replace
from functools import cache

import numpy as np

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.rising_orders import ESTIMATE, Accuracy, Refined, largest_difference, refine
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels, Profiles
from estimator.principal.averaging.risk_given_marker import RiskGivenMarker
from estimator.results import MARGINAL
from estimator.trial.reading_pairs import censor


class Surface:
    """Risks are as the outcome's measure carries them."""

    def __init__(
        self, model: RiskModel, population: Population, grid: Floats, baselines: Floats
    ) -> None:
        self._population, self._carried = population, model.outcome.measure.carried
        self._shape, structure = (len(baselines), 2, len(grid)), model.structure
        markers = censor(grid, structure.marker_limit, structure.marker_upper_limit)
        given = list(zip(*censor(baselines, structure.baseline_limit, None), strict=True))

        @cache
        def slices(profiles: Profiles) -> list[RiskGivenMarker]:
            points = profiles.at_markers(*markers)
            return [RiskGivenMarker(model, profiles, points.with_baseline(*b), 1) for b in given]

        self._slices = slices

    def __call__(self, fitted: FittedModels, accuracy: Accuracy) -> Refined:
        """The solution is (baseline, arm, grid, batch)."""
        refined = self._refined(fitted, accuracy, by_level=False)
        return replace(refined, solution=refined.solution[:, :, :, 0])

    def by_level(self, fitted: FittedModels) -> Floats:
        """(baseline, arm, grid, level), for a batch of one. NaN if it does not settle."""
        refined = self._refined(fitted, ESTIMATE, by_level=True)
        return np.where(refined.converged, refined.solution, np.nan)[..., 0]

    def _refined(self, fitted: FittedModels, accuracy: Accuracy, *, by_level: bool) -> Refined:
        groups = len(fitted.law.structure.levels) if by_level else 1

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            profiles, surface = self._population.at(order), np.empty_like(begin)
            if len(surface):
                seen = profiles.view(fitted.take(members))
                for index, at in enumerate(self._slices(profiles)):
                    risks = at(seen)[MARGINAL]
                    for group in range(groups):
                        own = seen.level * by_level == group
                        mixed = risks.take(own).by_bayes(seen.shares[own])
                        surface[index, :, :, group] = self._carried.work(mixed)
            return surface, np.isfinite(surface.sum(axis=(0, 1, 2, 3)))

        start = np.zeros((*self._shape, groups, fitted.coefficients.shape[1]))
        accuracy = self._population.affordable(accuracy, self._shape[-1])
        return refine(solve, start, largest_difference, accuracy)
