"""Replaces many rows by a few weighted points that give the same sum of any smooth function.

Within a cell, a row's log-likelihood is a smooth function of its detected readings. Interpolating
that function at the Gauss nodes of the cell's own readings turns Σ weight · f(row) into
Σ weight' · f(node), where weight' is a fixed matrix times the rows' weights.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.gauss import SampleRule
from estimator.trial.reading_pairs import DETECTED, STATES, Points

BLOCK_ROWS = 2048


@dataclass(frozen=True)
class _Axis:
    """One reading within one cell."""

    values: Floats
    index: Integers
    counts: Integers

    @classmethod
    def of(cls, readings: Floats) -> "_Axis":
        if readings.min() == readings.max():
            return cls(readings[:1], np.zeros(len(readings), dtype=int), np.array([len(readings)]))
        return cls(*np.unique(readings, return_inverse=True, return_counts=True))

    def interpolate(self, order: int) -> tuple[Floats, Floats]:
        """The nodes, and each node's share of each distinct value."""
        if len(self.values) <= order:
            return self.values, np.eye(len(self.values))
        return self._rule.interpolation(order)

    @cached_property
    def _rule(self) -> SampleRule:
        return SampleRule(self.values, self.counts / len(self.index))


@dataclass(frozen=True)
class _Cell:
    rows: Integers
    marker: _Axis
    baseline: _Axis

    @cached_property
    def pairs(self) -> tuple[Integers, Integers]:
        """The distinct (marker, baseline) pairs as codes, and which of them each row is."""
        width = len(self.baseline.values)
        codes = self.marker.index * width + self.baseline.index
        if width == 1 or len(self.marker.values) == 1:
            return np.arange(width * len(self.marker.values)), codes
        return np.unique(codes, return_inverse=True)


@dataclass(frozen=True)
class _Interpolated:
    cell: _Cell
    nodes: slice
    marker_shares: Floats
    baseline_shares: Floats

    def add_to(self, collapsed: Floats, weights: Floats) -> None:
        cell = self.cell
        for first in range(0, len(cell.rows), BLOCK_ROWS):
            block = slice(first, first + BLOCK_ROWS)
            marker = self.marker_shares.take(cell.marker.index[block], axis=1)
            baseline = self.baseline_shares.take(cell.baseline.index[block], axis=1)
            shares = (marker[:, None] * baseline).reshape(-1, marker.shape[1])
            collapsed[self.nodes] += shares @ weights.take(cell.rows[block], axis=0)


@dataclass(frozen=True)
class Collapsed:
    points: Points
    group: Integers
    _merging: sparse.csc_array
    _interpolated: list[_Interpolated]

    def weights(self, row_weights: Floats) -> Floats:
        collapsed = np.asarray(self._merging @ row_weights)
        for cell in self._interpolated:
            cell.add_to(collapsed, row_weights)
        return collapsed


class Cells:
    """Rows divided by group, level, baseline category and the states of their readings."""

    def __init__(self, points: Points, group: Integers, *, categorical_baseline: bool) -> None:
        self._points, self._group = points, group
        key = group.astype(np.int64) * (int(points.level.max()) + 1) + points.level
        key = (key * STATES + points.marker_state) * STATES + points.baseline_state
        if categorical_baseline:
            category = np.where(points.baseline_state == DETECTED, points.baseline, 0).astype(int)
            key = key * (category.max() + 1) + category
        ordered = np.argsort(key, kind="stable")
        self._cells = [
            _Cell(rows, _Axis.of(points.marker[rows]), _Axis.of(points.baseline[rows]))
            for rows in np.split(ordered, np.flatnonzero(np.diff(key[ordered])) + 1)
        ]

    def collapse(self, line: int, plane: int = 0) -> Collapsed:
        """At most `line` nodes where one reading varies, and `plane` along each where both do.

        Cells with no more distinct rows than that stay exact.
        """
        markers, baselines, interpolated = [], [], []
        target, count = np.full(len(self._points), -1), 0
        for cell in self._cells:
            sizes = len(cell.marker.values), len(cell.baseline.values)
            order = plane if min(sizes) > 1 else line
            pairs, index = cell.pairs
            if len(pairs) <= min(sizes[0], order) * min(sizes[1], order):
                marker = cell.marker.values[pairs // sizes[1]]
                baseline = cell.baseline.values[pairs % sizes[1]]
                target[cell.rows] = count + index
            else:
                across, marker_shares = cell.marker.interpolate(order)
                down, baseline_shares = cell.baseline.interpolate(order)
                marker, baseline = np.repeat(across, len(down)), np.tile(down, len(across))
                nodes = slice(count, count + len(marker))
                interpolated.append(_Interpolated(cell, nodes, marker_shares, baseline_shares))
            markers.append(marker)
            baselines.append(baseline)
            count += len(marker)

        source = np.repeat([cell.rows[0] for cell in self._cells], [len(m) for m in markers])
        points = replace(
            self._points.take(source),
            marker=np.concatenate(markers),
            baseline=np.concatenate(baselines),
        )
        merged = target >= 0
        merging = sparse.csc_array(
            (np.ones(merged.sum()), target[merged], np.concatenate([[0], np.cumsum(merged)])),
            shape=(count, len(target)),
        )
        return Collapsed(points, self._group[source], merging, interpolated)
