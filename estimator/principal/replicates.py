"""Perturbation replicates: every step redone under random weights."""

from dataclasses import replace

import numpy as np

from estimator.inference.perturbation import divide, draw_weights
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import Fit
from estimator.principal.prepared_trial import Trial

NODES_PER_LEVEL = 1500
NODES_PER_GRID_POINT = 20
NODES_PER_AXIS = 7
NODES_PER_ROW = 30
IN_PASSING = 1.5e-2
"""A last step of this length leaves less than two orders may differ by."""


def batches(trial: Trial) -> list[range]:
    nodes = len(trial.structure.levels) * (NODES_PER_LEVEL + NODES_PER_GRID_POINT * len(trial.grid))
    nodes, rows = nodes * (1 + len(trial.structure.knots) // 2), trial.participants
    if axes := rows.continuous.shape[1] + rows.endpoints.numbers.shape[1]:
        nodes = min(nodes * NODES_PER_AXIS**axes, max(nodes, len(rows) * NODES_PER_ROW))
    return divide(trial.analysis.inference.replicates, max(len(trial.participants), nodes))


@np.errstate(all="ignore")
def perturb(steps: Steps, fit: Fit, replicates: range) -> Estimates:
    """Those of the replicates that converged."""
    trial = steps.trial
    weights = draw_weights(trial.analysis.inference.seed, replicates, len(trial.participants))
    nuisance = steps.refit_nuisance(weights, REPLICATE)
    start = np.repeat(fit.estimates.coefficients, len(replicates), axis=1)
    passing = None if fit.first_order_may_suffice else IN_PASSING
    accuracy = replace(REPLICATE, first_order=fit.first_order, passing=passing)
    risk = steps.likelihood.refit(weights, nuisance.law, start, accuracy)
    converged = np.all([risk.converged, *nuisance.converged.values()], axis=0)
    # A replicate that is left out anyway should not drag the curves through the finest rules.
    estimates, averaged = steps.estimates(
        nuisance, np.where(converged, risk.solution, start), REPLICATE
    )
    return estimates.take(converged & averaged)
