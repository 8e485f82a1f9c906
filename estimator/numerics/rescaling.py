"""Parameters (coefficients, σ) of a likelihood that is written in (coefficients / σ, 1 / σ)."""

from collections.abc import Callable

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.numerics.newton import Evaluation


def swap_form(parameters: Floats) -> Floats:
    """From (coefficients, σ) to Olsen's parameters, or back: the map is its own inverse."""
    return np.vstack([parameters[:-1] / parameters[-1], 1 / parameters[-1:]])


def over_last(evaluate: Callable[[Floats], Evaluation], parameters: Floats) -> Evaluation:
    """`evaluate` takes Olsen's parameters; the derivatives that come back are in the others."""
    olsen, sd = swap_form(parameters), parameters[-1]
    value, gradient, hessian = evaluate(olsen)
    jacobian = np.eye(len(olsen)) / sd[:, None, None]
    jacobian[:, :, -1] = -(olsen / sd).T
    hessian = jacobian.transpose(0, 2, 1) @ hessian @ jacobian
    mixed = -(gradient[:-1] / sd**2).T
    hessian[:, -1, :-1] += mixed
    hessian[:, :-1, -1] += mixed
    hessian[:, -1, -1] += 2 * (gradient * olsen).sum(axis=0) / sd**2
    return value, np.einsum("bij,ib->jb", jacobian, gradient), hessian
