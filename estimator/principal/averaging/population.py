"""The covariates over which the curves are averaged, and the fitted models that go with them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.collapse import Cells
from estimator.numerics.rising_orders import of_members
from estimator.trial.reading_pairs import Points


@dataclass(frozen=True)
class FittedModels:
    """What the curves are computed from, with one column for each member of a batch."""

    law: JointLaw
    coefficients: Floats
    shares: Floats
    """Each profile's share in the trial."""
    mixing: Callable[[str, Floats], Floats] | None = None
    """(curve, markers) → log P(level | marker, subgroup). Bayes' rule if there is none."""

    def take(self, members: Integers) -> "FittedModels":
        """Without the mixing."""
        coefficients, shares = (of_members(x, members) for x in (self.coefficients, self.shares))
        return FittedModels(self.law.take(members), coefficients, shares)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Sets of covariate values, with the estimate's law at them."""

    level: Integers
    continuous: Floats
    reference: JointLaw

    def __len__(self) -> int:
        return len(self.level)

    def at_markers(self, markers: Floats, state: Integers) -> Points:
        """Each marker at each profile, with the baseline missing."""
        points = Points.unmeasured(np.tile(np.arange(len(self), dtype=np.int32), len(markers)))
        return points.with_marker(np.repeat(markers, len(self)), np.repeat(state, len(self)))

    def view(self, fitted: FittedModels) -> FittedModels:
        """The same models, in terms of these profiles."""
        return replace(fitted, law=fitted.law.at(self.reference.design))


class Population:
    """A profile is a distinct set of covariate values: a level, unless some are continuous."""

    def __init__(self, reference: JointLaw, level: Integers, continuous: Floats) -> None:
        self._distinct = distinct = Cells([level], continuous).collapse()
        level, continuous = level[distinct.source], distinct.coordinates
        design = reference.structure.design(level, continuous)
        self.everyone = Profiles(level, continuous, reference.at(design))

    def shares(self, weights: Floats) -> Floats:
        """The profiles', from the participants' weights."""
        sizes = self._distinct.weights(weights)
        return np.asarray(sizes / sizes.sum(axis=0))

    def at(self, order: int) -> Profiles:
        return self.everyone
