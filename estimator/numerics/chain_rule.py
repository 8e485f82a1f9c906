"""Sums over groups, and the chain rule from each group's few parameters to the model's."""

from functools import cached_property

import numpy as np
from scipy import sparse

from estimator.numerics.arrays import Floats, Integers


def summing_matrix(group: Integers, groups: int, factor: Floats | None = None) -> sparse.csc_array:
    """The matrix that adds up the rows of each group, each times its factor."""
    entries = np.ones(len(group)) if factor is None else factor
    return sparse.csc_array((entries, group, np.arange(len(group) + 1)), shape=(groups, len(group)))


def summing_matrices(group: Integers, groups: int, factors: Floats) -> sparse.csc_array:
    """One `summing_matrix` for each column of factors, stacked."""
    count = factors.shape[1]
    places, ends = group[:, None] + groups * np.arange(count), count * np.arange(len(group) + 1)
    shape = count * groups, len(group)
    return sparse.csc_array((factors.ravel(), places.ravel(), ends), shape=shape)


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

    def ruler_matrix(self, features: Floats, shifts: Floats, shifting: Integers) -> Floats:
        """Rows that give each group's predictor at the mean features, and its change per SD.

        The first feature is the constant. `shifts` multiply the parameters at `shifting`.
        """
        rows = np.diag(_spread(features))
        rows[0] = features.mean(axis=0)
        by_group = rows @ self.maps
        by_group[:, 0, shifting] = rows[0, 0] * shifts.mean(axis=0)
        along = np.zeros((len(shifting), self.size))
        along[np.arange(len(shifting)), shifting] = _spread(shifts)
        return np.vstack([by_group.reshape(-1, self.size), along])


def _spread(columns: Floats) -> Floats:
    return np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1.0)


class RowChain:
    """Rows, each with its group's local parameters, the first of them shifted by the row's own.

    The shift is `shifts @ parameters[shifting]`: continuous covariates, for instance.
    """

    def __init__(
        self, pooling: Pooling, group: Integers, shifts: Floats, shifting: Integers
    ) -> None:
        self._pooling, self._group, self._shifts, self._shifting = pooling, group, shifts, shifting

    def local(self, parameters: Floats) -> Floats:
        """(rows, local parameters, batch)."""
        local = self._pooling.local(parameters).take(self._group, axis=0)
        if len(self._shifting):
            local[:, 0] += self._shifts @ parameters[self._shifting]
        return local

    def derivatives(
        self, gradient: Floats, hessian: Floats, last: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The sums of the rows' (rows, local, batch) and (rows, local, local, batch).

        `last` is the derivative of a further shift in the last few parameters: (rows, few, batch).
        """
        pooling, (rows, _, batch) = self._pooling, gradient.shape
        total = pooling.gradient(self._by_group @ gradient.reshape(rows, -1))
        second = pooling.hessian(self._by_group @ hessian.reshape(rows, -1))
        shifts, at = self._shifts[:, :, None], self._shifting
        if last is not None and last.shape[1]:
            at = np.append(at, np.arange(pooling.size - last.shape[1], pooling.size))
            shifts = np.hstack([np.repeat(shifts, last.shape[2], axis=2), last])
        if len(at):
            total[at] += (shifts * gradient[:, :1]).sum(axis=0)
            products = hessian[:, 0, :, None] * shifts[:, None]
            across = pooling.gradient(self._by_group @ products.reshape(rows, -1))
            across = across.reshape(pooling.size, len(at), batch).transpose(2, 0, 1)
            second[:, :, at] += across
            second[:, at] += across.transpose(0, 2, 1)
            left, right = (
                np.ascontiguousarray(each.transpose(2, 0, 1)) for each in (products[:, 0], shifts)
            )
            second[:, at[:, None], at] += left.transpose(0, 2, 1) @ right
        return total, second

    @cached_property
    def _by_group(self) -> sparse.csc_array:
        return summing_matrix(self._group, self._pooling.groups)
