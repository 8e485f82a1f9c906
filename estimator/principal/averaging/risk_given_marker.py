"""Each arm's risk at given markers and covariates, averaged over the baseline."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats
from estimator.numerics.normal import log_sum
from estimator.principal.averaging.profiles import Profiles, Seen
from estimator.principal.averaging.quadrature import rule
from estimator.results import MARGINAL
from estimator.trial.reading_pairs import MISSING, Points


@dataclass(frozen=True)
class ProfileRisks:
    """The risk and the density at each marker and profile, or group of profiles."""

    risk: Floats
    """(arm, marker, profile, batch)."""
    log_density: Floats
    """(marker, profile, batch)."""

    def take(self, profiles: Flags) -> "ProfileRisks":
        return ProfileRisks(self.risk[:, :, profiles], self.log_density[:, profiles])

    def mixed(self, log_weights: Floats, shares: Floats | float = 1.0) -> Floats:
        """The risk averaged over the profiles, in proportion to share · exp(log weight)."""
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True)) * shares
        return np.asarray((self.risk * weights).sum(axis=2) / weights.sum(axis=1))

    def by_bayes(self, shares: Floats) -> Floats:
        return self.mixed(self.log_density, shares)


class RiskGivenMarker:
    """`points` are `profiles.at_markers`. With a baseline in them, there is one subgroup."""

    def __init__(self, model: RiskModel, profiles: Profiles, points: Points, order: int) -> None:
        self._model, self._profiles, self._count = model, profiles, len(points)
        self._divided = bool((points.baseline_state == MISSING).all())
        self._tiles = rule(profiles.reference, points, order, by_subgroup=self._divided)
        self._arms = [model.chain(arm, profiles.level, 0 * profiles.continuous) for arm in (0, 1)]

    def __call__(self, fitted: Seen) -> dict[str, ProfileRisks]:
        """For each subgroup."""
        model, batch = self._model, fitted.coefficients.shape[1]
        subgroups = model.structure.subgroups if self._divided else [MARGINAL]
        log_density = np.empty((self._count * len(subgroups), batch))
        risk = np.empty((2, *log_density.shape))
        local = [arm.local(fitted.coefficients) for arm in self._arms]
        for each in local:
            each[:, 0] += model.shift(fitted.continuous, fitted.coefficients)
        for tile in (whole.part(rows) for whole in self._tiles for rows in whole.parts(batch)):
            weights, log_density[tile.owners] = tile.weigh(fitted.law)
            features = model.features(tile.points).reshape(*tile.log_measure.shape, -1)
            profile = tile.owners // len(subgroups) % len(self._profiles)
            for arm in (0, 1):
                predictor = features @ local[arm].take(profile, axis=0)
                expected = model.expected(predictor, fitted.coefficients)
                risk[arm, tile.owners] = np.einsum("rnb,rnb->rb", expected, weights)

        shape = (-1, len(self._profiles), len(subgroups), batch)
        risk, log_density = risk.reshape(2, *shape), log_density.reshape(shape)
        return {
            name: ProfileRisks(*fitted.gather(risk[:, :, :, index], log_density[:, :, index]))
            for index, name in enumerate(subgroups)
        }


def together(subgroups: Collection[ProfileRisks]) -> ProfileRisks:
    overall = log_sum(np.stack([part.log_density for part in subgroups]), axis=0)
    risk = sum(part.risk * np.exp(part.log_density - overall) for part in subgroups)
    return ProfileRisks(np.asarray(risk), overall)
