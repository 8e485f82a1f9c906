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
from estimator.trial.reading_pairs import ABOVE, BELOW, BETWEEN, DETECTED, Points, censor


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
        return self.marker[len(self.structure.columns("marker")) : -len(self.marker_sds)]

    @cached_property
    def marker_sds(self) -> Floats:
        """(subgroup, batch), or one row for all."""
        return self.marker[-len(self.structure.sd_terms) :]

    def marker_sd(self, points: Points) -> Floats:
        """(point, batch), or one row for all."""
        sds = self.marker_sds
        return sds if len(sds) == 1 else sds.take(self.structure.subgroup_of(points), axis=0)

    def marker_mean(self, points: Points) -> Floats:
        slopes = np.dot(self.structure.marker_features(points), self.marker_slopes)
        return np.asarray(self.marker_intercepts.take(points.level, axis=0) + slopes)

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
        if not self._continuous:
            return np.asarray(
                self.category_log_probability[points.level, points.baseline.astype(int)]
            )
        mean = self.baseline_mean.take(points.level, axis=0)
        return _log_reading(points.baseline, points.baseline_state, mean, self.baseline_sd)

    @property
    def marker_spread(self) -> float:
        """The first law's largest SD of the marker in a level, by its linear terms."""
        along = self.marker_slopes[0, 0] * self.baseline_sd[0] if self._continuous else 0.0
        return float(np.hypot(self.marker_sds[:, 0].max(), along))

    def marker_range(self, sds: float) -> tuple[float, float]:
        """Where the first law's markers lie, within so many SDs at any level and baseline."""
        structure, levels = self.structure, np.arange(len(self.design))
        if self._continuous:
            # Around the circle on which the baseline and the residual are jointly that far out.
            angles = np.linspace(0, np.pi, 17)
            baselines = self.baseline_mean[:, :1] + sds * self.baseline_sd[0] * np.cos(angles)
            residuals, floor = sds * np.sin(angles), structure.baseline_limit
            censored, state = censor(baselines.ravel(), floor, None)
            values = baselines.ravel() if self.latent else censored
        else:
            residuals = np.full(len(structure.baseline_values), sds)
            values, state = censor(np.tile(np.arange(len(residuals)), len(levels)), None, None)
        points = Points.unmeasured(np.repeat(levels, len(residuals))).with_baseline(values, state)
        reach = np.tile(residuals, len(levels)) * self.marker_sd(points)[:, 0]
        means = self.marker_mean(points)[:, 0]
        return float((means - reach).min()), float((means + reach).max())

    @property
    def _continuous(self) -> bool:
        return self.structure.continuous_baseline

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
        mean, sd = self.marker_mean(points), self.marker_sd(points)
        result = _log_reading(points.marker, points.marker_state, mean, sd)
        between = np.flatnonzero(points.marker_state == BETWEEN)
        if len(between):
            lower, upper = self.structure.marker_window
            mean, sd = mean[between], sd if len(sd) == 1 else sd[between]
            result[between] = normal.log_between((lower - mean) / sd, (upper - mean) / sd)
        return result

    def _latent_log_density(self, points: Points) -> Floats:
        mean, slope = self.baseline_mean[points.level], self.marker_slopes[0]
        expected = self.marker_mean(points) + slope * (mean - points.baseline[:, None])
        sd = self.marker_sds[0]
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
