"""Sets of covariate values, and the fitted models that go with them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.numerics.arrays import Floats, Integers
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

    def repeated(self, count: int) -> "FittedModels":
        """A batch of one, so many times over, without the mixing."""
        baseline, marker, coefficients, shares = (
            np.repeat(each, count, axis=1)
            for each in (self.law.baseline, self.law.marker, self.coefficients, self.shares)
        )
        law = replace(self.law, baseline=baseline, marker=marker)
        return FittedModels(law, coefficients, shares)


@dataclass(frozen=True)
class Seen:
    """Fitted models at some profiles."""

    law: JointLaw
    coefficients: Floats
    continuous: Floats
    """(profile, covariate, batch)."""
    level: Integers
    shares: Floats
    """With `level`, of the groups into which `gather` takes the profiles."""
    gather: Callable[[Floats, Floats], tuple[Floats, Floats]] = lambda *unchanged: unchanged
    """Risks (arm, point, profile, batch) and log densities → the same for each group."""


class Profiles:
    """Sets of covariate values, and the estimate's law at them."""

    def __init__(self, reference: JointLaw, level: Integers, continuous: Floats) -> None:
        self.level, self.continuous = level, continuous
        self.reference = reference.at(reference.structure.design(level, continuous))

    def __len__(self) -> int:
        return len(self.level)

    def at_markers(self, markers: Floats, state: Integers) -> Points:
        """Each marker at each profile, with the baseline missing."""
        points = Points.unmeasured(np.tile(np.arange(len(self), dtype=np.int32), len(markers)))
        return points.with_marker(np.repeat(markers, len(self)), np.repeat(state, len(self)))

    def view(self, fitted: FittedModels) -> Seen:
        law = fitted.law.at(self.reference.design)
        continuous = self.continuous[:, :, None]
        return Seen(law, fitted.coefficients, continuous, self.level, fitted.shares)
