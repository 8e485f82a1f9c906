"""Vaccine efficacy along an immune marker, by Zhuang, Huang and Gilbert's estimated likelihood.

The names below are the public ones; the modules beneath are not.
"""

from typing import TYPE_CHECKING

from estimator.lazy import lazy_names as _lazy_names

__all__ = [
    "Analysis",
    "EstimatorError",
    "FitError",
    "InvalidInputError",
    "Result",
    "analyse",
    "simulate_trial",
]

# Imported on first use, so that a process that only reads a file loads no model.
_LAZY = {
    "Analysis": "estimator.request",
    "EstimatorError": "estimator.errors",
    "FitError": "estimator.errors",
    "InvalidInputError": "estimator.errors",
    "Result": "estimator.results",
    "analyse": "estimator.principal.analysis",
    "simulate_trial": "estimator.simulation.generate",
}

if TYPE_CHECKING:
    from estimator.errors import EstimatorError, FitError, InvalidInputError
    from estimator.principal.analysis import analyse
    from estimator.request import Analysis
    from estimator.results import Result
    from estimator.simulation.generate import simulate_trial
else:
    __getattr__, __dir__ = _lazy_names(globals(), _LAZY)
