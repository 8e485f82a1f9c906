"""An analysis of correlates from end to end. Start reading here."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self

import pandas as pd

from estimator.correlates.estimation import PanelFit, PanelReplicates, fit_panel, perturb
from estimator.correlates.prepare import prepare
from estimator.correlates.prepared_panel import Panel
from estimator.correlates.summary import summarise
from estimator.inference.perturbation import divide
from estimator.inference.work import Forms, Work
from estimator.request import Correlates
from estimator.results import PanelResult
from estimator.trial.cohort_reading import MOST_LEVELS
from estimator.trial.table import Table

MOST_COUNTED_READINGS = 125_000
"""A larger panel makes chunks longer and not narrower: each chunk sets every marker up."""


class CorrelatesWork(Work[Panel, PanelFit, PanelReplicates, PanelResult]):
    forms = Forms(Panel, PanelFit, PanelReplicates)

    @classmethod
    def prepare(
        cls, data: Table | pd.DataFrame, request: Correlates, most_levels: int = MOST_LEVELS
    ) -> Self:
        """Raises `InvalidInputError` with every fault."""
        return cls(prepare(data, request, most_levels))

    @cached_property
    def chunks(self) -> list[range]:
        readings = min(sum(len(each.rows) for each in self.prepared.markers), MOST_COUNTED_READINGS)
        return divide(self.prepared.request.inference.replicates, max(self.rows, readings))

    @property
    def rows(self) -> int:
        return len(self.prepared.cohort)

    @property
    def curve_values(self) -> int:
        points = sum(len(each.grid) * len(each.curves) for each in self.prepared.markers)
        return self.prepared.request.inference.replicates * points

    def fit(self) -> PanelFit:
        return fit_panel(self.prepared)

    def chunk(self, fit: PanelFit, number: int) -> PanelReplicates:
        return perturb(self.prepared, fit, self.chunks[number])

    def summarise(self, fit: PanelFit, chunks: Iterable[PanelReplicates]) -> PanelResult:
        return summarise(self.prepared, fit, list(chunks))
