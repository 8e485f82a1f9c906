"""Sums over groups, and the chain rule from each group's few parameters to the model's."""

import numpy as np
from scipy import sparse

from estimator.numerics.arrays import Floats, Integers


def summing_matrix(group: Integers, groups: int, factor: Floats | None = None) -> sparse.csc_array:
    """The matrix that adds up the rows of each group, each times its factor."""
    entries = np.ones(len(group)) if factor is None else factor
    return sparse.csc_array((entries, group, np.arange(len(group) + 1)), shape=(groups, len(group)))


class Pooling:
    """Within a group, a likelihood depends on a few local parameters, `maps[group] @ parameters`.

    Derivatives are summed in those terms first, so their cost does not grow with the covariates.
    """

    def __init__(self, maps: Floats) -> None:
        self.maps = maps
        self.groups, self.width, self.size = maps.shape
        self._flat = maps.reshape(-1, self.size)
        group, local, parameter = np.nonzero(maps)
        left, right = np.nonzero(group[:, None] == group)
        entries = maps[group, local, parameter]
        self._squared = sparse.csr_array(
            (
                entries[left] * entries[right],
                (
                    parameter[left] * self.size + parameter[right],
                    (group[left] * self.width + local[left]) * self.width + local[right],
                ),
            ),
            shape=(self.size**2, self.groups * self.width**2),
        )

    def local(self, parameters: Floats) -> Floats:
        """(groups, local parameters, batch)."""
        return (self._flat @ parameters).reshape(self.groups, self.width, -1)

    def gradient(self, by_group: Floats) -> Floats:
        return self._flat.T @ by_group.reshape(len(self._flat), -1)

    def hessian(self, by_group: Floats) -> Floats:
        pooled = self._squared @ by_group.reshape(self._squared.shape[1], -1)
        return np.ascontiguousarray(pooled.T).reshape(-1, self.size, self.size)

    def ruler_matrix(self, features: Floats) -> Floats:
        """Rows that give each group's predictor at the mean features, and its change per SD.

        The first feature is the constant.
        """
        spread = features.std(axis=0)
        rows = np.diag(np.where(spread > 0, spread, 1.0))
        rows[0] = features.mean(axis=0)
        return np.asarray((rows @ self.maps).reshape(-1, self.size))
