"""Puts each participant's marker and baseline together from the assay columns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags, Floats
from estimator.request import Baseline, Marker, parts_by_pointer, reading_name, spelt_out
from estimator.results import Censoring
from estimator.trial.assay_columns import with_stated_limits
from estimator.trial.assay_parts import Parts
from estimator.trial.censoring import Readings, resolve_at_limit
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
        asked = {
            MARKER: parts_by_pointer(f"{at}/column" if at else MARKER, marker.column),
            CLOSEOUT: parts_by_pointer(CLOSEOUT, marker.closeout_column),
            BASELINE: parts_by_pointer(
                (at or "") + BASELINE, baseline.column if baseline else None
            ),
        }
        self._names = {role: list(parts.values()) for role, parts in asked.items()}
        found = {role: [each for each in parts if each in columns] for role, parts in asked.items()}
        cells = {role: {p: columns.cells(p) for p in found[role]} for role in (MARKER, CLOSEOUT)}
        stating = [each for parts in cells.values() for each in parts.values()]
        marker = with_stated_limits(marker, stating, findings)
        read = {role: Parts.read(parts, marker, findings) for role, parts in cells.items()}
        self._categories: pd.Series | None = None
        if baseline and found[BASELINE]:
            if baseline.kind == "categorical":
                self._categories = columns.baseline_categories(found[BASELINE][0])[selection.kept]
            else:
                before = {pointer: columns.cells(pointer) for pointer in found[BASELINE]}
                baseline = with_stated_limits(baseline, list(before.values()), findings)
                read[BASELINE] = Parts.read(before, baseline, findings)
        read = {role: parts for role, parts in read.items() if 0 < len(parts) == len(asked[role])}
        self._parts = {role: parts.take(selection.kept) for role, parts in read.items()}
        self.unused = 0
        if MARKER in read:
            self.unused = int(read[MARKER].take(selection.ended).present.all(axis=0).sum())
        if self.unused:
            findings.warn(
                "readings_unused",
                f"{self.unused:,} readings in {marker.label!r} are of participants whose time "
                "ended by outcome.marker_time. They may reflect the event itself, and were not "
                "used. If they are many, check that marker_time counts from the same day as the "
                "times.",
            )
        self._rows = int(selection.kept.sum())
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
        markers, closeout = (
            self._parts[role].readings(self.marker, "marker", used) if role in self._parts else None
            for role, used in ((MARKER, vaccine), (CLOSEOUT, None))
        )
        if markers is None:
            return None
        if vaccine is not None:
            self._parts[MARKER].warn_of_incomplete("marker", vaccine)
        self.censoring["marker"] = markers.count(self.marker)
        if closeout is None:
            return markers
        self._parts[CLOSEOUT].warn_of_incomplete("closeout reading", np.ones(self._rows, bool))
        self._warn_of_unlike_parts(CLOSEOUT, "marker.closeout_column")
        self.censoring["closeout"] = closeout.count(self.marker)
        swapped = vaccine is not None and (closeout.state[~vaccine] == MISSING).all()
        hint = " The other arm has none, so check arm.vaccine first." if swapped else ""
        for code, who, rows, cause in (
            ("closeout_for_vaccinee", "vaccinee", vaccine, hint),
            ("closeout_for_case", "case", case, ""),
        ):
            if rows is not None:
                self._parts[CLOSEOUT].refuse_readings(
                    code,
                    rows,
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
        if self._categories is not None:
            coded = read_factor(self._categories, spelt_out(baseline.label), self._findings)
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

        if BASELINE not in self._parts:
            return None
        parts, filled = self._parts[BASELINE], 0
        readings = parts.readings(baseline, "baseline")
        if baseline.fill_from_placebo_marker and vaccine is not None and MARKER in self._parts:
            wanted = ~vaccine & (readings.state == MISSING)
            stand_ins = self._parts[MARKER].readings(baseline, "baseline", wanted)
            self._parts[MARKER].warn_of_incomplete("marker that stands in for a baseline", wanted)
            self._warn_of_unlike_parts(BASELINE, "baseline.column")
            readings, filled = readings.otherwise(stand_ins), stand_ins.count(baseline).measured
        unfilled = (readings.state == MISSING) | parts.present.all(axis=0)
        parts.warn_of_incomplete("baseline", unfilled)
        self.censoring["baseline"] = counts = readings.count(baseline)
        if counts.measured and counts.below == counts.measured:
            name = reading_name([str(each.name) for each in parts.columns.values()])
            self._findings.warn(
                "baseline_all_censored",
                f"Every reading in {name!r} is below the limit, so the baseline tells "
                "nobody apart. It was left out of the models, and there is only the marginal "
                "curve. If that is unexpected, check that baseline.limit is in the file's units.",
            )
            return absent
        return Baselines(readings, "continuous", [""], filled)

    def in_file_units(self, role: str) -> Floats:
        """Both arms' numbers in one column: NaN for none, minus infinity for a bare 'below'."""
        assay = self.baseline if role == BASELINE else self.marker
        if assay is None or role not in self._parts:
            return np.full(self._rows, np.nan)
        return self._parts[role].in_file_units(assay)

    def parts_of(self, role: str) -> dict[str, Floats]:
        """The numbers in each column, by the name that the request gives it."""
        return dict(zip(self._names[role], self._of(role), strict=False))

    def _of(self, *roles: str) -> list[Floats]:
        return [each for role in roles if role in self._parts for each in self._parts[role].numbers]

    def _warn_of_unlike_parts(self, role: str, field: str) -> None:
        own, other = len(self._parts[MARKER]), len(self._parts[role])
        if own != other:
            self._findings.warn(
                "parts_differ",
                f"marker.column and {field} are taken for the same measure, yet they name {own} "
                f"and {other} columns. Unless both give the same mean, the curves are wrong: list "
                "the same parts in each.",
            )
