"""A trial and its panel of markers, checked and ready to fit."""

import numpy as np

from estimator.frozen import Record
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.outcome import Outcome
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import Correlates
from estimator.results import Censoring, MarkerError, MarkerNotice, PanelSample
from estimator.trial.covariates import Covariates
from estimator.trial.participants import Cohort
from estimator.trial.reading_pairs import MISSING, Points


class Readings(Record):
    """One marker's. Only the rows that have a reading are kept, since a panel may be large."""

    structure: Structure
    rows: Integers
    """The vaccinees with the marker."""
    points: Points
    placebo_rows: Integers
    """Placebo recipients with a baseline, if it divides the curves."""
    placebo_subgroup: Integers
    grid: Floats
    """On the transformed scale."""
    curves: list[str]
    censoring: dict[str, Censoring]
    error: MarkerError | None

    @property
    def fitted(self) -> Flags:
        """Which of the `rows` have all that the regression needs."""
        return np.not_equal(self.points.baseline_state, MISSING)


class Panel(Record):
    request: Correlates
    """With every default filled in."""
    cohort: Cohort
    covariates: Covariates
    level: Integers
    supplied_weights: Floats | None
    outcome_unit: float
    markers: list[Readings]
    sample: PanelSample
    warnings: list[MarkerNotice]

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.request.outcome, unit=self.outcome_unit)

    def design(self, rows: Integers) -> Floats:
        """The covariates that enter the regressions, without an intercept."""
        design = self.covariates.design(self.level[rows], self.cohort.continuous[rows])
        return design[:, self.covariates.columns("risk")[1:]]
