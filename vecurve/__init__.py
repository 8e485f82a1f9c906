"""Vaccine efficacy curves, here or on a service. The names below are the public ones."""

from typing import TYPE_CHECKING

from estimator.lazy import lazy_names as _lazy_names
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
    __getattr__, __dir__ = _lazy_names(globals(), _LAZY)
