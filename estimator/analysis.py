"""A whole analysis in one process."""

from typing import Any

import pandas as pd

from estimator.fit import fit_trial
from estimator.options import Analysis
from estimator.perturbation import batches, perturb
from estimator.preparation.prepare import prepare
from estimator.results import Result
from estimator.steps import Steps
from estimator.summary import summarise
from estimator.trial import Trial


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
    return analyse_trial(prepare(frame, Analysis.model_validate(request)))


def analyse_trial(trial: Trial) -> Result:
    steps = Steps(trial)
    fit = fit_trial(steps)
    return summarise(trial, fit, [perturb(steps, fit, batch) for batch in batches(trial)])
