"""A few profiles that stand for everyone's continuous covariates, however many those are.

The covariates matter only through a few linear predictors: the marker's mean, the baseline's, and
η. Each fit's predictors span a subspace of its own. Log risks and log densities are nearly
quadratic there, so a coarse tensor of stand-ins gives them at a fine one. The densities themselves
are sharp, and need the fine one: everyone's share is spread over it by polynomial interpolation.
"""

import math
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Floats
from estimator.numerics.collapse import tensor_nodes, tensor_shares
from estimator.numerics.gauss import SampleRule, lagrange
from estimator.principal.averaging.profiles import FittedModels, Profiles, Seen
from estimator.principal.averaging.quadrature import TILE_VALUES

NORMAL_SAMPLE = special.ndtri((np.arange(200) + 0.5) / 200)
"""Joins each axis' own values, which may be too few to place its nodes by."""
BLOCK_ROWS = 2500
FINE_PER_COARSE = 20
"""How many fine nodes take the time of one stand-in."""


class Axes:
    """Orthonormal directions in the space of the whitened covariates."""

    def __init__(self, model: RiskModel, everyone: Profiles) -> None:
        self._model, self.everyone, self.carried = model, everyone, model.outcome.measure.carried
        self._centre, sd = everyone.continuous.mean(axis=0), everyone.continuous.std(axis=0)
        standard = (everyone.continuous - self._centre) / sd
        variances, rotation = np.linalg.eigh(standard.T @ standard / len(standard))
        roots = np.sqrt(np.maximum(variances, 1e-12))
        self.whitened = standard @ rotation / roots
        self._unwhitening = (rotation * roots).T * sd
        self.reference = self._spanning(everyone.reference, np.zeros((len(model.terms), 1)))[0]
        self.rules = [
            SampleRule(values, np.full(len(values), 1 / len(values)))
            for along in (self.whitened @ self.reference).T
            for values in [np.append(along, NORMAL_SAMPLE)]
        ]

    def counts(self, order: int) -> tuple[list[int], list[int]]:
        """The nodes along each axis of the coarse tensor, and of the fine one.

        No density depends on the axis that η adds, so that one needs fewer.
        """
        few, structure = order // 2 + 3, self._model.structure
        densities = 2 if structure.continuous_baseline else len(structure.baseline_values)
        sharp = [axis < densities for axis in range(len(self.rules))]
        return [few - 1 + each for each in sharp], [2 * order + 7 if x else few for x in sharp]

    def cost(self, order: int) -> int:
        """As of so many profiles, for each level."""
        few, many = map(math.prod, self.counts(order))
        return few + many // FINE_PER_COARSE

    def of(self, fitted: FittedModels) -> Floats:
        """(batch, covariate, axis), each axis pointing the way that the estimate's does."""
        directions = self._spanning(fitted.law, fitted.coefficients)
        aligned = (directions * self.reference).sum(axis=1, keepdims=True) >= 0
        return np.where(aligned, directions, -directions)

    def covariates(self, coordinates: Floats, directions: Floats) -> Floats:
        whitened = coordinates @ directions.swapaxes(-1, -2)
        return np.asarray(self._centre + whitened @ self._unwhitening)

    def _spanning(self, law: JointLaw, coefficients: Floats) -> Floats:
        structure, steps = law.structure, np.vstack([0 * self._centre, self._unwhitening])
        moved = law.at(structure.design(np.zeros(len(steps), dtype=int), steps))
        marker = moved.marker_intercepts
        if structure.continuous_baseline:
            laws = [marker + moved.marker_slopes[0] * moved.baseline_mean, moved.baseline_mean]
        else:
            laws = [marker, *moved.category_log_odds.swapaxes(0, 1)[1:]]
        predictors = np.stack([*laws, self._model.shift(steps[:, :, None], coefficients)])
        return np.linalg.qr((predictors[:, 1:] - predictors[:, :1]).transpose(2, 1, 0))[0]


class StandIns(Profiles):
    """The same tensor of nodes at each level. Each level is gathered into one group."""

    def __init__(self, axes: Axes, order: int) -> None:
        self._axes, reference = axes, axes.everyone.reference
        self._levels, (few, many) = np.arange(len(reference.structure.levels)), axes.counts(order)
        self._fine = list(map(SampleRule.nodes, axes.rules, many))
        coarse = [
            nodes[0] + np.ptp(nodes) * (chebyshev.chebpts1(count) + 1) / 2
            for nodes, count in zip(self._fine, few, strict=True)
        ]
        self._first, *others = map(lagrange, coarse, self._fine)
        self._others: Floats = np.ones((1, 1))
        for along in others:
            self._others = np.kron(self._others, along)
        tensor = tensor_nodes(coarse)
        self._coordinates = np.tile(tensor, (len(self._levels), 1))
        ends = np.searchsorted(axes.everyone.level, self._levels, side="right").tolist()
        self._blocks = [
            (level, slice(first, min(first + BLOCK_ROWS, end)))
            for level, (start, end) in enumerate(pairwise([0, *ends]))
            for first in range(start, end, BLOCK_ROWS)
        ]
        super().__init__(
            reference,
            np.repeat(self._levels, len(tensor)),
            axes.covariates(self._coordinates, axes.reference),
        )

    def view(self, fitted: FittedModels) -> Seen:
        directions = self._axes.of(fitted)
        continuous = self._axes.covariates(self._coordinates, directions).transpose(1, 2, 0)
        design = np.repeat(self.reference.design[:, :, None], len(directions), axis=2)
        design[:, -continuous.shape[1] :] = continuous
        shares = np.stack(list(map(self._spread, directions, fitted.shares.T)))
        totals = shares.sum(axis=2)
        gather = partial(self._gather, shares / totals[:, :, None])
        return Seen(
            fitted.law.at(design), fitted.coefficients, continuous, self._levels, totals.T, gather
        )

    def _spread(self, directions: Floats, shares: Floats) -> Floats:
        """(level, fine node)."""
        spread = np.zeros((len(self._levels), math.prod(map(len, self._fine))))
        for level, rows in self._blocks:
            coordinates = directions.T @ self._axes.whitened[rows].T
            first, *others = map(lagrange, self._fine, coordinates)
            spread[level] += (first @ tensor_shares([shares[None, rows], *others]).T).ravel()
        return spread

    def _gather(self, shares: Floats, risk: Floats, log_density: Floats) -> tuple[Floats, Floats]:
        """`shares` is (batch, level, fine node)."""
        carried, (batch, levels, nodes) = self._axes.carried, shares.shape
        smooth = np.concatenate([carried.work(risk), log_density[None]])
        smooth = np.moveaxis(smooth, 3, 1).reshape(3, batch, len(log_density), levels, -1)
        peak = smooth[2].max(axis=3)
        smooth[2] -= peak[..., None]
        sums, step = np.empty(smooth.shape[:-1]), 1 + TILE_VALUES // (3 * peak[0].size * nodes)
        for members in (slice(first, first + step) for first in range(0, batch, step)):
            *risks, mass = (self._refined(each[members]) for each in smooth)
            mass = np.exp(mass, out=mass)
            mass *= shares[members, None]
            sums[:2, members] = [np.vecdot(carried.report(arm), mass) for arm in risks]
            sums[2, members] = mass.sum(axis=3)
        return np.moveaxis(sums[:2] / sums[2], 1, 3), np.moveaxis(np.log(sums[2]) + peak, 0, 2)

    def _refined(self, coarse: Floats) -> Floats:
        partly = self._first.T @ coarse.reshape(-1, len(self._first), len(self._others))
        fine = partly.reshape(-1, len(self._others)) @ self._others
        return fine.reshape(*coarse.shape[:-1], -1)
