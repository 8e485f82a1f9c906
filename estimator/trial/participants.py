"""The analysed participants, in file order."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from estimator.frozen import Record
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.trial.reading_pairs import MISSING, Points


@dataclass(frozen=True)
class Endpoints:
    """What happened to each participant."""

    case: Flags
    numbers: Floats
    """(participant, as many numbers as the kind of outcome needs)."""

    def take(self, rows: Integers | Flags | slice) -> Self:
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)  # Several times faster than a scattered mask.
        return type(self)(self.case[rows], self.numbers[rows])


class Cohort(Record):
    """What is known of everyone, assayed or not."""

    vaccine: Flags
    case: Flags
    stratum: Integers
    outcome_numbers: Floats | None = None
    covariate_values: Floats | None = None

    def __len__(self) -> int:
        return len(self.vaccine)

    @property
    def group(self) -> Integers:
        """Placebo non-cases are 0 and cases 1; vaccine non-cases are 2 and cases 3."""
        return (np.int8(2) * self.vaccine + self.case).astype(np.int32)

    @property
    def endpoints(self) -> Endpoints:
        return Endpoints(self.case, self._or_no_columns(self.outcome_numbers))

    @property
    def continuous(self) -> Floats:
        """(participant, continuous covariate)."""
        return self._or_no_columns(self.covariate_values)

    def _or_no_columns(self, columns: Floats | None) -> Floats:
        return np.empty((len(self), 0)) if columns is None else columns


class Participants(Cohort):
    """With their readings of one assay. A placebo recipient's marker is a closeout one."""

    points: Points

    @property
    def has_marker(self) -> Flags:
        return np.not_equal(self.points.marker_state, MISSING)

    @property
    def has_baseline(self) -> Flags:
        return np.not_equal(self.points.baseline_state, MISSING)
