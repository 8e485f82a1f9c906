"""Averages over the marker: each arm's overall risk, and the total gain."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.gauss import legendre
from estimator.numerics.rising_orders import Accuracy, largest_difference, of_members, refine
from estimator.principal.prepared_trial import MARGINAL
from estimator.principal.step4_curves import (
    SMALLEST_RISK,
    FittedModels,
    RiskGivenMarker,
    at_every_level,
)
from estimator.trial.reading_pairs import DETECTED

RANGE_SDS = 5.5
LAST_ORDER = 28
EXTRA_NODES = 4
PANELS_PER_ORDER = 6
TABLE_ORDER = 13


@dataclass(frozen=True)
class MarkerMasses:
    """The fitted law of the marker as many point masses, and each arm's cases among them."""

    markers: Floats
    mass: Floats
    cases: Floats
    """(arm, marker, batch)."""


class _AtOneOrder:
    """Log density and log risks are smooth at each level, so a few markers give all the others.

    The many are needed because the total gain integrates an absolute value.
    """

    def __init__(self, model: RiskModel, reference: JointLaw, order: int) -> None:
        structure = model.structure
        lower, upper = np.clip(reference.marker_range(RANGE_SDS), *structure.marker_window)
        few = chebyshev.chebpts1(order + EXTRA_NODES)
        panels, (within, shares) = PANELS_PER_ORDER * order, legendre(3)
        many = (np.arange(panels)[:, None] + within).ravel() / panels
        widths = np.tile(shares / panels, panels)
        self._interpolation = chebyshev.chebvander(2 * many - 1, len(few) - 1) @ np.linalg.inv(
            chebyshev.chebvander(few, len(few) - 1)
        )
        atoms = np.array([value for value, _ in structure.marker_atoms])
        states = [DETECTED] * len(few) + [state for _, state in structure.marker_atoms]
        self._markers = np.append(lower + (upper - lower) * many, atoms)
        self._widths = np.append((upper - lower) * widths, np.ones(len(atoms)))[:, None]
        markers = np.append(lower + (upper - lower) * (few + 1) / 2, atoms)
        points = at_every_level(structure, markers, np.array(states))
        self._risks = RiskGivenMarker(model, reference, points, order)

    def __call__(self, law: JointLaw, coefficients: Floats, log_shares: Floats) -> MarkerMasses:
        levels = self._risks(law, coefficients)[MARGINAL]
        log_mass = levels.log_density + log_shares
        log_cases = np.log(np.maximum(levels.risk, SMALLEST_RISK)) + log_mass
        mass, *cases = (self._spread(values) * self._widths for values in (log_mass, *log_cases))
        total = mass.sum(axis=0)
        return MarkerMasses(self._markers, mass / total, np.stack(cases) / total)

    def _spread(self, logs: Floats) -> Floats:
        few = self._interpolation.shape[1]
        detected = (self._interpolation @ logs[:few].reshape(few, -1)).reshape(-1, *logs.shape[1:])
        return np.asarray(np.exp(np.concatenate([detected, logs[few:]])).sum(axis=1))


class Overall:
    def __init__(self, model: RiskModel, reference: JointLaw) -> None:
        self._at = cache(lambda order: _AtOneOrder(model, reference, order))

    def masses(self, fitted: FittedModels) -> MarkerMasses:
        return self._at(TABLE_ORDER)(fitted.law, fitted.coefficients, fitted.log_shares)

    def __call__(self, fitted: FittedModels, accuracy: Accuracy) -> tuple[Floats, Floats]:
        """The log risk of each arm, and the standardized total gain.

        With Δ(s) = risk_placebo(s) - risk_vaccine(s) and θ its mean, the gain is
        E|Δ(S) - θ| / (2θ(1 - θ)). It is infinite where the vaccine does no good overall.
        """

        def solve(order: int, _: Floats, members: Integers) -> tuple[Floats, Flags]:
            masses = self._at(order)(
                fitted.law.take(members),
                of_members(fitted.coefficients, members),
                of_members(fitted.log_shares, members),
            )
            risks, prevented = masses.cases.sum(axis=1), masses.cases[0] - masses.cases[1]
            gain = np.abs(prevented - (risks[0] - risks[1]) * masses.mass).sum(axis=0)
            solution = np.vstack([np.log(risks), gain / risks[0]])
            return solution, np.isfinite(solution).all(axis=0)

        # The absolute value converges slowly, and the gain is not read beyond four digits.
        accuracy = replace(
            accuracy, agreement=max(10 * accuracy.agreement, 2e-5), last_order=LAST_ORDER
        )
        start = np.zeros((3, fitted.coefficients.shape[1]))
        refined = refine(solve, start, largest_difference, accuracy)
        solution = np.where(refined.gap < 1e-2, refined.solution, np.nan)
        placebo, vaccine = np.exp(solution[:2])
        benefit = placebo - vaccine
        gain = solution[2] * placebo / (2 * benefit * (1 - benefit))
        return solution[:2], np.where(benefit <= 0, np.inf, gain)
