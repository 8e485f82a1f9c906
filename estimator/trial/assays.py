"""Puts each participant's marker and baseline together from the assay columns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.request import Baseline, Marker, spelt_out
from estimator.results import Censoring
from estimator.trial.assay_columns import read_assay, with_stated_limits
from estimator.trial.censoring import Readings, censor_readings, resolve_at_limit
from estimator.trial.columns import Columns
from estimator.trial.factors import read_factor
from estimator.trial.reading_pairs import DETECTED, MISSING
from estimator.trial.row_selection import Selection

BaselineKind = Literal["continuous", "categorical", "none"]

MARKER, CLOSEOUT, BASELINE = "/marker/column", "/marker/closeout_column", "/baseline/column"
MOST_BASELINE_VALUES = 12


@dataclass(frozen=True)
class Baselines:
    readings: Readings
    kind: BaselineKind
    values: list[str]
    filled: int = 0


class Assays:
    """`vaccine` and `case` are None where their columns are at fault; the rest is still checked."""

    def __init__(
        self,
        columns: Columns,
        selection: Selection,
        marker: Marker,
        baseline: Baseline | None,
        at: str | None = None,
    ) -> None:
        """`at` is the pointer of a panel's marker, which has its baseline inside it."""
        self._findings = findings = columns.findings
        named = {role: role for role in (MARKER, CLOSEOUT, BASELINE)}
        if at:
            named = {MARKER: f"{at}/column", BASELINE: at + BASELINE}
        found = {role: pointer for role, pointer in named.items() if pointer in columns}
        cells = {role: columns.cells(found[role]) for role in (MARKER, CLOSEOUT) if role in found}
        marker = with_stated_limits(marker, list(cells.values()), findings)
        read = {role: read_assay(each, marker, findings) for role, each in cells.items()}
        categories = {}
        if baseline and BASELINE in found:
            if baseline.kind == "categorical":
                categories[BASELINE] = columns.baseline_categories(found[BASELINE])
            else:
                baselines = columns.cells(found[BASELINE])
                baseline = with_stated_limits(baseline, [baselines], findings)
                read[BASELINE] = read_assay(baselines, baseline, findings)
        self._columns = {
            role: column[selection.kept] for role, column in (read | categories).items()
        }
        self.unused = int(read[MARKER][selection.ended].count()) if MARKER in read else 0
        if self.unused:
            findings.warn(
                "readings_unused",
                f"{self.unused:,} readings in {marker.column!r} are of participants whose time "
                "ended by outcome.marker_time. They may reflect the event itself, and were not "
                "used. If they are many, check that marker_time counts from the same day as the "
                "times.",
            )
        self._rows = int(selection.kept.sum())
        self._numbers = {role: self._columns[role].to_numpy() for role in read}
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
        swapped = vaccine is not None and (closeout.state[~vaccine] == MISSING).all()
        hint = " The other arm has none, so check arm.vaccine first." if swapped else ""
        for code, who, rows, cause in (
            ("closeout_for_vaccinee", "vaccinee", vaccine, hint),
            ("closeout_for_case", "case", case, ""),
        ):
            if rows is not None:
                self._findings.refuse_rows(
                    code,
                    self._columns[CLOSEOUT],
                    rows & (closeout.state != MISSING),
                    f"holds a closeout reading for a {who}",
                    "Only placebo non-cases are vaccinated at closeout: correct or empty those "
                    f"cells.{cause}" + self._findings.recall("event_coding_suspect"),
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
            coded = read_factor(self._columns[BASELINE], spelt_out(baseline.column), self._findings)
            if len(coded.factor.values) > MOST_BASELINE_VALUES:
                detail = (
                    f"The baseline has {len(coded.factor.values):,} different values, and a "
                    f"categorical one may have {MOST_BASELINE_VALUES}. Merge values, or set "
                    "baseline.kind to continuous."
                )
                self._findings.refuse("too_many_levels", detail, "/baseline/kind")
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

    def in_file_units(self, pointer: str) -> Floats:
        """Both arms' numbers in one column: NaN for none, minus infinity for a bare 'below'."""
        return self._numbers.get(pointer, np.full(self._rows, np.nan))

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
