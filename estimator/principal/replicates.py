"""Perturbation replicates: every step redone under random weights."""

import math
from dataclasses import replace

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import Fit
from estimator.principal.prepared_trial import Trial

WIDEST_BATCH = 100
BATCH_VALUES = 5_000_000
DRAWN_TOGETHER = 16
NODES_PER_LEVEL = 1500
NODES_PER_GRID_POINT = 20


def batches(trial: Trial) -> list[range]:
    """The replicates, in the batches that are computed together.

    The last digits of a sum depend on the shape of the batch, so the division depends on the trial
    alone and never on who does the work.
    """
    nodes = len(trial.structure.levels) * (NODES_PER_LEVEL + NODES_PER_GRID_POINT * len(trial.grid))
    widest = int(np.clip(BATCH_VALUES // max(len(trial.participants), nodes), 1, WIDEST_BATCH))
    total = trial.analysis.inference.replicates
    count = math.ceil(total / widest)
    return [range(total * index // count, total * (index + 1) // count) for index in range(count)]


def draw_weights(seed: int, replicates: range, participants: int) -> Floats:
    weights = np.empty((participants, len(replicates)))
    # A few at a time: one column alone would waste most of each cache line that it touches.
    for first in range(0, len(replicates), DRAWN_TOGETHER):
        together = replicates[first : first + DRAWN_TOGETHER]
        drawn = np.empty((len(together), participants))
        for row, replicate in zip(drawn, together, strict=True):
            np.random.default_rng([seed, replicate]).standard_exponential(out=row)
        weights[:, first : first + DRAWN_TOGETHER] = drawn.T
    return weights


@np.errstate(all="ignore")
def perturb(steps: Steps, fit: Fit, replicates: range) -> Estimates:
    """Those of the replicates that converged."""
    trial = steps.trial
    weights = draw_weights(trial.analysis.inference.seed, replicates, len(trial.participants))
    nuisance = steps.refit_nuisance(weights, REPLICATE)
    start = np.repeat(fit.estimates.coefficients, len(replicates), axis=1)
    accuracy = replace(REPLICATE, first_order=fit.first_order)
    risk = steps.likelihood.refit(weights, nuisance.law, start, accuracy)
    converged = np.all([risk.converged, *nuisance.converged.values()], axis=0)
    # A replicate that is left out anyway should not drag the curves through the finest rules.
    estimates, averaged = steps.estimates(
        nuisance, np.where(converged, risk.solution, start), REPLICATE
    )
    return estimates.take(converged & averaged)
