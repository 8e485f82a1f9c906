"""Nodes for averaging over whatever was not measured.

Each missing reading is replaced by its atoms and by the Gauss nodes of its own conditional law
under the point estimate. A replicate keeps those nodes and weighs them by its own density.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.gauss import discretise, gauss_rules
from estimator.numerics.normal import log_sum
from estimator.trial.reading_pairs import BELOW, BETWEEN, DETECTED, MISSING, Points

SEARCH_SDS = 60
BLOCK = 512
TILE_VALUES = 40_000
SLAB_NODES = 400_000
MOST_NODES = 9_000_000
"""A third of a gigabyte: no rule of a higher order is tried."""

Placement = Callable[[Points, Floats | float, int], Points]


@dataclass(frozen=True)
class Nodes:
    """∫ g·f over what point i lacks ≈ Σ g · f · exp(log_measure) over the nodes that i owns."""

    points: Points
    owner: Integers
    log_measure: Floats

    @classmethod
    def concatenate(cls, parts: Sequence["Nodes"]) -> "Nodes":
        return cls(
            Points.concatenate([part.points for part in parts]),
            np.concatenate([part.owner for part in parts]),
            np.concatenate([part.log_measure for part in parts]),
        )

    def take(self, index: Integers | Flags) -> "Nodes":
        return Nodes(self.points.take(index), self.owner[index], self.log_measure[index])

    def placed(self, place: Placement, value: float, state: int) -> "Nodes":
        return replace(self, points=place(self.points, value, state))


@dataclass(frozen=True)
class Tile:
    """Owners that have the same number of nodes, ready to be weighed under any nearby law."""

    owners: Integers
    points: Points
    log_measure: Floats
    """(owner, node)."""

    def part(self, rows: slice) -> "Tile":
        width = self.log_measure.shape[1]
        nodes = slice(rows.start * width, rows.stop * width)
        return Tile(self.owners[rows], self.points.take(nodes), self.log_measure[rows])

    def parts(self, batch: int) -> list[slice]:
        """Runs of owners whose arrays fit in the processor's cache."""
        step = 1 + TILE_VALUES // (self.log_measure.shape[1] * batch)
        return [slice(first, first + step) for first in range(0, len(self.owners), step)]

    def weigh(self, law: JointLaw) -> tuple[Floats, Floats]:
        """The weights (owner, node, batch), which sum to 1, and each owner's log density."""
        weights = law.log_density(self.points).reshape(*self.log_measure.shape, -1)
        weights += self.log_measure[:, :, None]
        if self.log_measure.shape[1] == 1:
            return np.ones_like(weights), weights[:, 0]
        peak = weights.max(axis=1, keepdims=True)
        weights -= peak
        np.exp(weights, out=weights)
        totals = np.ones((1, weights.shape[1])) @ weights  # Far faster than `sum` on this axis.
        weights *= 1 / totals
        return weights, (np.log(totals) + peak)[:, 0]


@dataclass(frozen=True)
class Kinks:
    """Markers at which the integrand of some points is not smooth."""

    markers: Sequence[float]
    points: Flags


def rule(
    law: JointLaw,
    points: Points,
    order: int,
    kinks: Kinks | None = None,
    *,
    by_subgroup: bool = False,
) -> list[Tile]:
    """With `by_subgroup`, each point is as many owners as there are subgroups."""
    kinks = kinks or Kinks([], np.zeros(len(points), dtype=bool))
    tiles, step = [], 1 + SLAB_NODES // (order + 2) ** 2 // (1 + len(kinks.markers))
    for first in range(0, len(points), step):
        slab = slice(first, first + step)
        nodes = _cover(law, points.take(slab), order, replace(kinks, points=kinks.points[slab]))
        owner = nodes.owner + first
        if by_subgroup:
            owner = owner * len(law.structure.subgroups) + law.structure.subgroup_of(nodes.points)
        size = np.bincount(owner - owner.min())[owner - owner.min()]
        ordered = np.lexsort((owner, size))
        for part in np.split(ordered, np.flatnonzero(np.diff(size[ordered])) + 1):
            width = size[part[0]]
            measure = nodes.log_measure[part].reshape(-1, width)
            tiles.append(Tile(owner[part[::width]], nodes.points.take(part), measure))
    return tiles


def _cover(law: JointLaw, points: Points, order: int, kinks: Kinks) -> Nodes:
    """Nodes over the missing readings of each point, under a single law.

    The marker is split at its limits first, so that no integrand has a kink.
    """
    nodes = Nodes(points, np.arange(len(points)), np.zeros(len(points)))
    return _fill_marker(law, _fill_baseline(law, _split_marker(law, nodes), order), order, kinks)


def _split_marker(law: JointLaw, nodes: Nodes) -> Nodes:
    missing = nodes.points.marker_state == MISSING
    parts = [
        nodes.take(missing).placed(Points.with_marker, value, state)
        for value, state in [*law.structure.marker_atoms, (0.0, BETWEEN)]
    ]
    return Nodes.concatenate([nodes.take(~missing), *parts])


def _fill_baseline(law: JointLaw, nodes: Nodes, order: int) -> Nodes:
    structure, missing = law.structure, nodes.points.baseline_state == MISSING
    parts, lacking = [nodes.take(~missing)], nodes.take(missing)
    if not structure.continuous_baseline:
        categories = range(len(structure.baseline_values))
        parts += [lacking.placed(Points.with_baseline, code, DETECTED) for code in categories]
        return Nodes.concatenate(parts)
    mean, reach = law.baseline_mean[lacking.points.level, 0], SEARCH_SDS * law.baseline_sd[0]
    lower = mean - reach
    if structure.baseline_limit is not None:
        parts.append(lacking.placed(Points.with_baseline, structure.baseline_limit, BELOW))
        lower = np.maximum(lower, structure.baseline_limit)
    window = lower, np.maximum(mean, lower) + reach
    return Nodes.concatenate(
        parts + _gauss_nodes(law, lacking, Points.with_baseline, window, order)
    )


def _fill_marker(law: JointLaw, nodes: Nodes, order: int, kinks: Kinks) -> Nodes:
    between, (lower, upper) = nodes.points.marker_state == BETWEEN, law.structure.marker_window
    inner = [marker for marker in kinks.markers if lower < marker < upper]
    cut, reach = kinks.points[nodes.owner] & bool(inner), SEARCH_SDS * law.marker_spread
    parts = [nodes.take(~between)]
    for rows, edges in (between & ~cut, [lower, upper]), (between & cut, [lower, *inner, upper]):
        lacking = nodes.take(rows)
        mean = law.marker_mean(lacking.points)[:, 0]
        for limits in pairwise(edges):
            centre = np.clip(mean, *limits)
            window = np.clip(centre - reach, *limits), np.clip(centre + reach, *limits)
            parts += _gauss_nodes(law, lacking, Points.with_marker, window, order)
    return Nodes.concatenate(parts)


def _gauss_nodes(
    law: JointLaw, lacking: Nodes, place: Placement, window: tuple[Floats, Floats], order: int
) -> list[Nodes]:
    parts = []
    for first in range(0, len(lacking.owner), BLOCK):
        rows = np.arange(first, min(first + BLOCK, len(lacking.owner)))

        def log_density(values: Floats, rows: Integers = rows) -> Floats:
            points = lacking.points.take(np.repeat(rows, values.shape[1]))
            return law.log_density(place(points, values.ravel(), DETECTED)).reshape(values.shape)

        points, log_masses = discretise(
            log_density, window[0][rows], window[1][rows], 40 + 4 * order
        )
        log_total = log_sum(log_masses, axis=1)[:, None]
        nodes, weights = gauss_rules(points, np.exp(log_masses - log_total), order)
        log_measure = np.log(np.maximum(weights, 1e-300)) + log_total - log_density(nodes)
        spread = lacking.take(np.repeat(rows, order))
        placed = place(spread.points, nodes.ravel(), DETECTED)
        parts.append(Nodes(placed, spread.owner, spread.log_measure + log_measure.ravel()))
    return parts
