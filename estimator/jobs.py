"""The kinds of job, each as the same four calls."""

from estimator.correlates.work import CorrelatesWork
from estimator.inference.work import Work
from estimator.principal.analysis import AnalysisWork
from estimator.simulation.work import StudyWork

__all__ = ["AnalysisWork", "CorrelatesWork", "StudyWork", "Work"]
