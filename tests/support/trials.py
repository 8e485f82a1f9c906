"""Simulated trials and requests that many tests share."""

from functools import cache

import numpy as np

from estimator import simulate_trial
from vecurve.reporting.tables import to_csv

REQUEST = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker", "limit": 1, "closeout_column": "closeout"},
    "baseline": {"column": "baseline", "limit": 1},
    "covariates": ["stratum"],
    "grid": {"values": [1, 2, 3, 4]},
    "inference": {"replicates": 0},
}
DESIGN = {"participants": 2000, "closeout_fraction": 0.7, "coefficients": {"intercept": 0.3}}
"""Small, with enough cases and closeout readings to be well identified."""


def request(**changes):
    return REQUEST | changes


def with_replicates(replicates, seed=0, **changes):
    return request(inference={"replicates": replicates, "seed": seed}, **changes)


def trial(seed=0, **design):
    frame = simulate_trial(DESIGN | design, seed).round(4)
    return frame.astype({"stratum": int}) if "stratum" in frame else frame


@cache
def trial_csv():
    return to_csv(trial())


def numbers_of(result):
    """A result without what differs between two runs of the same request."""
    return {name: value for name, value in result.items() if name != "provenance"}


def estimates(result):
    return np.array([curve.estimate for curve in result.curves.values()], dtype=float)


def codes(result):
    return {notice.code for notice in result.warnings}
