"""The joint law of marker and baseline given the covariates, as steps 1 and 2 estimate it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from estimator.models import latent_baseline as latent
from estimator.models.specification import Structure
from estimator.numerics import normal
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.rising_orders import of_members
from estimator.request import ModelName
from estimator.trial.reading_pairs import ABOVE, BELOW, BETWEEN, DETECTED, Points


@dataclass(frozen=True)
class JointLaw:
    """One law for each column of the parameters.

    A point's level is a row of `design`, which may have a last axis of its own for the batch.
    """

    structure: Structure
    baseline: Floats
    marker: Floats
    latent: bool
    design: Floats

    def at(self, design: Floats) -> "JointLaw":
        return replace(self, design=design)

    def take(self, members: Integers) -> "JointLaw":
        return replace(
            self,
            baseline=of_members(self.baseline, members),
            marker=of_members(self.marker, members),
        )

    @cached_property
    def baseline_mean(self) -> Floats:
        return self._predict("baseline", self.baseline[:-1])

    @property
    def baseline_sd(self) -> Floats:
        return np.asarray(self.baseline[-1])

    @cached_property
    def category_log_odds(self) -> Floats:
        """(level, category, batch), against the first category."""
        categories = len(self.structure.baseline_values)
        by_category = [self.baseline[first::categories] for first in range(categories)]
        odds = np.stack([self._predict("baseline", each) for each in by_category], axis=1)
        return odds - odds[:, :1]

    @cached_property
    def category_log_probability(self) -> Floats:
        return self.category_log_odds - normal.log_sum(self.category_log_odds, axis=1)[:, None]

    @cached_property
    def marker_slopes(self) -> Floats:
        return self.marker[len(self.structure.columns("marker")) : -1]

    @property
    def marker_sd(self) -> Floats:
        return np.asarray(self.marker[-1])

    def marker_mean(self, level: Integers, baseline: Floats) -> Floats:
        features = self.structure.baseline_features(baseline)
        return np.asarray(
            self.marker_intercepts.take(level, axis=0) + np.dot(features, self.marker_slopes)
        )

    def log_density(self, points: Points) -> Floats:
        """log f(marker, baseline | level): a density where detected, a probability where not."""
        hidden = points.baseline_state == BELOW
        if not (self.latent and hidden.any()):
            result = self._marker_log_density(points)
            result += self.baseline_log_density(points)
            return result
        result = np.empty((len(points), self.marker.shape[1]))
        result[hidden] = self._latent_log_density(points.take(hidden))
        result[~hidden] = self.log_density(points.take(~hidden))
        return result

    def baseline_log_density(self, points: Points) -> Floats:
        if not self.structure.continuous_baseline:
            return np.asarray(
                self.category_log_probability[points.level, points.baseline.astype(int)]
            )
        mean = self.baseline_mean.take(points.level, axis=0)
        return _log_reading(points.baseline, points.baseline_state, mean, self.baseline_sd)

    def marker_range(self, sds: float) -> tuple[float, float]:
        """Where the first law's markers lie, within so many SDs at any level and baseline."""
        structure, spread = self.structure, self.marker_sd[0]
        if structure.continuous_baseline:
            slope, floor = self.marker_slopes[0, 0], structure.baseline_limit
            baselines = self.baseline_mean[:, :1]
            if not self.latent and floor is not None:
                baselines = np.maximum(baselines, floor)
            effects, spread = slope * baselines, np.hypot(spread, slope * self.baseline_sd[0])
        else:
            effects = np.append(0.0, self.marker_slopes[:, 0])[None]
        means = self.marker_intercepts[:, :1] + effects
        return float(means.min() - sds * spread), float(means.max() + sds * spread)

    @cached_property
    def marker_intercepts(self) -> Floats:
        return self._predict("marker", self.marker)

    def _predict(self, model: ModelName, parameters: Floats) -> Floats:
        columns = self.structure.columns(model)
        design, coefficients = self.design[:, columns], parameters[: len(columns)]
        if design.ndim == 2:
            return design @ coefficients
        return np.asarray((design * coefficients).sum(axis=1))

    def _marker_log_density(self, points: Points) -> Floats:
        mean, sd = self.marker_mean(points.level, points.baseline), self.marker_sd
        result = _log_reading(points.marker, points.marker_state, mean, sd)
        between = np.flatnonzero(points.marker_state == BETWEEN)
        if len(between):
            lower, upper = self.structure.marker_window
            result[between] = normal.log_between(
                (lower - mean[between]) / sd, (upper - mean[between]) / sd
            )
        return result

    def _latent_log_density(self, points: Points) -> Floats:
        mean, slope, sd = self.baseline_mean[points.level], self.marker_slopes[0], self.marker_sd
        expected = self.marker_intercepts[points.level] + slope * mean
        log_probability = latent.log_probability(
            (points.marker[:, None] - expected) / sd,
            slope * self.baseline_sd / sd,
            (points.baseline[:, None] - mean) / self.baseline_sd,
            points.marker_state,
        )
        return np.asarray(log_probability - np.outer(points.marker_state == DETECTED, np.log(sd)))


def _log_reading(value: Floats, state: Integers, mean: Floats, sd: Floats) -> Floats:
    z = value[:, None] - mean
    z *= 1 / sd
    result = normal.log_density(z)
    result -= np.log(sd)
    for side, censored in ((1, BELOW), (-1, ABOVE)):
        rows = np.flatnonzero(state == censored)
        if len(rows):
            result[rows] = special.log_ndtr(side * z[rows])
    return result
