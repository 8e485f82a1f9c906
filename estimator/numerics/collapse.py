"""Replaces many rows by a few weighted nodes that give the same sum of any smooth function.

Within a cell, interpolating the function at the Gauss nodes of the cell's own coordinates turns
Σ weight · f(row) into Σ weight' · f(node), where weight' is a fixed matrix times the rows' weights.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.gauss import SampleRule
from estimator.numerics.rising_orders import of_members

BLOCK_VALUES = 250_000
EXACT = 10**9
"""So many nodes that an axis is never interpolated."""

Counts = Callable[[list[bool]], Sequence[int]]
"""Which coordinates vary in a cell → the most nodes along each."""


@dataclass(frozen=True)
class _Axis:
    """One coordinate within one cell."""

    values: Floats
    index: Integers
    counts: Integers

    @classmethod
    def of(cls, values: Floats) -> "_Axis":
        if values.min() == values.max():
            return cls(values[:1], np.zeros(len(values), dtype=int), np.array([len(values)]))
        return cls(*np.unique(values, return_inverse=True, return_counts=True))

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
    axes: list[_Axis]

    @cached_property
    def distinct(self) -> tuple[Integers, Integers]:
        """One row of each distinct point, and which of them each row is."""
        index: Integers = np.zeros(len(self.rows), dtype=np.int64)
        count = 1
        for axis in (axis for axis in self.axes if len(axis.values) > 1):
            if count == 1:
                index, count = axis.index, len(axis.values)
            else:
                seen, index = np.unique(index * len(axis.values) + axis.index, return_inverse=True)
                count = len(seen)
        examples = np.empty(count, dtype=int)
        examples[index] = self.rows
        return examples, index


@dataclass(frozen=True)
class _Interpolated:
    cell: _Cell
    nodes: slice
    shares: list[Floats]

    def add_to(self, collapsed: Floats, weights: Floats) -> None:
        cell, step = self.cell, 16 + BLOCK_VALUES // (self.nodes.stop - self.nodes.start)
        for first in range(0, len(cell.rows), step):
            block = slice(first, first + step)
            shares = tensor_shares(
                [
                    along.take(axis.index[block], axis=1)
                    for along, axis in zip(self.shares, cell.axes, strict=True)
                    if len(along) > 1
                ]
            )
            collapsed[self.nodes] += shares @ weights.take(cell.rows[block], axis=0)


def tensor_nodes(along: list[Floats]) -> Floats:
    """(node, axis): every combination of the axes' nodes, the last axis changing fastest."""
    nodes = np.empty((math.prod(map(len, along)), len(along)))
    run = len(nodes)
    for axis, values in enumerate(along):
        run //= len(values)
        nodes.reshape(-1, len(values), run, len(along))[..., axis] = values[:, None]
    return nodes


def tensor_shares(along: list[Floats]) -> Floats:
    """(node, row), from each axis' (node, row)."""
    shares = along[0]
    for further in along[1:]:
        shares = (shares[:, None] * further).reshape(-1, further.shape[1])
    return shares


@dataclass(frozen=True)
class Collapsed:
    coordinates: Floats
    source: Integers
    """For each node, a row of its cell."""
    _merging: sparse.csc_array
    _interpolated: list[_Interpolated]

    def weights(self, row_weights: Floats) -> Floats:
        collapsed = np.asarray(self._merging @ row_weights)
        for cell in self._interpolated:
            cell.add_to(collapsed, row_weights)
        return collapsed

    def weights_of(self, row_weights: Floats, members: Integers) -> Floats:
        """Those of some columns. A copy of most of the rows' would nearly double the memory."""
        if 2 * len(members) > row_weights.shape[1]:
            return of_members(self.weights(row_weights), members)
        return self.weights(of_members(row_weights, members))


class Cells:
    """Rows divided by their keys, which are small whole numbers, and in their order."""

    def __init__(self, keys: Sequence[Integers], coordinates: Floats) -> None:
        key = np.zeros(len(coordinates), dtype=np.int64)
        for part in keys:
            key = key * (int(part.max()) + 1) + part
        ordered = np.argsort(key, kind="stable")
        self._coordinates = coordinates
        self._cells = [
            _Cell(rows, [_Axis.of(values[rows]) for values in coordinates.T])
            for rows in np.split(ordered, np.flatnonzero(np.diff(key[ordered])) + 1)
        ]

    def collapse(self, counts: Counts = lambda varies: [EXACT] * len(varies)) -> Collapsed:
        """A cell with no more distinct rows than it would have nodes stays exact."""
        coordinates, sources, interpolated = [], [], []
        target, count = np.full(len(self._coordinates), -1), 0
        for cell in self._cells:
            sizes = [len(axis.values) for axis in cell.axes]
            orders = counts([size > 1 for size in sizes])
            source, index = cell.distinct
            if len(source) <= (nodes := math.prod(map(min, sizes, orders))):
                coordinates.append(self._coordinates[source])
                target[cell.rows] = count + index
            else:
                rules = list(map(_Axis.interpolate, cell.axes, orders))
                coordinates.append(tensor_nodes([along for along, _ in rules]))
                shares = [shares for _, shares in rules]
                interpolated.append(_Interpolated(cell, slice(count, count + nodes), shares))
                source = np.full(nodes, cell.rows[0])
            sources.append(source)
            count += len(source)
        merged = target >= 0
        merging = sparse.csc_array(
            (np.ones(merged.sum()), target[merged], np.concatenate([[0], np.cumsum(merged)])),
            shape=(count, len(target)),
        )
        return Collapsed(np.vstack(coordinates), np.concatenate(sources), merging, interpolated)
