"""Gauss rules for any distribution: n nodes that integrate polynomials of degree 2n - 1."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from estimator.numerics.arrays import Floats

NEGLIGIBLE_LOG_DENSITY = 45.0
ZOOMS = 3
ZOOM_POINTS = np.linspace(0, 1, 24)


def gauss_rules(points: Floats, masses: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights for each row, a fine discretisation of a smooth law (Stieltjes' method)."""
    centre = (points * masses).sum(axis=1, keepdims=True)
    centred = points - centre
    jacobi = np.zeros((len(points), order, order))
    current, previous = np.sqrt(masses), np.zeros_like(masses)
    for degree in range(order - 1):
        following = centred * current - previous
        jacobi[:, degree, degree] = diagonal = np.vecdot(following, current)
        following -= diagonal[:, None] * current
        jacobi[:, degree + 1, degree] = norm = np.sqrt(np.vecdot(following, following))
        current, previous = following / norm[:, None], current * norm[:, None]
    jacobi[:, -1, -1] = np.vecdot(centred * current, current)
    nodes, rotation = np.linalg.eigh(jacobi)
    return nodes + centre, rotation[:, 0] ** 2


class SampleRule:
    """Gauss nodes of a sample, and the polynomials that interpolate at them (Lanczos' method)."""

    def __init__(self, values: Floats, masses: Floats) -> None:
        self._centre = float(values @ masses)
        self._centred, self._roots = values - self._centre, np.sqrt(masses)
        self._polynomials = self._roots[None]

    def interpolation(self, order: int) -> tuple[Floats, Floats]:
        """The nodes, and each node's Lagrange polynomial at each of the sample's values."""
        nodes, rotation = self._decomposed(order)
        return nodes, (rotation * rotation[0]).T @ self._polynomials[:order] / self._roots

    def nodes(self, order: int) -> Floats:
        return self._decomposed(order)[0]

    def _decomposed(self, order: int) -> tuple[Floats, Floats]:
        self._extend(order)
        polynomials = self._polynomials[:order]
        nodes, rotation = np.linalg.eigh((polynomials * self._centred) @ polynomials.T)
        return nodes + self._centre, rotation

    def _extend(self, order: int) -> None:
        known = len(self._polynomials)
        if order <= known:
            return
        basis = np.vstack([self._polynomials, np.empty((order - known, len(self._roots)))])
        for degree in range(known, order):
            vector = self._centred * basis[degree - 1]
            for _ in range(2):  # One pass loses orthogonality when the sample has outliers.
                vector -= (basis[:degree] @ vector) @ basis[:degree]
            basis[degree] = vector / np.sqrt(vector @ vector)
        self._polynomials = basis


def lagrange(nodes: Floats, values: Floats) -> Floats:
    """(node, value): each node's Lagrange polynomial, by the first barycentric formula."""
    gaps = values - nodes[:, None]
    gaps[gaps == 0] = 1e-100
    scales = (nodes[:, None] - nodes + np.eye(len(nodes))).prod(axis=1)
    return np.asarray(gaps.prod(axis=0) / (gaps * scales[:, None]))


def discretise(
    log_density: Callable[[Floats], Floats], lower: Floats, upper: Floats, count: int
) -> tuple[Floats, Floats]:
    """Points and log masses that stand for each of a batch of log-concave densities.

    The window is first narrowed to where the density is not negligible, which log-concavity makes
    safe: the mode is never more than one cell from the highest value on a grid.
    """
    each, last = np.arange(len(lower)), len(ZOOM_POINTS) - 1
    for _ in range(ZOOMS):
        grid = lower[:, None] + (upper - lower)[:, None] * ZOOM_POINTS
        values = log_density(grid)
        kept = values >= values.max(axis=1, keepdims=True) - NEGLIGIBLE_LOG_DENSITY
        lower = grid[each, np.maximum(kept.argmax(axis=1) - 1, 0)]
        upper = grid[each, np.minimum(last - kept[:, ::-1].argmax(axis=1) + 1, last)]
    nodes, weights = legendre(count)
    width = (upper - lower)[:, None]
    points = lower[:, None] + width * nodes
    return points, log_density(points) + np.log(width * weights)


@cache
def legendre(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2
