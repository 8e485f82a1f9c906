"""Step 3: the estimated likelihood of the outcomes, and its maximum."""

import math

import numpy as np

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import Evaluation, Objective, Ruler, maximise
from estimator.numerics.rising_orders import Accuracy, Refined, refine, within
from estimator.principal.averaging.collapsed_rows import RowCells
from estimator.principal.averaging.outcome_averages import OutcomeAverages
from estimator.principal.averaging.quadrature import MOST_NODES
from estimator.trial.participants import Participants

KEPT_NODES = 6_000_000
"""A larger rule is built again whenever it is needed."""


class Likelihood:
    """Σ weight · log E[f(outcome | S, B, X)], the average being over what was not measured."""

    def __init__(
        self, model: RiskModel, participants: Participants, reference: JointLaw, fixed: list[str]
    ) -> None:
        self._model, self._participants, self._reference = model, participants, reference
        between_knots = np.searchsorted(model.structure.knots, participants.points.marker)
        self._cells = RowCells(
            model.structure,
            participants.points,
            participants.continuous,
            [
                participants.group,
                model.outcome.pieces(participants.endpoints),
                between_knots * participants.vaccine,
            ],
            participants.endpoints.numbers,
        )
        self._kept: dict[int, OutcomeAverages] = {}
        self._unperturbed: dict[int, Objective] = {}
        self._too_large = math.inf
        self._constant = model.outcome.constant(participants.endpoints)
        self.ruler = model.ruler(participants, fixed)

    def evaluate(self, order: int, coefficients: Floats) -> Evaluation:
        """The unperturbed log-likelihood of each column of coefficients, and its derivatives."""
        return self._unperturbed_at(order)(coefficients, np.arange(coefficients.shape[1]))

    def maximise(self, starts: Floats, ruler: Ruler, accuracy: Accuracy) -> tuple[Refined, Floats]:
        """The unperturbed maximum that each start leads to, and its log-likelihood."""
        values = np.full(starts.shape[1], -np.inf)

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            found = maximise(self._unperturbed_at(order), begin, ruler, accuracy.newton)
            values[members] = found.value
            return found.parameters, found.converged

        return refine(solve, starts, self._distance, self.affordable(accuracy)), values

    def refit(
        self, perturbation: Floats, law: JointLaw, start: Floats, accuracy: Accuracy
    ) -> Refined:
        """The maximum of each replicate's likelihood."""

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            objective = self._at(order).objective(perturbation, law, members)
            found = maximise(objective, begin, self.ruler, accuracy.newton_at(order))
            return found.parameters, found.converged

        return refine(solve, start, self._distance, self.affordable(accuracy))

    def affordable(self, accuracy: Accuracy) -> Accuracy:
        """Judged by the rows that lack both readings at the first order, which are most nodes."""
        unmeasured = self._at(accuracy.first_order).unmeasured_rows
        unmeasured *= 1 + len(self._model.structure.knots)
        return within(accuracy, lambda order: unmeasured * (order + 1) ** 2, MOST_NODES)

    def _at(self, order: int) -> OutcomeAverages:
        if order in self._kept:
            return self._kept[order]
        # Perturbed rows are interpolated, not integrated, so they need more nodes than a law.
        rows = self._cells.collapse(
            2 * order, order + 1, order + 1, self._model.outcome.nodes(order)
        )
        averages = OutcomeAverages(self._model, self._participants, self._reference, rows, order)
        if order < self._too_large and averages.nodes + self._kept_nodes() <= KEPT_NODES:
            self._kept[order] = averages
        return averages

    def _kept_nodes(self) -> int:
        return sum(kept.nodes for kept in self._kept.values())

    def _make_room(self, order: int) -> None:
        """A rule outweighs all lower ones. If those fill half the room, it needs theirs too."""
        if self._kept_nodes() > KEPT_NODES / 2 and order > max(self._kept):
            self._too_large = min(self._too_large, order)
            self._kept.clear()
            self._unperturbed.clear()

    def _unperturbed_at(self, order: int) -> Objective:
        if order in self._unperturbed:
            return self._unperturbed[order]
        self._make_room(order)
        ones = np.ones((len(self._participants), 1))
        # Not self's, in the closure: that cycle would keep a finished fit's rows in memory.
        averages, constant = self._at(order), self._constant
        varying = averages.objective(ones, self._reference, np.arange(1))
        width = averages.widest_batch

        def objective(coefficients: Floats, members: Integers) -> Evaluation:
            parts = np.split(coefficients, range(width, len(members), width), axis=1)
            values, gradients, hessians = zip(*(varying(x, members) for x in parts), strict=True)
            return np.hstack(values) + constant, np.hstack(gradients), np.vstack(hessians)

        if order in self._kept:
            self._unperturbed[order] = objective
        return objective

    def _distance(self, first: Floats, second: Floats) -> Floats:
        return self.ruler.length(first - second)
