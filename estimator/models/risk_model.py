"""The risk model: η = β₀ + β₁Z + β₂S + β₃ZS + β₄B + β₅ZB + β₆'X, and the outcome given η."""

from collections.abc import Collection

import numpy as np

from estimator.models.outcomes.outcome import Outcome
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.chain_rule import Pooling, RowChain
from estimator.numerics.newton import Ruler
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import Points


class RiskModel:
    """For one arm and one set of covariates, η is linear in the features (1, S, B, bends of S).

    Its coefficients are those of `terms`, and then the outcome's own parameters.
    """

    def __init__(self, structure: Structure, outcome: Outcome) -> None:
        self.structure, self.outcome, self.terms = structure, outcome, structure.risk_terms
        features = ["intercept", "marker", *structure.baseline_terms]
        width, size = (
            len(features + structure.bend_terms),
            len(self.terms) + len(outcome.parameters),
        )
        maps = np.zeros((2, len(structure.levels), width, size))
        for feature, term in enumerate(structure.bend_terms, start=len(features)):
            maps[1, :, feature, self.terms.index(term)] = 1
        for feature, term in enumerate(features):
            maps[:, :, feature, self.terms.index(term)] = 1
            maps[1, :, feature, self.terms.index(f"arm:{term}" if feature else "arm")] = 1
        columns, self._used = structure.columns("risk")[1:], structure.continuous_in("risk")
        maps[:, :, 0, len(self.terms) - len(columns) : len(self.terms)] = structure.level_design[
            :, columns
        ]
        self._pooling = Pooling(maps.reshape(-1, *maps.shape[2:]))
        self._shifting = np.arange(len(self.terms) - len(self._used), len(self.terms))

    def chain(self, arm: Integers | int, level: Integers, continuous: Floats) -> RowChain:
        """From the coefficients to those of the features, for each of these participants."""
        group = arm * len(self.structure.levels) + level.astype(int)
        return RowChain(self._pooling, group, continuous[:, self._used], self._shifting)

    def features(self, points: Points) -> Floats:
        baseline = self.structure.baseline_features(points.baseline)
        bends = self.structure.bends(points.marker)
        return np.column_stack([np.ones(len(points)), points.marker, baseline, bends])

    def predictor(
        self, arm: Integers | int, points: Points, continuous: Floats, coefficients: Floats
    ) -> Floats:
        """(point, batch)."""
        local = self.chain(arm, points.level, continuous).local(coefficients)
        return np.asarray(np.einsum("pf,pfb->pb", self.features(points), local))

    def shift(self, continuous: Floats, coefficients: Floats) -> Floats:
        """What covariates (row, covariate, batch) add to η."""
        return np.asarray((continuous[:, self._used] * coefficients[self._shifting]).sum(axis=1))

    def own(self, coefficients: Floats) -> Floats:
        return coefficients[len(self.terms) :]

    def expected(self, predictor: Floats, coefficients: Floats) -> Floats:
        return self.outcome.expected(predictor, self.own(coefficients))

    def ruler(self, participants: Participants, fixed: Collection[str]) -> Ruler:
        measured = participants.points.take(participants.has_marker & participants.has_baseline)
        own, size = self.outcome.shifts(participants.endpoints), self._pooling.size
        matrix = self._pooling.ruler_matrix(
            self.features(measured),
            np.hstack([participants.continuous[:, self._used], own]),
            np.append(self._shifting, np.arange(len(self.terms), size)),
        )
        free = [term not in fixed for term in self.terms] + [True] * own.shape[1]
        return Ruler(matrix / self.outcome.unit, np.array(free))
