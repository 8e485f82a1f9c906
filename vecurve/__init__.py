"""Vaccine efficacy curves, here or on a service. The names below are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING

from vecurve.replies import Dataset, Job, JobError, ServiceError, VecurveError

__all__ = [
    "Analysis",
    "AnalysisResult",
    "Client",
    "Correlates",
    "CorrelatesResult",
    "Dataset",
    "FitError",
    "InvalidInputError",
    "Job",
    "JobError",
    "ServiceError",
    "VecurveError",
    "analyse",
    "correlate",
    "plot",
    "read_table",
    "report",
    "simulate_trial",
]

# Imported on first use: the client alone loads no numpy, and a file's reader no HTTP client.
_LAZY = {
    "Analysis": "estimator",
    "AnalysisResult": "vecurve.documents",
    "Client": "vecurve.client",
    "Correlates": "estimator.request",
    "CorrelatesResult": "vecurve.documents",
    "FitError": "estimator",
    "InvalidInputError": "estimator",
    "analyse": "vecurve.library.analysis",
    "correlate": "vecurve.library.analysis",
    "plot": "vecurve.library.showing",
    "read_table": "vecurve.library.sources",
    "report": "vecurve.library.showing",
    "simulate_trial": "vecurve.library.simulation",
}

if TYPE_CHECKING:
    from estimator import Analysis, FitError, InvalidInputError
    from estimator.request import Correlates
    from vecurve.client import Client
    from vecurve.documents import AnalysisResult, CorrelatesResult
    from vecurve.library.analysis import analyse, correlate
    from vecurve.library.showing import plot, report
    from vecurve.library.simulation import simulate_trial
    from vecurve.library.sources import read_table
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
