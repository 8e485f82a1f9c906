"""Safeguarded Newton maximisation of a batch of objectives, one in each column."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers

Evaluation = tuple[Floats, Floats, Floats]
"""Values (batch), gradients (parameters, batch) and Hessians (batch, parameters, parameters)."""
Objective = Callable[[Floats, Integers], Evaluation]
"""Evaluates the given parameters for the given members of the batch."""

FLAT = 1e-14
"""An eigenvalue below this share of the largest is taken as zero."""
ROUNDING = 1e-13
SADDLE_KICK = 0.05


@dataclass(frozen=True)
class Ruler:
    """Measures a change of parameters by what it does to the linear predictors.

    Tolerances and step limits are lengths on this ruler, so they do not depend on units.
    """

    matrix: Floats
    free: Flags

    @cached_property
    def directions(self) -> Floats:
        """A well-conditioned basis of the moves that leave the fixed parameters alone."""
        columns = self.matrix[:, self.free]
        scale = np.linalg.norm(columns, axis=0)
        basis = np.zeros((len(self.free), columns.shape[1]))
        basis[self.free] = np.linalg.inv(np.linalg.qr(columns / scale, mode="r")) / scale[:, None]
        return basis

    def length(self, change: Floats) -> Floats:
        return np.asarray(np.abs(self.matrix @ change).max(axis=0))

    def nearest(self, target: Floats, start: Floats) -> Floats:
        """`start`, with its free parameters moved as near to `target` as the fixed ones allow."""
        moves = self.matrix @ self.directions
        return start + self.directions @ (moves.T @ (self.matrix @ (target - start)))

    def holding(self, index: int) -> "Ruler":
        free = self.free.copy()
        free[index] = False
        return Ruler(self.matrix, free)


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    value: Floats
    converged: Flags


@dataclass(frozen=True)
class Leash:
    """How long a step may be, how far the search may stray, and how long it may last."""

    step: float = 2.0
    reach: float = 60.0
    evaluations: int = 100


DEFAULT_LEASH = Leash()


def maximise(
    objective: Objective,
    start: Floats,
    ruler: Ruler,
    tolerance: float,
    leash: Leash = DEFAULT_LEASH,
) -> Maximum:
    """Climb from each column of `start`.

    A member has converged once its Hessian is negative definite and its Newton step is shorter
    than `tolerance`. That last step is taken too, which leaves an error of about its square.
    """
    count = start.shape[1]
    best, step = start.copy(), np.zeros_like(start)
    value, converged = np.full(count, -np.inf), np.zeros(count, dtype=bool)
    radius = np.full(count, leash.step)
    active = np.arange(count)
    for _ in range(leash.evaluations):
        candidate = best[:, active] + step[:, active]
        values, gradient, hessian = objective(candidate, active)
        usable = np.isfinite(values + gradient.sum(axis=0) + hessian.sum(axis=(1, 2)))
        better = usable & (values >= value[active] - ROUNDING * (1 + np.abs(values)))

        retreating, advancing = active[~better], active[better]
        step[:, retreating] *= 0.3
        radius[retreating] = ruler.length(step[:, retreating])

        gradient = gradient[:, better]
        move, concave = _ascent(gradient, hessian[better], ruler.directions)
        length = ruler.length(move)
        arrived = concave & (length < tolerance)
        best[:, advancing] = candidate[:, better] + move * arrived
        value[advancing] = values[better] + 0.5 * (gradient * move).sum(axis=0) * arrived
        converged[advancing] = arrived
        radius[advancing] = np.minimum(2 * radius[advancing], leash.step)
        step[:, advancing] = move * np.minimum(1, radius[advancing] / np.maximum(length, 1e-300))

        stalled = ruler.length(step[:, active]) < 1e-10
        strayed = ruler.length(best[:, active] - start[:, active]) > leash.reach
        active = active[~(converged[active] | stalled | strayed)]
        if not len(active):
            break
    return Maximum(best, value, converged)


def _ascent(gradient: Floats, hessian: Floats, directions: Floats) -> tuple[Floats, Flags]:
    """Newton's step where the objective is concave, and an uphill step where it is not."""
    information = -(directions.T @ hessian @ directions)
    slope = (gradient.T @ directions)[:, :, None]
    if _clearly_positive(information):
        move = np.linalg.solve(information, slope)
        return directions @ move[:, :, 0].T, np.ones(len(slope), dtype=bool)
    curvature, axes = np.linalg.eigh(information)
    floor = FLAT * np.abs(curvature).max(axis=1, keepdims=True) + 1e-300
    along = (axes.transpose(0, 2, 1) @ slope)[:, :, 0] / np.maximum(np.abs(curvature), floor)
    # At a saddle the gradient vanishes, so only a push along the upward curvature gets away.
    pushed = np.copysign(np.maximum(np.abs(along), SADDLE_KICK), along)
    along = np.where(curvature < -floor, pushed, along)
    return directions @ (axes @ along[:, :, None])[:, :, 0].T, (curvature > floor).all(axis=1)


def _clearly_positive(matrices: Floats) -> bool:
    """Spares the usual batch an eigendecomposition, which costs ten times a solve."""
    try:
        pivots = np.linalg.cholesky(matrices).diagonal(axis1=1, axis2=2) ** 2
    except np.linalg.LinAlgError:
        return False
    return bool((pivots > 100 * FLAT * pivots.max(axis=1, keepdims=True, initial=0)).all())
