"""Step 5: each arm's risk along the marker at given baselines, with covariates mixed by Bayes."""

from functools import cache

import numpy as np

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.rising_orders import Accuracy, Refined, largest_difference, refine
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels, Profiles
from estimator.principal.averaging.risk_given_marker import ProfileRisks, RiskGivenMarker
from estimator.results import MARGINAL
from estimator.trial.reading_pairs import censor

TABLE_ORDER = 19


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

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            profiles, surface = self._population.at(order), np.empty_like(begin)
            if len(surface):
                seen = profiles.view(fitted.take(members))
                for index, at in enumerate(self._slices(profiles)):
                    surface[index] = self._carried.work(at(seen)[MARGINAL].by_bayes(seen.shares))
            return surface, np.isfinite(surface.sum(axis=(0, 1, 2)))

        start = np.zeros((*self._shape, fitted.coefficients.shape[1]))
        accuracy = self._population.affordable(accuracy, self._shape[-1])
        return refine(solve, start, largest_difference, accuracy)

    def by_level(self, fitted: FittedModels) -> list[Floats]:
        """(arm, grid, level) at each baseline, for a batch of one."""
        profiles = self._population.at(TABLE_ORDER)
        seen, tables = profiles.view(fitted), []
        levels = [seen.level == level for level in np.unique(seen.level)]
        for risks in (at(seen)[MARGINAL] for at in self._slices(profiles)):
            mixed = [
                ProfileRisks(risks.risk[:, :, own], risks.log_density[:, own]).by_bayes(
                    seen.shares[own]
                )
                for own in levels
            ]
            tables.append(self._carried.work(np.concatenate(mixed, axis=2)))
        return tables
