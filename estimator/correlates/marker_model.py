"""One marker's regressions, and what is estimated from them under any weights."""

import numpy as np

from estimator.correlates.prepared_panel import Panel, Readings
from estimator.correlates.standardising import Standardiser
from estimator.correlates.weighted_fit import Members, WeightedFit
from estimator.frozen import Record
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.trial.sampling_weights import Subsample, weighted_quantiles


class Coefficients(Record):
    """Of the three regressions, standardised."""

    line: Floats
    curve: Floats
    tertiles: Floats


class MarkerEstimates(Record):
    """With one column for each fit. Risks are as the outcome's measure carries them."""

    slope: Floats
    risks: Floats
    """(curve, arm, grid, fit)."""
    landmarks: Floats
    """The controlled risk at the 15% and 85% quantiles, and at the lowest reading."""
    tertile_risks: Floats
    tertile_coefficients: Floats
    """Of each group but the lowest."""


class MarkerModel:
    def __init__(self, panel: Panel, readings: Readings) -> None:
        self.panel, self.readings, self.structure = panel, readings, readings.structure
        self.points = points = readings.points.take(readings.fitted)
        self.members = members = Members(panel, readings.rows[readings.fitted])
        self._measure, structure = panel.outcome.measure, readings.structure
        baseline = structure.baseline_features(points.baseline)
        self._adjusting = np.hstack([panel.design(members.rows), baseline])
        self.line = self._fit_with(points.marker[:, None])
        self.curve = self.bent(structure) if structure.knots else self.line

        quantiles = self.quantiles([1 / 3, 2 / 3, 0.15, 0.85])
        self.landmarks = np.append(quantiles[2:], points.marker.min())
        _, self.tertile = np.unique(
            np.searchsorted(quantiles[:2], points.marker), return_inverse=True
        )
        self.groups = int(self.tertile.max()) + 1
        self.tertiles = self._fit_with(self.tertile[:, None] == np.arange(1, self.groups))
        self._observe = panel.outcome.observer(members.endpoints, self.tertile, self.groups)

        self.subgroup = structure.subgroup_of(points)
        self.subgroups = [structure.subgroups.index(name) for name in readings.curves[1:]]
        self._everyone = None
        if structure.baseline_kind == "none":
            self._everyone = rows = np.flatnonzero(panel.cohort.vaccine)
            self._average = Standardiser(panel.design(rows), panel.level[rows], 0 * rows)
        else:
            cell = points.level.astype(int) * len(structure.subgroups) + self.subgroup
            self._average = Standardiser(self._adjusting, cell, self.subgroup)

    def quantiles(self, shares: list[float]) -> Floats:
        """The smallest readings at which the cumulative weight reaches each share."""
        # Equal weights may reach a third exactly, and rounding must not decide that.
        nearly = [max(share - 1e-12, 0) for share in shares]
        return weighted_quantiles(self.points.marker, self.members.sampling_weights, nearly)

    def bent(self, structure: Structure) -> WeightedFit:
        return self._fit_with(_along(structure, self.points.marker), len(structure.bend_terms))

    def maximise(self, weights: Floats, estimate: Coefficients | None = None) -> Coefficients:
        line = self.line.maximise(weights, estimate.line if estimate else None)
        return Coefficients(
            line=line,
            curve=line
            if self.curve is self.line
            else self.curve.maximise(weights, estimate.curve if estimate else None),
            tertiles=self.tertiles.maximise(weights, estimate.tertiles if estimate else None)
            if self.groups > 1
            else line[:0],
        )

    def estimates(
        self, found: Coefficients, weights: Floats, perturbation: Floats, placebo: Floats
    ) -> MarkerEstimates:
        """`placebo` is that arm's risk under the same perturbation."""
        grid, unit = self.readings.grid, self.members.regression.unit
        markers = np.append(grid, self.landmarks)
        vaccine = self.controlled(self.curve, found.curve, markers, weights, perturbation)
        placebos = np.vstack([placebo, self._placebo_subgroups(perturbation)])[:, None]
        contrasts = self.tertiles.per_unit(found.tertiles) if self.groups > 1 else found.tertiles
        return MarkerEstimates(
            slope=unit * self.line.per_unit(found.line)[-1:],
            risks=np.stack(np.broadcast_arrays(placebos, vaccine[:, : len(grid)]), axis=1),
            landmarks=vaccine[0, len(grid) :],
            tertile_risks=self._measure.observed(self._observe(weights)),
            tertile_coefficients=unit * contrasts[self._adjusting.shape[1] :],
        )

    def controlled(
        self,
        fit: WeightedFit,
        coefficients: Floats,
        markers: Floats,
        weights: Floats,
        perturbation: Floats,
        structure: Structure | None = None,
    ) -> Floats:
        """(curve, marker, batch): the risk if every vaccinee's marker were set to each of these."""
        structure = structure or self.structure
        adjusting, of_marker = np.split(fit.per_unit(coefficients), [self._adjusting.shape[1]])
        along = _along(structure, np.clip(markers, *structure.marker_window)) @ of_marker
        risks = self._average(
            self.members.regression.expected(fit.design @ coefficients, weights),
            adjusting,
            along + fit.at_zero(coefficients),
            weights if self._everyone is None else perturbation[self._everyone],
            self.subgroups,
        )
        return self._measure.observed(risks)

    def _fit_with(self, terms: Floats, bends: int = 0) -> WeightedFit:
        return WeightedFit(self.members, np.hstack([self._adjusting, terms]), bends)

    def _placebo_subgroups(self, perturbation: Floats) -> Floats:
        panel, rows = self.panel, self.readings.placebo_rows
        if not self.subgroups:
            return perturbation[:0]
        cohort, weighted = panel.cohort, panel.request.sampling.weight_baseline
        measured = np.isin(np.arange(len(cohort)), rows)
        weights = Subsample(cohort, ~cohort.vaccine, measured, weighted=weighted).weights(
            perturbation
        )
        observe = panel.outcome.observer(
            cohort.endpoints.take(rows),
            self.readings.placebo_subgroup,
            len(self.structure.subgroups),
        )
        return self._measure.observed(observe(weights)[self.subgroups])


def _along(structure: Structure, markers: Floats) -> Floats:
    return np.column_stack([markers, structure.bends(markers)])
