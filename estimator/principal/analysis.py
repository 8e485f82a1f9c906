"""The paper's analysis from end to end. Start reading here."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import pandas as pd

from estimator.errors import FitError
from estimator.inference.observed_effect import observed_effect
from estimator.inference.work import Forms, Work
from estimator.principal.checks.marker_groups import MarkerGroups
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import Fit, fit_trial
from estimator.principal.preparation.prepare import prepare
from estimator.principal.prepared_trial import Trial
from estimator.principal.replicates import batches, perturb
from estimator.principal.summary import summarise
from estimator.request import Analysis
from estimator.results import ObservedEffect, Result
from estimator.trial.cohort_reading import MOST_LEVELS
from estimator.trial.sampling_weights import WeightedSet
from estimator.trial.table import Table


class AnalysisWork(Work[Trial, Fit, Estimates, Result]):
    forms = Forms(Trial, Fit, Estimates)

    @classmethod
    def prepare(
        cls, data: Table | pd.DataFrame, request: Analysis, most_levels: int = MOST_LEVELS
    ) -> Self:
        """Raises `InvalidInputError` with every fault."""
        return cls(prepare(data, request, most_levels))

    @cached_property
    def chunks(self) -> list[range]:
        return batches(self.prepared)

    @property
    def rows(self) -> int:
        return len(self.prepared.participants)

    @property
    def curve_values(self) -> int:
        trial = self.prepared
        curves = len(trial.curves) + len(trial.surface)
        return trial.analysis.inference.replicates * len(trial.grid) * curves

    def fit(self) -> Fit:
        try:
            return fit_trial(self._steps)
        except FitError as error:
            _add_what_is_observed(error, self.prepared)
            raise

    def chunk(self, fit: Fit, number: int) -> Estimates:
        return perturb(self._steps, fit, self.chunks[number])

    def summarise(self, fit: Fit, chunks: Iterable[Estimates]) -> Result:
        return summarise(self.prepared, fit, list(chunks))

    def warm_up(self) -> None:
        self._steps.warm_up()

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self.prepared)


def _add_what_is_observed(error: FitError, trial: Trial) -> None:
    people = trial.participants
    assayed = WeightedSet(people, people.vaccine, people.has_marker)
    error.overall = ObservedEffect(observed=observed_effect(people, trial.outcome, trial.analysis))
    groups = MarkerGroups(trial, assayed)
    error.by_marker = groups.risks()
    error.warnings += groups.unrepresentative() + trial.warnings


def analyse(frame: pd.DataFrame, request: Analysis | dict[str, Any]) -> Result:
    """Efficacy curves with bands: the numbers that the service gives for the same request.

    Raises `InvalidInputError` if the data cannot be analysed, and `FitError` if they cannot settle
    the curves.

    >>> from estimator import analyse, simulate_trial
    >>> request = {"arm": {"column": "arm"}, "outcome": {"column": "case"},
    ...            "marker": {"column": "marker", "limit": 1}, "covariates": ["stratum"],
    ...            "baseline": {"column": "baseline", "limit": 1}, "inference": {"replicates": 0}}
    >>> list(analyse(simulate_trial(), request).curves)
    ['marginal', 'seropositive', 'seronegative']
    """
    return AnalysisWork.prepare(frame, Analysis.model_validate(request)).run()
