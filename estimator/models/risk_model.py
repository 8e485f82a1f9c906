"""The risk model: η = β₀ + β₁Z + β₂S + β₃ZS + β₄B + β₅ZB + β₆'X, and the outcome given η."""

import numpy as np

from estimator.models.outcomes.outcome import Outcome
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.chain_rule import Pooling, RowChain
from estimator.trial.reading_pairs import Points


class RiskModel:
    """For one arm and one set of covariates, η is linear in the features (1, S, B)."""

    def __init__(self, structure: Structure, outcome: Outcome) -> None:
        self.structure, self.outcome, self.terms = structure, outcome, structure.risk_terms
        features = ["intercept", "marker", *structure.baseline_terms]
        maps = np.zeros((2, len(structure.levels), len(features), len(self.terms)))
        for feature, term in enumerate(features):
            maps[:, :, feature, self.terms.index(term)] = 1
            maps[1, :, feature, self.terms.index(f"arm:{term}" if feature else "arm")] = 1
        columns, self._used = structure.columns("risk")[1:], structure.continuous_in("risk")
        maps[:, :, 0, len(self.terms) - len(columns) :] = structure.level_design[:, columns]
        self._pooling = Pooling(maps.reshape(-1, *maps.shape[2:]))
        self._shifting = np.arange(len(self.terms) - len(self._used), len(self.terms))

    def chain(self, arm: Integers | int, level: Integers, continuous: Floats) -> RowChain:
        """From the coefficients to those of the features, for each of these participants."""
        group = arm * len(self.structure.levels) + level.astype(int)
        return RowChain(self._pooling, group, continuous[:, self._used], self._shifting)

    def features(self, points: Points) -> Floats:
        baseline = self.structure.baseline_features(points.baseline)
        return np.column_stack([np.ones(len(points)), points.marker, baseline])

    def predictor(
        self, arm: Integers | int, points: Points, continuous: Floats, coefficients: Floats
    ) -> Floats:
        """(point, batch)."""
        local = self.chain(arm, points.level, continuous).local(coefficients)
        return np.asarray(np.einsum("pf,pfb->pb", self.features(points), local))

    def expected(self, predictor: Floats, coefficients: Floats) -> Floats:
        return self.outcome.expected(predictor)

    def ruler_matrix(self, measured: Points, continuous: Floats) -> Floats:
        return self._pooling.ruler_matrix(
            self.features(measured), continuous[:, self._used], self._shifting
        )
