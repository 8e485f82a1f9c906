"""Log densities and log risks are smooth between knots, so a few markers give all the others."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.gauss import lagrange
from estimator.principal.averaging.risk_given_marker import ProfileRisks
from estimator.trial.reading_pairs import DETECTED


class MarkerInterpolation:
    """From risks at `self.markers` to those at the `wanted` ones. Censored ones stay exact."""

    def __init__(self, model: RiskModel, wanted: Floats, state: Integers, count: int) -> None:
        self._carried = model.outcome.measure.carried
        exact, markers, blocks = np.ones(len(wanted), dtype=bool), [], []
        piece = np.where(state == DETECTED, np.searchsorted(model.structure.knots, wanted), -1)
        for smooth in (piece == each for each in np.unique(piece[piece >= 0])):
            lowest, width = wanted[smooth].min(), np.ptp(wanted[smooth])
            share = width / (np.ptp(wanted[piece >= 0]) or 1.0)
            needed = min(count, math.ceil(count * math.sqrt(share)) + 1)
            if len(np.unique(wanted[smooth])) > needed:
                nodes = (chebyshev.chebpts1(needed) + 1) / 2
                blocks.append(np.zeros((len(wanted), needed)))
                blocks[-1][smooth] = lagrange(nodes, (wanted[smooth] - lowest) / width).T
                markers.append(lowest + width * nodes)
                exact &= ~smooth
        self.markers = np.concatenate([*markers, wanted[exact]])
        self.state = np.append(np.full(sum(map(len, markers)), DETECTED), state[exact])
        self._matrix = None
        if blocks:
            self._matrix = np.hstack([*blocks, np.arange(len(wanted))[:, None] == exact.nonzero()])

    def __call__(self, few: ProfileRisks) -> ProfileRisks:
        if (matrix := self._matrix) is None:
            return few

        def spread(smooth: Floats) -> Floats:
            return (matrix @ smooth.reshape(len(smooth), -1)).reshape(-1, *smooth.shape[1:])

        arms = np.stack([spread(arm) for arm in self._carried.work(few.risk)])
        return ProfileRisks(self._carried.report(arms), spread(few.log_density))
