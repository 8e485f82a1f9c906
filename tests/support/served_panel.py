"""A small trial with a panel of markers, of which one cannot be fitted."""

from functools import cache

import numpy as np

from tests.support import timed_trials
from vecurve.reporting.tables import to_csv

MARKUP = "=SUM(A1) <script>alert(1)</script> [bold]"
GRID = {"values": [1, 3]}
MARKERS = [
    {"column": "marker", "limit": 1, "baseline": {"column": "baseline", "limit": 1}, "grid": GRID},
    {"column": "flat"},
    {"column": "other", "name": MARKUP, "grid": GRID},
]


def with_panel(frame):
    noise = np.random.default_rng(1).normal(size=len(frame))
    return frame.assign(other=(frame["marker"] + noise).round(3), flat=frame["marker"] * 0 + 2)


@cache
def trial_csv():
    return to_csv(with_panel(timed_trials.trial()))


def request(replicates=0, seed=0, **changes):
    return {
        "arm": {"column": "arm"},
        "outcome": {"column": "case"},
        "markers": MARKERS,
        "covariates": ["stratum"],
        "inference": {"replicates": replicates, "seed": seed},
    } | changes
