"""The shape of a trial's models: covariate levels, limits, and the names of the terms."""

from functools import cached_property
from typing import Literal

import numpy as np

from estimator.frozen import Record
from estimator.numerics.arrays import Floats, Integers
from estimator.trial.reading_pairs import ABOVE, BELOW, DETECTED, Points

BaselineKind = Literal["continuous", "categorical", "none"]


class Factor(Record):
    """A covariate and its values, the reference value first."""

    name: str
    values: list[str]

    @property
    def terms(self) -> list[str]:
        return [f"{self.name}[{value}]" for value in self.values[1:]]


class Structure(Record):
    """Limits are on the transformed scale.

    A trial without a baseline is treated as one with a single baseline category, so that every
    design runs through the same likelihood.
    """

    factors: list[Factor]
    levels: list[list[int]]
    """For each level, the index of its value in each factor."""
    marker_limit: float | None
    marker_upper_limit: float | None
    baseline_kind: BaselineKind
    baseline_limit: float | None = None
    baseline_values: list[str] = [""]

    @property
    def continuous_baseline(self) -> bool:
        return self.baseline_kind == "continuous"

    @property
    def marker_window(self) -> tuple[float, float]:
        """Where a marker is detected."""
        lower, upper = self.marker_limit, self.marker_upper_limit
        return -np.inf if lower is None else lower, np.inf if upper is None else upper

    @property
    def marker_atoms(self) -> list[tuple[float, int]]:
        """The value and the state of each kind of censored marker."""
        atoms = (self.marker_limit, BELOW), (self.marker_upper_limit, ABOVE)
        return [(limit, state) for limit, state in atoms if limit is not None]

    @cached_property
    def design(self) -> Floats:
        """One row for each level: an intercept, and a dummy for each value but the first."""
        codes = np.array(self.levels, dtype=int).reshape(len(self.levels), len(self.factors))
        dummies = [
            codes[:, [column]] == np.arange(1, len(factor.values))
            for column, factor in enumerate(self.factors)
        ]
        return np.hstack([np.ones((len(self.levels), 1)), *dummies])

    @property
    def level_values(self) -> list[dict[str, str]]:
        return [
            {
                factor.name: factor.values[code]
                for factor, code in zip(self.factors, level, strict=True)
            }
            for level in self.levels
        ]

    @property
    def level_names(self) -> list[str]:
        return [
            ", ".join(f"{name}[{value}]" for name, value in level.items()) or "all"
            for level in self.level_values
        ]

    @property
    def covariate_terms(self) -> list[str]:
        return [term for factor in self.factors for term in factor.terms]

    @property
    def baseline_terms(self) -> list[str]:
        if self.continuous_baseline:
            return ["baseline"]
        return [f"baseline[{value}]" for value in self.baseline_values[1:]]

    @property
    def risk_terms(self) -> list[str]:
        by_arm = [f"arm:{term}" for term in self.baseline_terms]
        core = ["intercept", "arm", "marker", "arm:marker"]
        return [*core, *self.baseline_terms, *by_arm, *self.covariate_terms]

    @property
    def subgroups(self) -> list[str]:
        """The parts into which the baseline divides the trial."""
        if not self.continuous_baseline:
            return [f"baseline[{value}]" for value in self.baseline_values]
        return ["seropositive"] if self.baseline_limit is None else ["seronegative", "seropositive"]

    def subgroup_of(self, points: Points) -> Integers:
        if not self.continuous_baseline:
            return points.baseline.astype(int)
        return np.asarray(
            (points.baseline_state == DETECTED).astype(int) * (len(self.subgroups) - 1)
        )

    def baseline_features(self, baseline: Floats) -> Floats:
        """The columns through which the baseline enters the marker and risk models."""
        if self.continuous_baseline:
            return baseline[:, None]
        return np.asarray(
            (baseline[:, None] == np.arange(1, len(self.baseline_values))).astype(float)
        )
