"""Regressions that share their coefficients, and have an SD each.

The parameters are the last regression's in Olsen's form, and then log(σ_last / σ) for each other.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation, Objective, Ruler
from estimator.numerics.rescaling import swap_form


class SeparateSpreads:
    def __init__(self, regressions: int) -> None:
        self._others = regressions - 1

    def searched(self, parameters: Floats) -> Floats:
        """From the coefficients, then each σ."""
        coefficients, sds = np.split(parameters, [len(parameters) - self._others - 1])
        return np.vstack(
            [swap_form(np.vstack([coefficients, sds[-1]])), np.log(sds[-1] / sds[:-1])]
        )

    def reported(self, searched: Floats) -> Floats:
        olsen, ratios = np.split(searched, [len(searched) - self._others])
        plain = swap_form(olsen)
        return np.vstack([plain[:-1], plain[-1] * np.exp(-ratios), plain[-1]])

    def ruler(self, shared: Ruler) -> Ruler:
        matrix = linalg.block_diag(shared.matrix, np.eye(self._others))
        return Ruler(matrix, np.ones(matrix.shape[1], dtype=bool))

    def likelihood(self, parts: Sequence[Objective]) -> Objective:
        if not self._others:
            return parts[0]

        def evaluate(searched: Floats, members: Integers) -> Evaluation:
            size = len(searched) - self._others
            olsen, gradient = searched[:size], np.zeros_like(searched)
            hessian = np.zeros((len(members), len(searched), len(searched)))
            value, gradient[:size], hessian[:, :size, :size] = parts[-1](olsen, members)
            for ratio, part in enumerate(parts[:-1], start=size):
                factor = np.exp(searched[ratio])
                own = olsen * factor
                added, slope, curvature = part(own, members)
                mixed = slope + np.einsum("bij,jb->ib", curvature, own)
                value += added
                gradient[:size] += factor * slope
                gradient[ratio] = (own * slope).sum(axis=0)
                hessian[:, :size, :size] += curvature * factor[:, None, None] ** 2
                hessian[:, ratio, :size] = hessian[:, :size, ratio] = (factor * mixed).T
                hessian[:, ratio, ratio] = (own * mixed).sum(axis=0)
            return value, gradient, hessian

        return evaluate
