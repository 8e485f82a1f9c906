"""An event that occurs or does not: risk = g(η)."""

import numpy as np
import pandas as pd

from estimator.models.links import LINKS
from estimator.models.measures import RISK, Measure
from estimator.models.outcomes.outcome import COLUMN, Kernel, Observer, Outcome, ratio_observer
from estimator.numerics.arrays import Floats, Integers
from estimator.request import Event
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.participants import Endpoints
from estimator.trial.row_selection import Selection
from estimator.trial.two_valued import read_flag


class Binary(Outcome):
    @staticmethod
    def columns(columns: Columns, asked: Event) -> list[pd.Series] | None:
        return [columns.two_valued(COLUMN, asked.event)] if COLUMN in columns else None

    @staticmethod
    def read(
        found: list[pd.Series], asked: Event, selection: Selection, findings: Findings
    ) -> Endpoints | None:
        case = read_flag(found[0][selection.kept], asked.event, "/outcome/event", findings)
        return None if case is None else Endpoints(case, np.empty((len(case), 0)))

    @property
    def measure(self) -> Measure:
        return RISK

    @property
    def weak_identification(self) -> float:
        return LINKS[self.model.link].weak_identification

    def expected(self, predictor: Floats) -> Floats:
        return LINKS[self.model.link].risk(predictor)

    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel:
        sign = np.where(endpoints.case, 1.0, -1.0)[:, None, None]
        return Kernel(*LINKS[self.model.link].outcome(predictor, sign))

    def flat_predictor(self, endpoints: Endpoints) -> float:
        return float(LINKS[self.model.link].predictor(endpoints.case.mean()))

    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        return ratio_observer(endpoints.case.astype(float), None, group, groups)
