"""Step 3: the estimated likelihood of the outcomes, and its maximum."""

from functools import cache

import numpy as np
from scipy import sparse

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.newton import Evaluation, Objective, Ruler, maximise
from estimator.numerics.pooling import summing_matrix
from estimator.numerics.rising_orders import Accuracy, Refined, of_members, refine
from estimator.principal.averaging.collapsed_rows import Cells, Collapsed
from estimator.principal.averaging.quadrature import Rule, cover
from estimator.principal.prepared_trial import Participants


class _AtOneOrder:
    """Σ weight · log Σ node weight · P(outcome | node), over collapsed rows and their nodes.

    A row's missingness pattern decides only which nodes it owns.
    """

    def __init__(self, model: RiskModel, reference: JointLaw, rows: Collapsed, order: int) -> None:
        self._model, self._rows = model, rows
        self._rule = rule = Rule(cover(reference, rows.points, order), reference)
        group = model.group(rows.group // 2, rows.points.level)
        features = model.features(rule.points)
        self._sign = np.where(rows.group % 2, 1.0, -1.0)[rule.owner, None]
        self._spreading = model.spreading(group[rule.owner], features)
        self._by_group = summing_matrix(group, model.pooling.groups)
        self._scores = _moments(rule.owner, len(group), features)
        products = (features[:, :, None] * features[:, None]).reshape(len(features), -1)
        self._curvatures = _moments(group[rule.owner], model.pooling.groups, products)

    def objective(self, perturbation: Floats, law: JointLaw) -> Objective:
        """`perturbation` and `law` have one column for each member, or one for all."""
        row_weights, (node_weights, _) = self._rows.weights(perturbation), self._rule.weigh(law)
        if perturbation.shape[1] == 1:
            return lambda coefficients, _: self._evaluate(coefficients, row_weights, node_weights)
        return lambda coefficients, members: self._evaluate(
            coefficients, of_members(row_weights, members), of_members(node_weights, members)
        )

    def _evaluate(self, coefficients: Floats, weights: Floats, node_weights: Floats) -> Evaluation:
        model, pooling, rows = self._model, self._model.pooling, len(weights)
        predictor = model.predictor(self._spreading, coefficients)
        probability, slope, curvature = model.link.outcome(predictor, self._sign)
        probability *= node_weights
        slope *= node_weights
        curvature *= node_weights
        average = self._rule.total @ probability

        score = (self._scores @ slope).reshape(rows, pooling.width, -1) / average[:, None]
        weighted = score * weights[:, None]
        curvature *= (weights / average).take(self._rule.owner, axis=0)
        squared = self._by_group @ (weighted[:, :, None] * score[:, None]).reshape(rows, -1)
        return (
            (weights * np.log(average)).sum(axis=0),
            pooling.gradient(self._by_group @ weighted.reshape(rows, -1)),
            pooling.hessian((self._curvatures @ curvature).reshape(squared.shape) - squared),
        )


def _moments(owner: Integers, owners: int, columns: Floats) -> sparse.csc_array:
    """The matrix that sums each column times a value over each owner's nodes."""
    count, width = columns.shape
    targets = owner[:, None] * width + np.arange(width)
    return sparse.csc_array(
        (columns.ravel(), targets.ravel(), np.arange(count + 1) * width),
        shape=(owners * width, count),
    )


class Likelihood:
    """The likelihood of one trial, at any order of quadrature."""

    def __init__(
        self, model: RiskModel, participants: Participants, reference: JointLaw, fixed: list[str]
    ) -> None:
        cells = Cells(
            participants.points,
            participants.group,
            categorical_baseline=not model.structure.continuous_baseline,
        )

        @cache
        def at(order: int) -> _AtOneOrder:
            # Perturbed rows are interpolated, not integrated, so they need more nodes than a law.
            return _AtOneOrder(model, reference, cells.collapse(2 * order, order + 1), order)

        @cache
        def unperturbed_at(order: int) -> Objective:
            return at(order).objective(np.ones((len(participants), 1)), reference)

        self._at, self._unperturbed_at = at, unperturbed_at
        measured = participants.points.take(participants.has_marker & participants.has_baseline)
        self.ruler = Ruler(
            model.pooling.ruler_matrix(model.features(measured)),
            np.array([term not in fixed for term in model.terms]),
        )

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

        return refine(solve, starts, self._distance, accuracy), values

    def refit(
        self, perturbation: Floats, law: JointLaw, start: Floats, accuracy: Accuracy
    ) -> Refined:
        """The maximum of each replicate's likelihood."""

        def solve(order: int, begin: Floats, members: Integers) -> tuple[Floats, Flags]:
            objective = self._at(order).objective(
                of_members(perturbation, members), law.take(members)
            )
            found = maximise(objective, begin, self.ruler, accuracy.newton)
            return found.parameters, found.converged

        return refine(solve, start, self._distance, accuracy)

    def _distance(self, first: Floats, second: Floats) -> Floats:
        return self.ruler.length(first - second)
