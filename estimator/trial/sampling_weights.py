"""Inverse sampling fractions of the measured subsamples."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from estimator.numerics.arrays import Flags, Floats
from estimator.numerics.chain_rule import summing_matrix
from estimator.results import Notice, WeightSummary
from estimator.trial.participants import Cohort, Participants

GROUPS = ("placebo non-cases", "placebo cases", "vaccine non-cases", "vaccine cases")


class Subsample:
    """The members of a subsample, each standing for the others in its cell.

    A cell is arm × outcome × stratum. An arm × outcome group in which some stratum has no member
    becomes one cell.
    """

    def __init__(
        self, participants: Cohort, eligible: Flags, measured: Flags, *, weighted: bool = True
    ) -> None:
        group = participants.group
        strata = int(participants.stratum.max()) + 1
        cell, cells = group * strata + participants.stratum, len(GROUPS) * strata
        self.rows = np.flatnonzero(eligible & measured)
        sampled = np.bincount(cell[self.rows], minlength=cells).reshape(-1, strata) > 0
        unrepresented = eligible & ~sampled.take(cell)
        pooled = (np.bincount(group[unrepresented], minlength=len(GROUPS)) > 0) & weighted
        self.pooled = [GROUPS[g] for g in np.flatnonzero(pooled & sampled.any(axis=1))]
        self.unsampled = [GROUPS[g] for g in np.flatnonzero(pooled & ~sampled.any(axis=1))]

        if pooled.any():
            cell = np.where(pooled[group], group * strata, cell)
        self._weighted, self._cells = weighted, cells
        self._cell_of_everyone, self._cell = cell, cell[self.rows]

    def weights(self, perturbation: Floats) -> Floats:
        """Each member's perturbation weight times its sampling weight: (members, batch)."""
        own = perturbation.take(self.rows, axis=0)
        if self._weighted:
            stands_for = (self._everyone @ perturbation) / np.maximum(self._members @ own, 1e-300)
            own *= stands_for.take(self._cell, axis=0)
        return own

    def unperturbed(self) -> Floats:
        if not self._weighted:
            return np.ones(len(self.rows))
        everyone, members = (
            np.bincount(cell, minlength=self._cells)
            for cell in (self._cell_of_everyone, self._cell)
        )
        return (everyone / np.maximum(members, 1)).take(self._cell)

    @cached_property
    def _everyone(self) -> sparse.csc_array:
        return summing_matrix(self._cell_of_everyone, self._cells)

    @cached_property
    def _members(self) -> sparse.csc_array:
        return summing_matrix(self._cell, self._cells)


class WeightedSet(Subsample):
    """With its members' readings and covariates."""

    def __init__(
        self, participants: Participants, eligible: Flags, measured: Flags, *, weighted: bool = True
    ) -> None:
        super().__init__(participants, eligible, measured, weighted=weighted)
        self.points = participants.points.take(self.rows)
        self.continuous = participants.continuous.take(self.rows, axis=0)


def weighable(cohort: Cohort, has_baseline: Flags) -> Flags:
    """The arms in which both the cases and the non-cases have some baselines."""
    eligible = np.ones(len(cohort), dtype=bool)
    for arm in (cohort.vaccine, ~cohort.vaccine):
        groups = (arm & cohort.case, arm & ~cohort.case)
        if any(group.any() and not (group & has_baseline).any() for group in groups):
            eligible &= ~arm
    return eligible


@dataclass(frozen=True)
class WeightedSets:
    baseline: WeightedSet
    marker: WeightedSet
    both: WeightedSet

    @classmethod
    def of(cls, participants: Participants, *, weight_baseline: bool) -> "WeightedSets":
        vaccine, has_baseline = participants.vaccine, participants.has_baseline
        eligible = weighable(participants, has_baseline) | (not weight_baseline)
        return cls(
            WeightedSet(participants, eligible, has_baseline, weighted=weight_baseline),
            WeightedSet(participants, vaccine, participants.has_marker),
            WeightedSet(participants, vaccine, participants.has_marker & has_baseline),
        )

    def warnings(self, *, has_baseline: bool) -> list[Notice]:
        named = {"the marker": self.marker}
        if has_baseline:
            named |= {"the baseline": self.baseline, "both readings": self.both}
        absent = [f"{g} have {name}" for name, members in named.items() for g in members.unsampled]
        notices = pooling_warning(named)
        if absent:
            message = (
                f"No {', and no '.join(absent)}, so the weights cannot stand in for them. The "
                "marker model describes the other vaccinees only, which can bias the curves. Check "
                "marker.column and baseline.column, or have some of their samples assayed."
            )
            notices.append(Notice(code="group_not_sampled", message=message))
        return notices


def pooling_warning(named: Mapping[str, Subsample]) -> list[Notice]:
    pooled = [f"{g} with {name}" for name, members in named.items() for g in members.pooled]
    message = (
        f"Some sampling strata have no {', no '.join(pooled)}, so each such group got one "
        "sampling fraction for all its strata. That biases the curves if the fractions "
        "really differed. Name coarser strata in sampling.strata to choose the pooling."
    )
    return [Notice(code="strata_pooled", message=message)] if pooled else []


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def summarise_weights(weights: Floats) -> WeightSummary:
    return WeightSummary(
        members=len(weights), largest=weights.max(), effective_size=effective_size(weights)
    )


def weighted_quantiles(values: Floats, weights: Floats, shares: list[float]) -> Floats:
    return np.quantile(values, shares, weights=weights, method="inverted_cdf")
