"""Pointwise intervals, simultaneous bands and supremum tests, from replicates of a curve."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimator.models.measures import IDENTITY, Scale
from estimator.numerics.arrays import Floats
from estimator.results import Band, Coefficient, Curve, Interval, Scalar, TestOutcome

CONSTANT_SD = 1e-12
BLOCK_VALUES = 500_000


@dataclass(frozen=True)
class Perturbed:
    """A curve θ on its working scale: the estimate (grid) and its replicates (grid, replicate)."""

    estimate: Floats
    replicates: Floats | None
    scale: Scale = IDENTITY

    @cached_property
    def sd(self) -> Floats:
        if self.replicates is None:
            return np.full_like(self.estimate, np.nan)
        return np.concatenate([block.std(axis=1, ddof=1) for _, block in self._blocks()])

    def mapped(self, function: Callable[[Floats], Floats], scale: Scale = IDENTITY) -> "Perturbed":
        replicates = None if self.replicates is None else function(self.replicates)
        return Perturbed(function(self.estimate), replicates, scale)

    def widened(self, factor: float) -> "Perturbed":
        if self.replicates is None or factor == 1:
            return self
        centre = self.estimate[:, None]
        return Perturbed(self.estimate, centre + factor * (self.replicates - centre), self.scale)

    def curve(self, level: float) -> Curve:
        """θ ± z·sd, and θ ± Q·sd with Q the quantile of max |θ_r - θ| / sd."""
        estimate = self.scale.report(self.estimate).tolist()
        if self.replicates is None:
            return Curve(estimate=estimate)
        critical = float(np.quantile(self._null_suprema(), level))
        return Curve(
            estimate=estimate,
            pointwise=Interval(**self._limits(float(special.ndtri(0.5 + level / 2)))),
            simultaneous=Band(**self._limits(critical), critical_value=critical),
        )

    def coefficient(self, index: int, level: float) -> Coefficient:
        """One point on the working scale, with a normal test that it is 0."""
        estimate, error, z = self.estimate[index], self.sd[index], special.ndtri(0.5 + level / 2)
        return Coefficient(
            estimate=estimate,
            std_error=error,
            lower=estimate - z * error,
            upper=estimate + z * error,
            p_value=2 * special.ndtr(-abs(estimate / error)),
        )

    def percentiles(self, level: float) -> Scalar:
        """Of the one point of a quantity that is too skewed for θ ± z·sd."""
        if self.replicates is None or not np.isfinite(self.estimate[0]):
            return Scalar(estimate=self.estimate[0])
        tail = (1 - level) / 2
        lower, upper = np.quantile(self.replicates, [tail, 1 - tail], method="inverted_cdf")
        return Scalar(estimate=self.estimate[0], lower=lower, upper=upper)

    def test(self, null: float) -> TestOutcome | None:
        """That the reported curve equals `null` all along the grid."""
        if self.replicates is None or not (self.sd > CONSTANT_SD).any():
            return None
        gap = self.estimate - self.scale.work(np.array(null))
        statistic = float(_suprema(gap[:, None], self.sd)[0])
        if not np.isfinite(statistic):
            return None
        as_extreme = (self._null_suprema() >= statistic).sum()
        return TestOutcome(
            statistic=statistic, p_value=(1 + as_extreme) / (1 + self.replicates.shape[1])
        )

    def test_flat(self) -> TestOutcome | None:
        """That the curve equals its own mean over the grid."""
        if self.replicates is None:
            return None
        centred = self.replicates - self.replicates.mean(axis=0)
        return Perturbed(self.estimate - self.estimate.mean(), centred).test(0.0)

    def _null_suprema(self) -> Floats:
        each = [
            _suprema(block - self.estimate[points, None], self.sd[points])
            for points, block in self._blocks()
        ]
        return np.asarray(np.max(each, axis=0))

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        """A few grid points at a time, so that no intermediate is as large as the replicates."""
        if self.replicates is not None:
            step = max(1, BLOCK_VALUES // max(1, self.replicates.shape[1]))
            for first in range(0, len(self.estimate), step):
                yield slice(first, first + step), self.replicates[first : first + step]

    def _limits(self, multiple: float) -> dict[str, list[float | None]]:
        ends = self.scale.report(self.estimate + np.outer([-multiple, multiple], self.sd))
        return {"lower": ends.min(axis=0).tolist(), "upper": ends.max(axis=0).tolist()}


def _suprema(deviations: Floats, sd: Floats) -> Floats:
    varying = np.where(sd <= CONSTANT_SD, np.inf, sd)
    return np.asarray((np.abs(deviations) / varying[:, None]).max(axis=0))
