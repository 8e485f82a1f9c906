"""The columns that give one reading: a single one, or several whose mean is taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimator.errors import name_rows, name_values
from estimator.numerics.arrays import Flags, Floats
from estimator.request import Assay, Baseline, Marker
from estimator.trial.assay_columns import read_assay
from estimator.trial.cells import Cells
from estimator.trial.censoring import Readings, censor_readings
from estimator.trial.findings import Findings
from estimator.trial.reading_pairs import DETECTED, MISSING
from estimator.trial.transforms import TRANSFORMS


@dataclass(frozen=True)
class Parts:
    columns: dict[str, pd.Series]
    """By pointer. In the file's units: NaN for none, minus infinity for a bare 'below'."""
    findings: Findings

    @classmethod
    def read(cls, cells: dict[str, Cells], assay: Marker | Baseline, findings: Findings) -> "Parts":
        columns = {}
        for pointer, each in cells.items():
            with _pointing_at(pointer, findings):
                columns[pointer] = read_assay(each, assay, findings)
        return cls(columns, findings)

    def __len__(self) -> int:
        return len(self.columns)

    def take(self, rows: Flags) -> "Parts":
        if rows.all():
            return self
        return Parts({pointer: each[rows] for pointer, each in self.columns.items()}, self.findings)

    @property
    def numbers(self) -> Floats:
        """One row for each part."""
        parts = [each.to_numpy() for each in self.columns.values()]
        return parts[0][None] if len(parts) == 1 else np.array(parts)

    @property
    def present(self) -> Flags:
        return ~np.isnan(self.numbers)

    def readings(self, assay: Assay, role: str, used: Flags | None = None) -> Readings:
        parts = []
        for pointer, column in self.columns.items():
            with _pointing_at(pointer, self.findings):
                parts.append(censor_readings(column, used, assay, role, self.findings))
        return parts[0] if len(parts) == 1 else _mean(parts, assay)

    def in_file_units(self, assay: Assay) -> Floats:
        """For comparing readings by rank, those that no model uses included."""
        numbers, transform = self.numbers, TRANSFORMS[assay.transform]
        if len(self) == 1:
            return np.asarray(numbers[0])
        floor = assay.limit
        if floor is None:
            floor = -np.inf if assay.transform == "none" else 0.0
        with np.errstate(divide="ignore"):
            scaled = transform.forward(np.clip(numbers, floor, getattr(assay, "upper_limit", None)))
        return np.where((numbers < floor).all(axis=0), -np.inf, _file_mean(scaled, assay))

    def refuse_readings(self, code: str, rows: Flags, seen: str, remedy: str) -> None:
        for (pointer, column), present in zip(self.columns.items(), self.present, strict=True):
            with _pointing_at(pointer, self.findings):
                self.findings.refuse_rows(code, column, rows & present, seen, remedy)

    def warn_of_incomplete(self, role: str, wanted: Flags) -> None:
        """`wanted` marks the rows whose reading would have been used."""
        present, columns = self.present, list(self.columns.values())
        lost = wanted & present.any(axis=0) & ~present.all(axis=0)
        if lost.any():
            lacking = [str(columns[i].name) for i in np.flatnonzero(~present[:, lost].all(axis=1))]
            self.findings.warn(
                "readings_incomplete",
                f"The {role} is a mean, and counts as not measured in {lost.sum():,} of the "
                f"{(wanted & present.any(axis=0)).sum():,} rows that have a part of it, for want "
                f"of a result in {name_values(lacking)} ({name_rows(columns[0].index[lost])}). "
                "That biases the curves if low or high results are the ones left out: if an empty "
                "cell means 'not detected', write that in it.",
            )


def _mean(parts: list[Readings], assay: Assay) -> Readings:
    values, states = np.array([p.values for p in parts]), np.array([p.state for p in parts])
    state = np.where((states == states[0]).all(axis=0), states[0], DETECTED).astype(np.int8)
    state[(states == MISSING).any(axis=0)] = MISSING
    mean = TRANSFORMS[assay.transform].forward(_file_mean(values, assay))
    # The clip keeps a censored reading exactly at its limit.
    mean = np.clip(mean, values.min(axis=0), values.max(axis=0))
    return Readings(np.where(state == MISSING, 0.0, mean), state)


def _file_mean(scaled: Floats, assay: Assay) -> Floats:
    """Rounded, so that titers of 10 and 40 tie with 20 and 20 wherever readings are ranked."""
    distinct, codes = np.unique(np.sort(scaled, axis=0).mean(axis=0), return_inverse=True)
    return np.array(TRANSFORMS[assay.transform].to_file_units(distinct))[codes]


@contextmanager
def _pointing_at(pointer: str, findings: Findings) -> Iterator[None]:
    """Gives the faults of a list's member its place in the list."""
    before = len(findings.faults)
    yield
    if pointer.rpartition("/")[2].isdigit():
        findings.faults[before:] = [
            fault.model_copy(update={"pointer": pointer}) for fault in findings.faults[before:]
        ]
