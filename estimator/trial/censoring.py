"""Assay columns: numbers in the file's units become censored readings on the model's scale.

Minus infinity stands for a reading that is known only to be below the limit.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import Assay, Marker
from estimator.results import Censoring
from estimator.trial.findings import Findings
from estimator.trial.reading_pairs import ABOVE, BELOW, DETECTED, MISSING
from estimator.trial.rounding import onto_limits
from estimator.trial.transforms import TRANSFORMS

AtLimit = Literal["censored", "detected"]


@dataclass(frozen=True)
class Readings:
    values: Floats
    state: Integers

    def otherwise(self, other: "Readings") -> "Readings":
        missing = self.state == MISSING
        return Readings(
            np.where(missing, other.values, self.values), np.where(missing, other.state, self.state)
        )

    def count(self, assay: Assay) -> Censoring:
        return Censoring(
            limit=assay.limit,
            upper_limit=assay.upper_limit if isinstance(assay, Marker) else None,
            at_limit=None if assay.at_limit == "auto" else assay.at_limit,
            measured=int((self.state != MISSING).sum()),
            below=int((self.state == BELOW).sum()),
            above=int((self.state == ABOVE).sum()),
        )


def measured(numbers: Floats) -> Floats:
    return numbers.compress(~np.isnan(numbers))


def resolve_at_limit(assay: Assay, same_assay: list[Floats]) -> Literal["auto"] | AtLimit:
    """A reading at the limit is detected if lower ones are written differently."""
    if assay.at_limit != "auto" or assay.limit is None:
        return assay.at_limit
    lower = any((onto_limits(measured(values), assay) < assay.limit).any() for values in same_assay)
    return "detected" if lower else "censored"


def censor_readings(
    column: pd.Series, used: Flags | None, assay: Assay, role: str, findings: Findings
) -> Readings:
    """Only the `used` rows count as measured, if that is given."""
    lower, upper = assay.limit, assay.upper_limit if isinstance(assay, Marker) else None
    present = ~np.isnan(column.to_numpy())
    rows = np.flatnonzero(present if used is None else present & used)
    numbers = onto_limits(column.to_numpy()[rows], assay)
    state = np.full(len(rows), DETECTED, dtype=np.int8)
    if upper is not None:
        state[numbers >= upper] = ABOVE
    if lower is not None:
        state[numbers <= lower if assay.at_limit == "censored" else numbers < lower] = BELOW
    elif assay.transform != "none":
        without_logarithm = np.zeros(len(column), dtype=bool)
        without_logarithm[rows] = numbers <= 0
        findings.refuse_rows(
            "non_positive_value",
            column,
            without_logarithm,
            f"is zero or negative, which has no {assay.transform},",
            f"Set {role}.limit, so that such readings count as below the limit. If the readings "
            f"are logarithms already, set {role}.transform to none instead.",
        )
    clipped = np.clip(
        numbers, -np.inf if lower is None else lower, np.inf if upper is None else upper
    )
    values = TRANSFORMS[assay.transform].forward(clipped)
    readings = Readings(np.zeros(len(column)), np.full(len(column), MISSING, dtype=np.int8))
    readings.values[rows], readings.state[rows] = np.where(np.isfinite(values), values, 0.0), state
    return readings
