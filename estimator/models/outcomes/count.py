"""A count of episodes: Poisson, with mean time · e^η."""

import numpy as np
import pandas as pd
from scipy import special

from estimator.models.hazards import LARGEST_LOG_MEAN, Piecewise, poisson_kernel
from estimator.models.measures import RATE, Measure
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
from estimator.models.regressions.canonical import Poisson
from estimator.numerics.arrays import Floats, Integers
from estimator.results import Notice, OutcomeCheck
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.follow_up import OUTCOME, check_times, time_columns
from estimator.trial.participants import Endpoints
from estimator.trial.row_selection import Selection

CHANCE_ERRORS = 2.5
MATTERS = 1.05
"""The dispersion beyond which a warning is worth it, if chance does not explain it."""
LARGEST_DRAWN_MEAN = 1e18
"""NumPy draws from no Poisson law much beyond it."""


class Count(Outcome):
    """The numbers of its endpoints are the count and the time."""

    takes = frozenset({"time_column"})
    drawn_columns = ("count", "time")
    cost = 3

    def columns(self, columns: Columns) -> list[pd.Series] | None:
        times = time_columns(columns, self.asked) if self.asked.time_column else []
        if times is None or OUTCOME not in columns:
            return None
        return [columns.numbers(OUTCOME), *times]

    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        counts, *times = (column[selection.kept] for column in found)
        count = counts.to_numpy()
        findings.refuse_rows(
            "invalid_count",
            counts,
            (count < 0) | (np.abs(count - count.round()) > 1e-9),
            "holds a fractional or negative count",
            "Correct it. For a rate, give the count with outcome.time_column; for a measurement, "
            "set outcome.kind to continuous.",
        )
        for column in times:
            check_times(column, findings)
        time = times[0].to_numpy() if times else np.ones(len(count))
        return Endpoints(count.round() > 0, np.column_stack([count.round(), time]))

    @property
    def measure(self) -> Measure:
        return RATE

    @property
    def words(self) -> Words:
        quantity = "rate per unit of time" if self.asked.time_column else "mean count"
        return Words(quantity, "a Poisson model with a log link", "crude rates")

    def expected(self, predictor: Floats, own: Floats) -> Floats:
        return np.exp(np.minimum(predictor, LARGEST_LOG_MEAN))

    def draw(
        self, predictor: Floats, own: Floats, watched: Floats, random: np.random.Generator
    ) -> Drawn:
        mean = watched * self.expected(predictor, own)
        count = random.poisson(np.minimum(mean, LARGEST_DRAWN_MEAN))
        return Drawn(count > 0, [count, watched])

    def log_exposure(self, own: Floats, time: float) -> float:
        return float(np.log(time))

    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel:
        return poisson_kernel(predictor, endpoints.numbers[:, 0])

    def offset(self, own: Floats, endpoints: Endpoints) -> Offset:
        count, time = endpoints.numbers.T
        return Piecewise().offset(own, time, count)

    def constant(self, endpoints: Endpoints) -> float:
        count, time = endpoints.numbers.T
        return float((count * np.log(time) - special.gammaln(count + 1)).sum())

    def nodes(self, order: int) -> list[int]:
        return [order + 1, order]

    def flat_predictor(self, endpoints: Endpoints) -> float:
        count, time = endpoints.numbers.sum(axis=0)
        return float(np.log(count / time))

    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        count, time = endpoints.numbers.T
        return ratio_observer(count, time, group, groups)

    def regression(self, endpoints: Endpoints) -> Poisson:
        return Poisson(*endpoints.numbers.T)

    def check(self, evidence: Evidence) -> tuple[OutcomeCheck, list[Notice]]:
        """Dean and Lawless' score, where no unmeasured reading adds to the spread."""
        (count, time), weights = evidence.measured.numbers.T, evidence.weights
        mean = time * np.exp(evidence.predictor)
        excess = weights @ ((count - mean) ** 2 - count)
        dispersion = 1 + excess / (weights @ mean)
        chance = CHANCE_ERRORS * np.sqrt(2 * ((weights * mean) ** 2).sum())
        if dispersion < MATTERS or excess < chance:
            return OutcomeCheck(dispersion=dispersion), []
        message = (
            f"Among the measured vaccinees, the counts vary {dispersion:.2f} times as much as the "
            "Poisson model allows. In the placebo arm such spread is read as an effect of the "
            "unmeasured marker, which can put the curve far off; the bands allow for the spread "
            "but not for that. Add a covariate that explains it, or analyse the first episode "
            "with outcome.kind binary or time_to_event."
        )
        return OutcomeCheck(dispersion=dispersion), [Notice(code="overdispersion", message=message)]
