"""An event that occurs or does not: risk = g(η)."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from estimator.models.links import LINKS, Link
from estimator.models.measures import RISK, Measure
from estimator.models.outcomes.outcome import (
    Drawn,
    Kernel,
    Observer,
    Outcome,
    Words,
    ratio_observer,
)
from estimator.models.regressions.canonical import Logistic
from estimator.numerics.arrays import Floats, Integers
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.follow_up import OUTCOME, read_events
from estimator.trial.participants import Endpoints
from estimator.trial.row_selection import Selection


class Binary(Outcome):
    takes = frozenset({"event", "link"})
    drawn_columns = ("case",)

    def columns(self, columns: Columns) -> list[pd.Series] | None:
        return [columns.two_valued(OUTCOME, self.asked.event)] if OUTCOME in columns else None

    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        case = read_events(found[0][selection.kept], self.asked, findings)
        return None if case is None else Endpoints(case, np.empty((len(case), 0)))

    def lacks(self, arm: Endpoints) -> tuple[str, str] | None:
        return ("no_non_cases", "non-cases") if arm.case.all() else super().lacks(arm)

    def settled(self, endpoints: Endpoints, findings: Findings) -> Self:
        link = self.model.link or "probit"
        return replace(self, model=self.model.model_copy(update={"link": link}))

    @property
    def measure(self) -> Measure:
        return RISK

    @property
    def words(self) -> Words:
        return Words("risk", f"a {self._link.title} model", "attack rates")

    @property
    def weak_identification(self) -> float:
        return self._link.weak_identification

    def expected(self, predictor: Floats, own: Floats) -> Floats:
        return self._link.risk(predictor)

    def draw(
        self, predictor: Floats, own: Floats, watched: Floats, random: np.random.Generator
    ) -> Drawn:
        case = random.random(len(predictor)) < self.expected(predictor, own)
        return Drawn(case, [case.astype(int)])

    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel:
        sign = np.where(endpoints.case, 1.0, -1.0)[:, None, None]
        return Kernel(*self._link.outcome(predictor, sign))

    def flat_predictor(self, endpoints: Endpoints) -> float:
        return float(self._link.predictor(endpoints.case.mean()))

    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        return ratio_observer(endpoints.case.astype(float), None, group, groups)

    def regression(self, endpoints: Endpoints) -> Logistic:
        return Logistic(endpoints.case.astype(float))

    @property
    def _link(self) -> Link:
        return LINKS[self.model.link or "probit"]
