"""A few profiles that stand for everyone's continuous covariates, however many those are.

The covariates matter only through a few linear predictors: the marker's mean, the baseline's, and
η. Each fit's predictors span a subspace of its own. The stand-ins are a tensor of nodes in that
subspace, and everyone's share is spread over them by polynomial interpolation.
"""

import numpy as np
from scipy import special

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Floats
from estimator.numerics.collapse import tensor_nodes, tensor_shares
from estimator.numerics.gauss import SampleRule, lagrange
from estimator.principal.averaging.profiles import FittedModels, Profiles, Seen

NORMAL_SAMPLE = special.ndtri((np.arange(200) + 0.5) / 200)
"""Joins each axis' own values, which may be too few to place its nodes by."""


class Axes:
    """Orthonormal directions in the space of the whitened covariates."""

    def __init__(self, model: RiskModel, everyone: Profiles) -> None:
        self._model, self.everyone = model, everyone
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

    def counts(self, order: int) -> list[int]:
        """The density of the marker is the sharp factor, and the first axis is its mean."""
        return [order + 1] + [order // 3 + 2] * (len(self.rules) - 1)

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
    """The same tensor of nodes at each level."""

    def __init__(self, axes: Axes, order: int) -> None:
        self._axes, reference = axes, axes.everyone.reference
        levels = np.arange(len(reference.structure.levels))
        self._nodes = list(map(SampleRule.nodes, axes.rules, axes.counts(order)))
        tensor = tensor_nodes(self._nodes)
        self._coordinates = np.tile(tensor, (len(levels), 1))
        self._ends = np.searchsorted(axes.everyone.level, levels, side="right")
        super().__init__(
            reference,
            np.repeat(levels, len(tensor)),
            axes.covariates(self._coordinates, axes.reference),
        )

    def view(self, fitted: FittedModels) -> Seen:
        directions = self._axes.of(fitted)
        continuous = self._axes.covariates(self._coordinates, directions).transpose(1, 2, 0)
        design = np.repeat(self.reference.design[:, :, None], len(directions), axis=2)
        design[:, -continuous.shape[1] :] = continuous
        shares = np.column_stack(list(map(self._spread, directions, fitted.shares.T)))
        return Seen(fitted.law.at(design), fitted.coefficients, shares, continuous)

    def _spread(self, directions: Floats, shares: Floats) -> Floats:
        first, *others = map(lagrange, self._nodes, directions.T @ self._axes.whitened.T)
        rest = tensor_shares([shares[None], *others])
        runs = map(slice, [0, *self._ends], self._ends)
        return np.concatenate([(first[:, run] @ rest[:, run].T).ravel() for run in runs])
