"""Vaccine efficacy along an immune marker, by Zhuang, Huang and Gilbert's estimated likelihood.

The names below are the public ones; the modules beneath are not.
"""

from estimator.errors import EstimatorError, FitError, InvalidInputError
from estimator.principal.analysis import analyse
from estimator.request import Analysis
from estimator.results import Result
from estimator.simulation.generate import simulate_trial

__all__ = [
    "Analysis",
    "EstimatorError",
    "FitError",
    "InvalidInputError",
    "Result",
    "analyse",
    "simulate_trial",
]
