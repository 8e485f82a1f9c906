"""Simulated trials, and studies of how the estimator behaves on them."""

from estimator.simulation.design import Design
from estimator.simulation.from_result import study_like
from estimator.simulation.generate import simulate_trial
from estimator.simulation.performance import StudyResult
from estimator.simulation.study import Study

__all__ = ["Design", "Study", "StudyResult", "simulate_trial", "study_like"]
