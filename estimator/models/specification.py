"""The shape of a trial's models: covariate levels, limits, and the names of the terms."""

from typing import Self

import numpy as np

from estimator.models.shapes import SHAPES
from estimator.numerics.arrays import Floats, Integers
from estimator.request import Baseline, Marker, ShapeName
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
    shape: ShapeName = "linear"
    knots: list[float] = []
    flexible: bool = False
    """Whether the marker's law is the flexible one."""
    square_about: float | None = None
    """Set if no baseline is censored: the flexible law then adds the square alone."""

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
        covariates = self.covariate_terms("risk")
        return [*core, *self.baseline_terms, *by_arm, *self.bend_terms, *covariates]

    @property
    def bend_terms(self) -> list[str]:
        return [f"arm:marker_bend[{j + 1}]" for j in range(self.bends(np.empty(0)).shape[1])]

    @property
    def marker_terms(self) -> list[str]:
        """Those of the marker's mean that the baseline gives."""
        if not (self.flexible and self.continuous_baseline):
            return self.baseline_terms
        return ["baseline", *["seropositive"] * (self.square_about is None), "baseline^2"]

    @property
    def sd_terms(self) -> list[str]:
        """The marker's SD in each subgroup, or one for all."""
        separate = self.flexible and self.square_about is None
        return [*(f"sd[{name}]" for name in self.subgroups[:-1] if separate), "sd"]

    @property
    def subgroups(self) -> list[str]:
        """The parts into which the baseline divides the trial."""
        if not self.continuous_baseline:
            return [f"baseline[{value}]" for value in self.baseline_values]
        return ["seropositive"] if self.baseline_limit is None else ["seronegative", "seropositive"]

    def subgroups_among(self, points: Points) -> list[str]:
        """Those that have a curve of their own, if the baseline divides these people at all."""
        if not self.continuous_baseline:
            return self.subgroups if len(self.subgroups) > 1 else []
        divided = all((points.baseline_state == state).any() for state in (BELOW, DETECTED))
        return ["seropositive", "seronegative"] if divided else []

    def subgroup_of(self, points: Points) -> Integers:
        if not self.continuous_baseline:
            return points.baseline.astype(int)
        return np.asarray(
            (points.baseline_state == DETECTED).astype(int) * (len(self.subgroups) - 1)
        )

    def baseline_features(self, baseline: Floats) -> Floats:
        """The columns through which the baseline enters the models as a line."""
        if self.continuous_baseline:
            return baseline[:, None]
        return np.asarray(
            (baseline[:, None] == np.arange(1, len(self.baseline_values))).astype(float)
        )

    def marker_features(self, points: Points) -> Floats:
        """The columns of `marker_terms`."""
        linear = self.baseline_features(points.baseline)
        if not (self.flexible and self.continuous_baseline):
            return linear
        if self.square_about is not None:
            return np.hstack([linear, (linear - self.square_about) ** 2])
        above = np.maximum(linear - (self.baseline_limit or 0.0), 0)
        return np.column_stack([linear, points.baseline_state == DETECTED, above**2])

    def bends(self, markers: Floats) -> Floats:
        return SHAPES[self.shape].bends(markers, np.array(self.knots))

    def shaped(self, shape: ShapeName, knots: list[float] | None, marker: Marker) -> Self:
        """`knots` are in the file's units."""
        placed = TRANSFORMS[marker.transform].forward(np.array(knots or [], dtype=float))
        return self.model_copy(update={"shape": shape, "knots": placed.tolist()})

    def with_flexible_law(self, points: Points) -> Self:
        """`points` are everyone's."""
        detected, about = points.baseline_state == DETECTED, None
        if self.continuous_baseline and not (points.baseline_state == BELOW).any():
            about = float(points.baseline[detected].mean())
        return self.model_copy(update={"flexible": True, "square_about": about})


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
