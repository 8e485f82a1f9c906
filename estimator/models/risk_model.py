"""The risk model: g(β₀ + β₁Z + β₂S + β₃ZS + β₄B + β₅ZB + β₆'X)."""

import numpy as np
from scipy import sparse

from estimator.models.links import LINKS
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.pooling import Pooling
from estimator.request import LinkName
from estimator.trial.reading_pairs import Points


class RiskModel:
    """Within one arm and level (a group), the predictor is linear in the features (1, S, B)."""

    def __init__(self, structure: Structure, link: LinkName) -> None:
        self.structure, self.link, self.terms = structure, LINKS[link], structure.risk_terms
        levels, baseline_terms = len(structure.levels), structure.baseline_terms
        maps = np.zeros((2, levels, 2 + len(baseline_terms), len(self.terms)))
        for feature, term in enumerate(["intercept", "marker", *baseline_terms]):
            maps[:, :, feature, self.terms.index(term)] = 1
            maps[1, :, feature, self.terms.index(f"arm:{term}" if feature else "arm")] = 1
        maps[:, :, 0, 4 + 2 * len(baseline_terms) :] = structure.design[:, 1:]
        self.pooling = Pooling(maps.reshape(2 * levels, *maps.shape[2:]))

    def group(self, arm: Integers | int, level: Integers) -> Integers:
        return np.asarray(arm * len(self.structure.levels) + level.astype(int))

    def features(self, points: Points) -> Floats:
        baseline = self.structure.baseline_features(points.baseline)
        return np.column_stack([np.ones(len(points)), points.marker, baseline])

    def spreading(self, group: Integers, features: Floats) -> sparse.csr_array:
        """The matrix from every group's local parameters to the predictor at each point."""
        count, width = features.shape
        columns = group[:, None] * width + np.arange(width)
        return sparse.csr_array(
            (features.ravel(), columns.ravel(), np.arange(count + 1) * width),
            shape=(count, self.pooling.groups * width),
        )

    def predictor(self, spreading: sparse.csr_array, coefficients: Floats) -> Floats:
        local = self.pooling.local(coefficients)
        return np.asarray(spreading @ local.reshape(-1, local.shape[-1]))
