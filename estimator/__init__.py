"""Vaccine efficacy along an immune marker, by Zhuang, Huang and Gilbert's estimated likelihood.

The names below are the public ones; the modules beneath are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
