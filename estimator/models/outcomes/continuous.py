"""A measurement: normal, with mean η and a fitted SD."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from estimator.models.measures import Measure, mean_measure
from estimator.models.outcomes.outcome import (
    Drawn,
    Evidence,
    Kernel,
    Observer,
    Offset,
    Outcome,
    Words,
    ratio_observer,
)
from estimator.models.regressions.canonical import LeastSquares
from estimator.numerics import normal
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation
from estimator.numerics.rescaling import over_last
from estimator.results import Notice, OutcomeCheck
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.follow_up import OUTCOME
from estimator.trial.participants import Endpoints
from estimator.trial.row_selection import Selection

CHANCE_ERRORS = 3
MATTERS = 0.75
"""The skewness beyond which a warning is worth it, if chance does not explain it."""


class Continuous(Outcome):
    """The one number of its endpoints is the measurement. Nobody is a case.

    The kernel and the offset take the coefficients over σ, and 1 / σ.
    """

    takes = frozenset[str]()
    drawn_columns = ("value",)
    cost = 3

    def columns(self, columns: Columns) -> list[pd.Series] | None:
        return [columns.numbers(OUTCOME)] if OUTCOME in columns else None

    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        values = found[0][selection.kept].to_numpy()
        if len(np.unique(values)) == 2:
            findings.warn(
                "outcome_misfit",
                f"Column {found[0].name!r} holds only two values, which no normal law gives. Set "
                "outcome.kind to binary.",
            )
        return Endpoints(np.zeros(len(values), dtype=bool), values[:, None])

    def lacks(self, arm: Endpoints) -> tuple[str, str] | None:
        return None if np.ptp(arm.numbers) else ("outcome_does_not_vary", "two different values")

    def settled(self, endpoints: Endpoints, findings: Findings) -> Self:
        return replace(self, unit=float(endpoints.numbers.std()))

    @property
    def measure(self) -> Measure:
        return mean_measure(self.unit)

    @property
    def words(self) -> Words:
        return Words("mean", "a normal linear model", "means")

    @property
    def parameters(self) -> dict[str, float]:
        return {"sd": self.unit}

    def expected(self, predictor: Floats, own: Floats) -> Floats:
        return predictor

    def draw(
        self, predictor: Floats, own: Floats, watched: Floats, random: np.random.Generator
    ) -> Drawn:
        return Drawn(np.zeros(len(predictor), dtype=bool), [random.normal(predictor, own[0, 0])])

    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel:
        value = normal.log_density(predictor)
        peak = value.max(axis=1)
        value = np.exp(value - peak[:, None])
        return Kernel(value, -predictor * value, (predictor**2 - 1) * value, peak)

    def offset(self, own: Floats, endpoints: Endpoints) -> Offset:
        def rest(weights: Floats, _: Floats) -> Evaluation:
            total = weights.sum(axis=0)
            return total * np.log(own[0]), total / own, -(total / own[0] ** 2)[:, None, None]

        return Offset(-endpoints.numbers * own, -endpoints.numbers[:, :, None], rest)

    def through(self, evaluate: Callable[[Floats], Evaluation], parameters: Floats) -> Evaluation:
        return over_last(evaluate, parameters)

    def nodes(self, order: int) -> list[int]:
        return [order + 1]

    def flat_predictor(self, endpoints: Endpoints) -> float:
        return float(endpoints.numbers.mean())

    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        return ratio_observer(endpoints.numbers[:, 0], None, group, groups)

    def regression(self, endpoints: Endpoints) -> LeastSquares:
        return LeastSquares(endpoints.numbers[:, 0], self.unit)

    def check(self, evidence: Evidence) -> tuple[OutcomeCheck, list[Notice]]:
        """The residuals' skewness, where no unmeasured reading adds to them."""
        shares = evidence.weights / evidence.weights.sum()
        residual = evidence.measured.numbers[:, 0] - evidence.predictor
        residual -= shares @ residual
        skewness = (shares @ residual**3) / (shares @ residual**2) ** 1.5
        if abs(skewness) < max(MATTERS, CHANCE_ERRORS * np.sqrt(6 * (shares @ shares))):
            return OutcomeCheck(skewness=skewness), []
        message = (
            f"Among the measured vaccinees, the residuals of {self.asked.column!r} have a skewness "
            f"of {skewness:.1f}, where the normal model has none. In the placebo arm that is read "
            "as an effect of the unmeasured marker, which can tilt the curve. Analyse the "
            "outcome's logarithm, or set outcome.kind to count if it is one."
        )
        return OutcomeCheck(skewness=skewness), [Notice(code="outcome_misfit", message=message)]
