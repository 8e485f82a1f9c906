"""The kinds of job, each as the same four calls."""

from estimator.inference.work import Work
from estimator.principal.analysis import AnalysisWork
from estimator.simulation.work import StudyWork

__all__ = ["AnalysisWork", "StudyWork", "Work"]
