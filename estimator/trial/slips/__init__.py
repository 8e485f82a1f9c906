"""Warnings about a file that can be fitted, but is probably not what the request says it is."""

from estimator.trial.slips.balance import warn_of_unbalanced_baselines
from estimator.trial.slips.roles import warn_of_mostly_cases, warn_of_roles
from estimator.trial.slips.subsample import warn_of_subsample

__all__ = [
    "warn_of_mostly_cases",
    "warn_of_roles",
    "warn_of_subsample",
    "warn_of_unbalanced_baselines",
]
