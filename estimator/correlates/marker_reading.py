"""Reads one marker of the panel, and sees what can be seen without fitting."""

import numpy as np

from estimator.correlates.prepared_panel import Readings
from estimator.models.knots import resolve_knots
from estimator.models.specification import Structure, structure_of
from estimator.numerics.arrays import Flags, Floats
from estimator.request import Correlates, PanelMarker
from estimator.results import MARGINAL, MarkerError
from estimator.trial.assays import Assays
from estimator.trial.cohort_reading import CohortReading
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.grids import resolve_grid, warn_of_extrapolation
from estimator.trial.participants import Cohort
from estimator.trial.reading_pairs import MISSING, Points
from estimator.trial.sampling_weights import Subsample, pooling_warning, weighable
from estimator.trial.slips import warn_of_roles, warn_of_unbalanced_baselines

FEWEST = 3
"""Cases, and non-cases, without which no slope is given."""


class MarkerReader:
    def __init__(self, columns: Columns, read: CohortReading, request: Correlates) -> None:
        self._columns, self._read, self._request = columns, read, request
        self._findings, self._cohort = columns.findings, read.cohort()

    def read(self, index: int) -> tuple[PanelMarker, Readings] | None:
        """The marker's request with its defaults, and its readings. None if there is a fault."""
        asked, at = self._request.markers[index], f"/markers/{index}"
        read, cohort, faults = self._read, self._cohort, len(self._findings.faults)
        assays = Assays(self._columns, read.selection, asked, asked.baseline, at)
        markers = assays.markers(read.vaccine, None)
        baselines = assays.baselines(read.vaccine, len(read.level))
        if cohort is None or not markers or not baselines or len(self._findings.faults) > faults:
            return None
        warn_of_roles(self._columns, read.selection, cohort, assays)
        known = baselines.readings
        points = Points(read.level, markers.values, markers.state, known.values, known.state)
        structure = structure_of(
            read.covariates, assays.marker, assays.baseline, baselines.kind, baselines.values
        )
        assayed, has_baseline = points.marker_state != MISSING, known.state != MISSING
        fitted = assayed & has_baseline
        filled = asked.model_copy(update=dict(assays.marker) | {"baseline": assays.baseline})
        grid: Floats = np.empty(0)
        subgroups: list[str] = []
        error = _hopeless(filled, structure, points.marker[fitted], fitted, cohort)
        if error is None:
            filled, grid, error = self._placed(filled, at, points.take(fitted), cohort.case[fitted])
            structure = structure.shaped(self._request.model.shape, filled.knots, filled)
        if error is None:
            subgroups = self._subgroups(structure, points, fitted, cohort)
            effective = np.clip(grid, *structure.marker_window)
            warn_of_extrapolation(effective, points.marker[fitted], self._findings)
            named = {"the readings": Subsample(cohort, cohort.vaccine, fitted)}
            if self._request.sampling.weight_column:
                named = {}
            if subgroups and self._request.sampling.weight_baseline:
                named["the baseline"] = Subsample(cohort, ~cohort.vaccine, has_baseline)
            self._findings.warnings += pooling_warning(named)
            if named and structure.baseline_kind != "none":
                warn_of_unbalanced_baselines(cohort, points, self._findings)
        placebo = np.flatnonzero(~cohort.vaccine & has_baseline & bool(subgroups))
        return filled, Readings(
            structure=structure,
            rows=np.flatnonzero(assayed),
            points=points.take(assayed),
            placebo_rows=placebo,
            placebo_subgroup=structure.subgroup_of(points.take(placebo)),
            grid=grid,
            curves=[MARGINAL, *subgroups],
            censoring=assays.censoring,
            error=error,
        )

    def _placed(
        self, marker: PanelMarker, at: str, fitted: Points, case: Flags
    ) -> tuple[PanelMarker, Floats, MarkerError | None]:
        """With its grid and knots. Readings too few for default knots are this marker's error."""
        grid, points = resolve_grid(
            marker.grid, marker, fitted.marker, self._findings, f"{at}/grid"
        )
        own = Findings()
        knots = resolve_knots(
            self._request.model.shape,
            marker.knots,
            marker,
            fitted,
            case,
            self._findings if marker.knots else own,
            f"{at}/knots",
        )
        error = next((MarkerError(code=f.code, detail=f.detail) for f in own.faults), None)
        return marker.model_copy(update={"grid": grid, "knots": knots}), points, error

    def _subgroups(
        self, structure: Structure, points: Points, fitted: Flags, cohort: Cohort
    ) -> list[str]:
        """Each needs assayed vaccinees, and placebo recipients whose risk can be weighted."""
        has_baseline, subgroup = points.baseline_state != MISSING, structure.subgroup_of(points)
        placebo = ~cohort.vaccine & has_baseline
        if self._request.sampling.weight_baseline:
            placebo &= weighable(cohort, has_baseline)
        wanted = structure.subgroups_among(points)
        present = [
            name
            for name in wanted
            for own in [subgroup == structure.subgroups.index(name)]
            if (own & fitted).any() and (own & placebo & (cohort.case | ~cohort.case.any())).any()
        ]
        if lacking := [name for name in wanted if name not in present]:
            self._findings.warn(
                "subgroup_not_sampled",
                f"There is no {' or '.join(lacking)} curve. It needs vaccinees of that subgroup "
                "with both readings, and baselines in the placebo arm: of non-cases, and of at "
                "least one case in the subgroup. The marginal curve holds.",
            )
        return present


def _hopeless(
    marker: PanelMarker, structure: Structure, readings: Floats, fitted: Flags, cohort: Cohort
) -> MarkerError | None:
    column = f"{marker.label!r}"
    if structure.baseline_kind != "none" and marker.baseline:
        column = f"both {column} and {marker.baseline.label!r}"
    cases, arm = int(cohort.case[fitted].sum()), cohort.case[cohort.vaccine]
    terms = len(structure.covariate_terms("risk")) + len(structure.baseline_terms) + 2
    if not fitted.any():
        detail = f"No vaccinee has a reading in {column}. Check the column, and arm.vaccine."
        return MarkerError(code="marker_not_measured", detail=detail)
    if not np.ptp(readings):
        detail = (
            f"Every vaccinee's reading in {marker.label!r} is the same, or censored alike. Check "
            "that its limit is in the file's units."
        )
        return MarkerError(code="marker_does_not_vary", detail=detail)
    if (arm.any() and cases < FEWEST) or len(readings) - cases < min(FEWEST, (~arm).sum()):
        detail = (
            f"Of the vaccinees with a reading in {column}, {cases:,} are cases and "
            f"{len(readings) - cases:,} are not. A slope needs at least {FEWEST} of each: have "
            "more samples assayed."
        )
        return MarkerError(code="too_few_cases", detail=detail)
    if len(readings) < terms + FEWEST:
        detail = (
            f"Only {len(readings):,} vaccinees have a reading in {column}, for {terms:,} terms. "
            "Use fewer covariates."
        )
        return MarkerError(code="too_few_readings", detail=detail)
    return None
