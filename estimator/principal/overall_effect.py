"""Averages over the marker: each arm's overall risk, and the total gain."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.gauss import legendre
from estimator.numerics.rising_orders import Accuracy, largest_difference, refine
from estimator.principal.averaging.marker_interpolation import MarkerInterpolation
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels, Profiles
from estimator.principal.averaging.risk_given_marker import RiskGivenMarker, together
from estimator.trial.reading_pairs import DETECTED

RANGE_SDS = 5.5
LAST_ORDER = 28
EXTRA_NODES = 4
PANELS_PER_ORDER = 6
TABLE_ORDER = 13
CHECK_ORDER = 6


@dataclass(frozen=True)
class MarkerMasses:
    """The fitted law of the marker as many point masses, and each arm's cases among them."""

    markers: Floats
    mass: Floats
    cases: Floats
    """(arm, marker, batch)."""


class _AtOneOrder:
    """Many markers are needed, because the total gain integrates an absolute value."""

    def __init__(self, model: RiskModel, profiles: Profiles, order: int) -> None:
        self._profiles, structure = profiles, model.structure
        lower, upper = np.clip(profiles.reference.marker_range(RANGE_SDS), *structure.marker_window)
        edges = np.linspace(lower, upper, PANELS_PER_ORDER * order + 1)
        edges, (within, shares) = (
            np.union1d(edges, np.clip(structure.knots, lower, upper)),
            legendre(3),
        )
        many = (edges[:-1, None] + np.outer(np.diff(edges), within)).ravel()
        atoms = np.array([value for value, _ in structure.marker_atoms])
        states = np.array([DETECTED] * len(many) + [state for _, state in structure.marker_atoms])
        self._markers = np.append(many, atoms)
        self._widths = np.append(np.outer(np.diff(edges), shares), np.ones(len(atoms)))[:, None]
        self._spread = few = MarkerInterpolation(model, self._markers, states, order + EXTRA_NODES)
        points = profiles.at_markers(few.markers, few.state)
        self._risks = RiskGivenMarker(model, profiles, points, order)

    def __call__(self, fitted: FittedModels) -> MarkerMasses:
        seen = self._profiles.view(fitted)
        subgroups = self._risks(seen).values()
        if seen.law.structure.flexible:  # Subgroups that lie apart mix into nothing smooth.
            many = together([self._spread(part) for part in subgroups])
        else:
            many = self._spread(together(subgroups))
        mass = np.exp(many.log_density)
        mass *= seen.shares
        cases = np.einsum("ampb,mpb->amb", many.risk, mass) * self._widths
        mass = mass.sum(axis=1) * self._widths
        total = mass.sum(axis=0)
        return MarkerMasses(self._markers, mass / total, cases / total)


class Overall:
    def __init__(self, model: RiskModel, population: Population) -> None:
        self._measure, self._population = model.outcome.measure, population
        self._at = cache(lambda order: _AtOneOrder(model, population.at(order), order))

    def masses(self, fitted: FittedModels) -> MarkerMasses:
        return self._at(TABLE_ORDER)(fitted)

    def risks(self, fitted: FittedModels) -> Floats:
        """(arm, batch), to the few digits that a check needs."""
        return np.asarray(self._at(CHECK_ORDER)(fitted).cases.sum(axis=1))

    def __call__(self, fitted: FittedModels, accuracy: Accuracy) -> tuple[Floats, Floats]:
        """Each arm's risk as it is carried, and the standardized total gain.

        With Δ(s) = risk_placebo(s) - risk_vaccine(s) and θ its mean, the gain is
        E|Δ(S) - θ| / (2θ(1 - θ)). It is infinite where the vaccine does no good overall, and
        NaN unless the risks are probabilities.
        """

        def solve(order: int, _: Floats, members: Integers) -> tuple[Floats, Flags]:
            masses = self._at(order)(fitted.take(members))
            risks, prevented = masses.cases.sum(axis=1), masses.cases[0] - masses.cases[1]
            gain = np.abs(prevented - (risks[0] - risks[1]) * masses.mass).sum(axis=0)
            relative = gain / risks[0] if self._measure.is_probability else 0 * gain
            solution = np.vstack([self._measure.carried.work(risks), relative])
            return solution, np.isfinite(solution.sum(axis=0))

        # The absolute value converges slowly, and the gain is not read beyond four digits.
        accuracy = replace(
            accuracy, agreement=max(10 * accuracy.agreement, 2e-5), last_order=LAST_ORDER
        )
        accuracy = self._population.affordable(accuracy, PANELS_PER_ORDER * LAST_ORDER)
        start = np.zeros((3, fitted.coefficients.shape[1]))
        refined = refine(solve, start, largest_difference, accuracy)
        solution = np.where(refined.gap < 1e-2, refined.solution, np.nan)
        if not self._measure.is_probability:
            return solution[:2], np.full(solution.shape[1], np.nan)
        placebo, vaccine = self._measure.carried.report(solution[:2])
        benefit = placebo - vaccine
        gain = solution[2] * placebo / (2 * benefit * (1 - benefit))
        return solution[:2], np.where(benefit <= 0, np.inf, gain)
