"""The covariates over which the curves are averaged."""

from functools import cache

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.collapse import Cells
from estimator.numerics.rising_orders import Accuracy, within
from estimator.principal.averaging.profiles import Profiles
from estimator.principal.averaging.quadrature import MOST_NODES
from estimator.principal.averaging.stand_in_profiles import Axes, StandIns


class Population:
    """A profile is a distinct set of covariate values: a level, unless some are continuous."""

    def __init__(
        self, model: RiskModel, reference: JointLaw, level: Integers, continuous: Floats
    ) -> None:
        self._distinct = distinct = Cells([level], continuous).collapse()
        self.everyone = everyone = Profiles(reference, level[distinct.source], distinct.coordinates)
        self._axes = axes = Axes(model, everyone) if continuous.shape[1] else None

        @cache
        def at(order: int) -> Profiles:
            """Everyone, or fewer profiles that stand for them."""
            return StandIns(axes, order) if axes and self._size(order) < len(everyone) else everyone

        self.at = at

    def shares(self, weights: Floats) -> Floats:
        """The profiles', from the participants' weights."""
        sizes = self._distinct.weights(weights)
        return np.asarray(sizes / sizes.sum(axis=0))

    def affordable(self, accuracy: Accuracy, markers: int) -> Accuracy:
        return within(accuracy, lambda order: markers * self._size(order) * order, MOST_NODES)

    def _size(self, order: int) -> int:
        if self._axes is None:
            return len(self.everyone)
        levels = len(self.everyone.reference.structure.levels)
        return min(len(self.everyone), levels * self._axes.cost(order))
