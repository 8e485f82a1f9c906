"""One weighted regression among the assayed vaccinees."""

import numpy as np

from estimator.correlates.prepared_panel import Panel
from estimator.correlates.sandwich import RIDGE, Sandwich
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation, Leash, Ruler, maximise
from estimator.trial.sampling_weights import Subsample

LEASH = Leash(step=3.0, reach=1e4, evaluations=200)
ESTIMATE_TOLERANCE = 1e-5
REPLICATE_TOLERANCE = 1e-3
"""Of Newton's last step, which leaves an error of about its square."""


class Members:
    """Some vaccinees, with their weights and the regression of their outcomes."""

    def __init__(self, panel: Panel, rows: Integers) -> None:
        cohort, self.rows, self._supplied = panel.cohort, rows, panel.supplied_weights
        self.endpoints = cohort.endpoints.take(rows)
        self.regression = panel.outcome.regression(self.endpoints)
        measured = np.zeros(len(cohort), dtype=bool)
        measured[rows] = True
        self.subsample = Subsample(cohort, cohort.vaccine, measured)
        self.sampling_weights = self._unscaled(np.ones((len(cohort), 1)))[:, 0]
        counted = self.endpoints.case if self.endpoints.case.any() else slice(None)
        # So that the information is about the number of cases, whatever the weights' scale.
        self._scale = 1 / self.sampling_weights[counted].mean()
        self.unperturbed = self._scale * self.sampling_weights[:, None]

    def weights(self, perturbation: Floats) -> Floats:
        return np.asarray(self._scale * self._unscaled(perturbation))

    @property
    def leaves_out_strata(self) -> bool:
        return self._supplied is None and bool(self.subsample.pooled)

    def sd(self, values: Floats) -> float:
        return float(np.sqrt(np.cov(values, aweights=self.sampling_weights, ddof=0)))

    def _unscaled(self, perturbation: Floats) -> Floats:
        if self._supplied is None:
            return self.subsample.weights(perturbation)
        return np.asarray(self._supplied[self.rows, None] * perturbation[self.rows])


class WeightedFit:
    """The terms are centred and, but for dummies, scaled; an intercept comes before them.

    The last terms may be the marker and its `bends`. A spline's are nearly collinear, and so would
    look unsettled: each is made uncorrelated with those before it.
    """

    def __init__(self, members: Members, terms: Floats, bends: int = 0) -> None:
        self.members, self._regression = members, members.regression
        self._intercept = self._regression.intercept(members.unperturbed)
        self.first = int(self._intercept is not None)
        dummy = ((terms == 0) | (terms == 1)).all(axis=0) | (np.ptp(terms, axis=0) == 0)
        self._centre, self._scale = terms.mean(axis=0), np.where(dummy, 1.0, terms.std(axis=0))
        standard = (terms - self._centre) / self._scale
        self._unmixing = np.eye(terms.shape[1])
        if bends:
            along = slice(-1 - bends, None)
            mixing = np.asarray(np.linalg.qr(standard[:, along], mode="r"))
            mixing *= (np.sign(np.diag(mixing)) / abs(mixing[0, 0]))[:, None]
            self._unmixing[along, along] = np.linalg.pinv(mixing)
        self.design = np.hstack([np.ones((len(terms), self.first)), standard @ self._unmixing])

    def maximise(self, weights: Floats, estimate: Floats | None = None) -> Floats:
        """The standardised coefficients (term, batch); NaN where there is no maximum."""
        likelihood, size = self._regression.likelihood(self.design, weights), self.design.shape[1]

        def penalised(coefficients: Floats, members: Integers) -> Evaluation:
            value, gradient, hessian = likelihood(coefficients, members)
            value -= RIDGE / 2 * (coefficients**2).sum(axis=0)
            return value, gradient - RIDGE * coefficients, hessian - RIDGE * np.eye(size)

        start = np.zeros((size, weights.shape[1]))
        start[: self.first] = self._intercept
        tolerance = ESTIMATE_TOLERANCE if estimate is None else REPLICATE_TOLERANCE
        found = maximise(
            penalised,
            start if estimate is None else np.repeat(estimate, weights.shape[1], axis=1),
            Ruler(np.eye(size), np.ones(size, dtype=bool)),
            tolerance,
            LEASH,
        )
        return np.where(found.converged, found.parameters, np.nan)

    def per_unit(self, coefficients: Floats) -> Floats:
        """Of the terms as they were given, on the scale of η."""
        return np.asarray(self._unmixing @ coefficients[self.first :] / self._scale[:, None])

    def at_zero(self, coefficients: Floats) -> Floats:
        """η where every term is 0."""
        shift = self._centre @ self.per_unit(coefficients)
        return np.asarray(coefficients[: self.first].sum(axis=0) - shift)

    def at(self, estimate: Floats) -> Sandwich:
        return Sandwich(self._regression, self.design, estimate, self.members.unperturbed)
