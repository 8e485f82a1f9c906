"""The shape of a trial's models: covariate levels, limits, and the names of the terms."""

import numpy as np

from estimator.numerics.arrays import Floats, Integers
from estimator.request import Baseline, Marker
from estimator.trial.assays import BaselineKind
from estimator.trial.covariates import Covariates
from estimator.trial.reading_pairs import ABOVE, BELOW, DETECTED, Points
from estimator.trial.transforms import TRANSFORMS


class Structure(Covariates):
    """Limits are on the transformed scale.

    A trial without a baseline is treated as one with a single baseline category, so that every
    design runs through the same likelihood.
    """

    marker_limit: float | None
    marker_upper_limit: float | None
    baseline_kind: BaselineKind
    baseline_limit: float | None = None
    baseline_values: list[str] = [""]
    outcome_unit: float = 1.0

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

    @property
    def baseline_terms(self) -> list[str]:
        if self.continuous_baseline:
            return ["baseline"]
        return [f"baseline[{value}]" for value in self.baseline_values[1:]]

    @property
    def risk_terms(self) -> list[str]:
        by_arm = [f"arm:{term}" for term in self.baseline_terms]
        core = ["intercept", "arm", "marker", "arm:marker"]
        return [*core, *self.baseline_terms, *by_arm, *self.covariate_terms("risk")]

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


def structure_of(
    covariates: Covariates,
    marker: Marker,
    baseline: Baseline | None,
    baseline_kind: BaselineKind,
    baseline_values: list[str],
) -> Structure:
    scaled = baseline if baseline_kind == "continuous" else None
    return Structure(
        **{field: getattr(covariates, field) for field in Covariates.model_fields},
        marker_limit=TRANSFORMS[marker.transform].limit(marker.limit),
        marker_upper_limit=TRANSFORMS[marker.transform].limit(marker.upper_limit),
        baseline_kind=baseline_kind,
        baseline_limit=TRANSFORMS[scaled.transform].limit(scaled.limit) if scaled else None,
        baseline_values=baseline_values if baseline_kind == "categorical" else [""],
    )
