"""Puts each participant's marker and baseline together from the assay columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimator.models.specification import BaselineKind
from estimator.numerics.arrays import Flags, Floats
from estimator.request import Analysis, Baseline, Marker
from estimator.results import Censoring
from estimator.trial.censoring import Readings, censor_readings, read_numbers, resolve_at_limit
from estimator.trial.factors import read_factor
from estimator.trial.findings import Findings
from estimator.trial.reading_pairs import DETECTED, MISSING

MARKER, CLOSEOUT, BASELINE = "/marker/column", "/marker/closeout_column", "/baseline/column"


@dataclass(frozen=True)
class Baselines:
    readings: Readings
    kind: BaselineKind
    values: list[str]
    filled: int = 0


class Assays:
    """`vaccine` and `case` are None where their columns are at fault; the rest is still checked."""

    def __init__(
        self, columns: dict[str, pd.Series], analysis: Analysis, findings: Findings
    ) -> None:
        self._columns, self._findings = columns, findings
        marker, baseline = analysis.marker, analysis.baseline
        continuous = baseline is not None and baseline.kind == "continuous"
        self._numbers = {
            pointer: read_numbers(columns[pointer], findings)
            for pointer in (MARKER, CLOSEOUT, *[BASELINE] * continuous)
            if pointer in columns
        }
        # Columns that share a limit are taken to come from one assay, written in one way.
        shared = baseline is not None and baseline.limit == marker.limit
        self.marker: Marker = marker.model_copy(
            update={
                "at_limit": resolve_at_limit(
                    marker, self._of(MARKER, CLOSEOUT, *[BASELINE] * shared)
                )
            }
        )
        self.baseline: Baseline | None = None
        if baseline is not None:
            others = [MARKER, CLOSEOUT] * shared + [MARKER] * baseline.fill_from_placebo_marker
            at_limit = resolve_at_limit(baseline, self._of(BASELINE, *others))
            self.baseline = baseline.model_copy(update={"at_limit": at_limit})
        self.censoring: dict[str, Censoring] = {}

    def markers(self, vaccine: Flags | None, case: Flags | None) -> Readings | None:
        """Vaccinees' markers and placebo non-cases' closeout readings. S(0) is never used."""
        markers = self._read(MARKER, self.marker, "marker", vaccine)
        closeout = self._read(CLOSEOUT, self.marker, "marker")
        if markers is None:
            return None
        self.censoring["marker"] = markers.count(self.marker)
        if closeout is None:
            return markers
        self.censoring["closeout"] = closeout.count(self.marker)
        for code, who, rows in (
            ("closeout_for_vaccinee", "vaccinee", vaccine),
            ("closeout_for_case", "case", case),
        ):
            if rows is not None:
                self._findings.refuse_rows(
                    code,
                    self._columns[CLOSEOUT],
                    rows & (closeout.state != MISSING),
                    f"holds a closeout reading for a {who}",
                    "Only placebo non-cases are vaccinated at closeout: correct or empty those "
                    "cells.",
                )
        return markers.otherwise(closeout)

    def baselines(self, vaccine: Flags | None, rows: int) -> Baselines | None:
        absent = Baselines(
            Readings(np.zeros(rows), np.full(rows, DETECTED, dtype=np.int8)), "none", [""]
        )
        baseline = self.baseline
        if baseline is None:
            return absent
        if BASELINE not in self._columns:
            return None
        if baseline.kind == "categorical":
            coded = read_factor(self._columns[BASELINE], baseline.column, self._findings)
            state = np.where(coded.codes < 0, MISSING, DETECTED).astype(np.int8)
            readings = Readings(np.maximum(coded.codes, 0).astype(float), state)
            return Baselines(readings, "categorical", coded.factor.values or [""])

        column, filled = self._columns[BASELINE], 0
        readings = censor_readings(
            column, self._numbers[BASELINE], baseline, "baseline", self._findings
        )
        if baseline.fill_from_placebo_marker and vaccine is not None:
            stand_ins = self._read(
                MARKER, baseline, "baseline", ~vaccine & (readings.state == MISSING)
            )
            if stand_ins is not None:
                readings, filled = readings.otherwise(stand_ins), stand_ins.count(baseline).measured
        self.censoring["baseline"] = counts = readings.count(baseline)
        if counts.measured and counts.below == counts.measured:
            self._findings.warn(
                "baseline_all_censored",
                f"Every reading in {column.name!r} is below the limit, so the baseline tells "
                "nobody apart. It was left out of the models, and there is only the marginal "
                "curve. If that is unexpected, check that baseline.limit is in the file's units.",
            )
            return absent
        return Baselines(readings, "continuous", [""], filled)

    def _of(self, *pointers: str) -> list[Floats]:
        return [self._numbers[pointer] for pointer in pointers if pointer in self._numbers]

    def _read(
        self, pointer: str, assay: Marker | Baseline, role: str, used: Flags | None = None
    ) -> Readings | None:
        if pointer not in self._numbers:
            return None
        numbers = (
            self._numbers[pointer]
            if used is None
            else np.where(used, self._numbers[pointer], np.nan)
        )
        return censor_readings(self._columns[pointer], numbers, assay, role, self._findings)
