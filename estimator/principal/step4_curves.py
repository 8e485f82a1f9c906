"""Steps 4 and 5: each arm's risk along the marker, by subgroup and at a given baseline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.normal import log_sum
from estimator.numerics.rising_orders import (
    Accuracy,
    Refined,
    largest_difference,
    of_members,
    refine,
)
from estimator.principal.averaging.quadrature import Rule, cover
from estimator.principal.prepared_trial import MARGINAL
from estimator.trial.reading_pairs import Points, censor

SMALLEST_RISK = 1e-300


@dataclass(frozen=True)
class FittedModels:
    """What the curves are computed from, with one column for each member of a batch."""

    law: JointLaw
    coefficients: Floats
    log_shares: Floats
    """Each level's share in the trial."""
    mixing: Callable[[str, Floats], Floats] | None = None
    """(curve, markers) → log P(level | marker, subgroup). Bayes' rule if there is none."""


@dataclass(frozen=True)
class LevelRisks:
    """The risk and the density at each marker and level."""

    risk: Floats
    """(arm, marker, level, batch)."""
    log_density: Floats
    """(marker, level, batch)."""

    def mixed(self, log_probability: Floats) -> Floats:
        """The log risk averaged over levels, with probabilities known up to a factor."""
        probability = np.exp(log_probability - log_sum(log_probability, axis=1)[:, None])
        return np.asarray(np.log(np.maximum((self.risk * probability).sum(axis=2), SMALLEST_RISK)))


class RiskGivenMarker:
    """Averages the risk over the baseline, given the marker, the level and the subgroup."""

    def __init__(self, model: RiskModel, reference: JointLaw, points: Points, order: int) -> None:
        self._model, structure = model, model.structure
        self._subgroups = structure.subgroups
        self._shape = (-1, len(structure.levels), len(self._subgroups))
        nodes = cover(reference, points, order)
        owner = nodes.owner * len(self._subgroups) + structure.subgroup_of(nodes.points)
        self._rule = rule = Rule(replace(nodes, owner=owner), reference)
        features = model.features(rule.points)
        self._arms = [
            model.spreading(model.group(arm, rule.points.level), features) for arm in (0, 1)
        ]

    def __call__(self, law: JointLaw, coefficients: Floats) -> dict[str, LevelRisks]:
        model, rule = self._model, self._rule
        weights, log_density = rule.weigh(law)
        shape = (*self._shape, coefficients.shape[1])
        log_density = log_density.reshape(shape)
        risk = np.stack(
            [
                (
                    rule.total @ (model.link.risk(model.predictor(arm, coefficients)) * weights)
                ).reshape(shape)
                for arm in self._arms
            ]
        )
        overall = log_sum(log_density, axis=2)
        marginal = (risk * np.exp(log_density - overall[:, :, None])).sum(axis=3)
        return {MARGINAL: LevelRisks(marginal, overall)} | {
            name: LevelRisks(risk[:, :, :, index], log_density[:, :, index])
            for index, name in enumerate(self._subgroups)
        }


def at_every_level(structure: Structure, markers: Floats, state: Integers) -> Points:
    """Each marker at each level, with the baseline missing."""
    levels = len(structure.levels)
    points = Points.unmeasured(np.tile(np.arange(levels), len(markers)))
    return points.with_marker(np.repeat(markers, levels), np.repeat(state, levels))


class Curves:
    """The log risks along one grid. A grid point at or beyond a limit is a censored marker."""

    def __init__(
        self, model: RiskModel, reference: JointLaw, grid: Floats, names: list[str]
    ) -> None:
        self._model, self._names, structure = model, names, model.structure
        self._markers, state = censor(grid, structure.marker_limit, structure.marker_upper_limit)
        self._points = points = at_every_level(structure, self._markers, state)
        self._at = cache(lambda order: RiskGivenMarker(model, reference, points, order))

    def by_subgroup(self, fitted: FittedModels, accuracy: Accuracy) -> Refined:
        """The solution is (curve, arm, grid, batch)."""
        mixing = fitted.mixing
        multinomial = {name: mixing(name, self._markers) for name in self._names if mixing}

        def solve(order: int, _: Floats, members: Integers) -> tuple[Floats, Flags]:
            risks = self._at(order)(
                fitted.law.take(members), of_members(fitted.coefficients, members)
            )
            log_shares = of_members(fitted.log_shares, members)
            curves = np.stack(
                [
                    risks[name].mixed(
                        of_members(multinomial[name], members)
                        if multinomial
                        else risks[name].log_density + log_shares
                    )
                    for name in self._names
                ]
            )
            return curves, np.isfinite(curves.sum(axis=(0, 1, 2)))

        shape = len(self._names), 2, len(self._markers), fitted.coefficients.shape[1]
        return refine(solve, np.zeros(shape), largest_difference, accuracy)

    def surface(self, fitted: FittedModels, baselines: Floats) -> Floats:
        """(baseline, arm, grid, batch): the log risks, with levels mixed by Bayes' rule."""
        surface = np.empty((len(baselines), 2, len(self._markers), fitted.coefficients.shape[1]))
        for index, baseline in enumerate(baselines):
            risks = self.at_baseline(fitted, baseline)
            surface[index] = risks.mixed(risks.log_density + fitted.log_shares)
        return surface

    def at_baseline(self, fitted: FittedModels, baseline: float) -> LevelRisks:
        model = self._model
        points = self._points.with_baseline(
            *censor(np.array([baseline]), model.structure.baseline_limit, None)
        )
        shape = len(self._markers), -1, fitted.coefficients.shape[1]
        features = model.features(points)
        predictors = [
            model.predictor(
                model.spreading(model.group(arm, points.level), features), fitted.coefficients
            )
            for arm in (0, 1)
        ]
        return LevelRisks(
            model.link.risk(np.stack(predictors)).reshape(2, *shape),
            fitted.law.log_density(points).reshape(shape),
        )
