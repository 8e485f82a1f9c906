"""The likelihood of step 3 under the rule of one order."""

from dataclasses import dataclass

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.models.outcomes.outcome import Kernel
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation, Objective
from estimator.numerics.rising_orders import of_members
from estimator.principal.averaging.collapsed_rows import Rows
from estimator.principal.averaging.quadrature import Kinks, Tile, rule
from estimator.trial.participants import Endpoints, Participants
from estimator.trial.reading_pairs import MISSING

ROW_VALUES = 300_000
SMALL_RULE = 200_000
"""Up to so many nodes, the features and their products are worth keeping."""


@dataclass(frozen=True)
class _Features:
    first: Floats
    """(owner, feature, node)."""
    products: Floats

    @classmethod
    def of(cls, model: RiskModel, tile: Tile) -> "_Features":
        by_node = model.features(tile.points).reshape(*tile.log_measure.shape, -1)
        first = np.ascontiguousarray(by_node.transpose(0, 2, 1))
        owners, _, nodes = first.shape
        return cls(first, (first[:, :, None] * first[:, None]).reshape(owners, -1, nodes))

    def part(self, rows: slice) -> "_Features":
        return _Features(self.first[rows], self.products[rows])

    def averaged(self, kernel: Kernel, mass: Floats) -> tuple[Floats, Floats, Floats]:
        """Each owner's average of f, and that average's derivatives over it."""
        f, slope, bend, _ = kernel
        if f.shape[1] == 1:
            return f[:, 0], self.first * (slope / f), self.products * (bend / f)
        if f.shape[2] < mass.shape[2]:
            average = f.mT @ mass
            first, second = (self.first * slope.mT) @ mass, (self.products * bend.mT) @ mass
        else:
            average = np.einsum("rnb,rnb->rb", f, mass)[:, None]
            slope *= mass
            bend *= mass
            first, second = self.first @ slope, self.products @ bend
        scale = 1 / average
        first *= scale
        second *= scale
        return average[:, 0], first, second


class OutcomeAverages:
    """Σ weight · log Σ node weight · f(outcome | node), over collapsed rows and their nodes.

    A row's missingness pattern decides only which nodes it owns.
    """

    def __init__(
        self,
        model: RiskModel,
        participants: Participants,
        reference: JointLaw,
        rows: Rows,
        order: int,
    ) -> None:
        self._model, self._rows, source = model, rows, rows.collapsed.source
        points, arm = rows.points, participants.vaccine[source].astype(int)
        self._endpoints = Endpoints(participants.case[source], rows.further)
        self._chain = model.chain(arm, points.level, rows.continuous)
        kinks = Kinks(model.structure.knots, arm == 1)
        self._tiles = rule(reference.at(rows.design), rows.numbered, order, kinks)
        self.nodes = sum(tile.log_measure.size for tile in self._tiles)
        self.unmeasured_rows = int(
            ((points.marker_state == MISSING) & (points.baseline_state == MISSING)).sum()
        )
        self.widest_batch = 1 + ROW_VALUES // len(points)
        self._features = [
            _Features.of(model, tile) if self.nodes <= SMALL_RULE else None for tile in self._tiles
        ]

    def objective(self, perturbation: Floats, law: JointLaw, chosen: Integers) -> Objective:
        """Of the `chosen` columns of `perturbation` and `law`. A single one serves any batch."""
        row_weights = self._rows.collapsed.weights_of(perturbation, chosen)
        law, batch = law.take(chosen).at(self._rows.design), len(chosen)
        node_weights: list[Floats] = []
        for tile in self._tiles:
            weights = np.ones((*tile.log_measure.shape, batch))
            if weights.shape[1] > 1:
                for part in tile.parts(batch):
                    weights[part] = tile.part(part).weigh(law)[0]
            node_weights.append(weights)

        def evaluate(coefficients: Floats, members: Integers) -> Evaluation:
            used = members if batch > 1 else members[:1]
            return self._model.outcome.through(
                lambda at: self._evaluate(at, row_weights, node_weights, used), coefficients
            )

        return evaluate

    def _evaluate(
        self, coefficients: Floats, weights: Floats, node_weights: list[Floats], members: Integers
    ) -> Evaluation:
        weights, local = of_members(weights, members), self._chain.local(coefficients)
        alike = len(members) > 1 and bool((coefficients == coefficients[:, :1]).all())
        own = slice(len(self._model.terms), None)
        if offset := self._model.outcome.offset(coefficients[own], self._endpoints):
            local[:, 0] += offset.value
        value, score, curvature = self._by_row(local, node_weights, members, alike=alike)
        curvature -= score[:, :, None] * score[:, None]
        score *= weights[:, None]
        curvature *= weights[:, None, None]
        total = (weights * value).sum(axis=0)
        gradient, hessian = self._chain.derivatives(
            score, curvature, offset.jacobian if offset else None
        )
        if offset:
            rest = offset.rest(weights, score[:, 0])
            total += rest[0]
            gradient[own] += rest[1]
            hessian[:, own, own] += rest[2]
        return total, gradient, hessian

    def _by_row(
        self, local: Floats, node_weights: list[Floats], members: Integers, *, alike: bool
    ) -> tuple[Floats, Floats, Floats]:
        """Each row's log average, and the average's two derivatives over the average.

        Replicates all start from the estimate. While they are `alike`, one kernel serves them all.
        """
        rows, width, batch = local.shape
        value, score = np.empty((rows, batch)), np.empty_like(local)
        curvature = np.empty((rows, width * width, batch))
        distinct = local[:, :, :1] if alike else local
        for tile, kept, masses in zip(self._tiles, self._features, node_weights, strict=True):
            for part in tile.parts(batch):
                owners, mass = tile.owners[part], of_members(masses[part], members)
                features = kept.part(part) if kept else _Features.of(self._model, tile.part(part))
                predictor = features.first.transpose(0, 2, 1) @ distinct[owners]
                kernel = self._model.outcome.kernel(predictor, self._endpoints.take(owners))
                average, score[owners], curvature[owners] = features.averaged(kernel, mass)
                value[owners] = np.log(average) + kernel.log_scale
        return value, score, curvature.reshape(rows, width, width, batch)
