"""Trials with every kind of outcome and covariate, drawn without the estimator's simulator."""

import numpy as np
import pandas as pd
from scipy import special

from tests.support import trials

BINARY = {"column": "outcome"}
COUNT = {"column": "outcome", "kind": "count"}
RATE = COUNT | {"time_column": "days"}
CONTINUOUS = {"column": "outcome", "kind": "continuous"}
TIME = {"column": "outcome", "kind": "time_to_event", "time_column": "days", "horizon": 300}


def continuous(column, *models):
    return {"column": column, "kind": "continuous"} | ({"models": list(models)} if models else {})


def request(outcome, **changes):
    usual = {"outcome": outcome, "covariates": ["site"], "grid": {"values": [1, 1.7, 2.5, 3.5]}}
    return {
        name: value
        for name, value in trials.request(**usual | changes).items()
        if value is not None
    }


def trial(outcome, participants=700, seed=0, shift=0.0, noise=0.8, baseline_fraction=0.7):
    """Readings are left uncensored, so that a request may set any limits."""
    rng, n = np.random.default_rng(seed), participants
    arm, site, sex = rng.random(n) < 0.6, rng.integers(1, 4, n), rng.integers(0, 2, n)
    age, bmi = rng.uniform(18, 65, n), 17 + rng.gamma(4, 2, n)
    b = 0.5 + 0.02 * age + 0.4 * (site == 2) + 0.8 * rng.normal(size=n)
    s = 2.2 + 0.5 * b - 0.01 * age - 0.02 * bmi + 0.3 * sex + 0.5 * rng.normal(size=n)
    eta = shift + 0.4 * arm - (0.3 + 0.4 * arm) * np.maximum(s, 1) - 0.2 * np.maximum(b, 1)
    eta += 0.01 * (age - 40) + 0.2 * (site == 3)
    days, kind = np.ceil(rng.uniform(10, 700, n)), outcome.get("kind", "binary")
    if kind == "binary":
        y = rng.random(n) < special.ndtr(eta + 0.5)
    elif kind == "count":
        y = rng.poisson(np.exp(eta + 0.5) * (days / 350 if "time_column" in outcome else 1))
    elif kind == "continuous":
        y = 3 + eta + noise * rng.normal(size=n)
    else:
        onset = np.ceil(350 * (rng.exponential(size=n) / np.exp(eta)) ** (1 / 1.3))
        y, days = onset <= days, np.minimum(onset, days)
    case = (y > 0) & (kind != "continuous")
    has_b = rng.random(n) < baseline_fraction + 0.15 * case
    has_s = arm & (rng.random(n) < np.where(case, 0.9, 0.5 + 0.1 * site))
    has_closeout = ~arm & ~case & (rng.random(n) < 0.7)
    columns = {"arm": arm * 1, "outcome": y * 1, "days": days, "visit": rng.integers(20, 45, n)}
    columns |= {"site": site, "sex": sex, "age": age.round(1), "bmi": bmi.round(1)}
    columns |= {
        "baseline": np.where(has_b, b, np.nan),
        "serostatus": np.where(has_b, np.where(b > 1, "positive", "negative"), None),
        "tier": np.where(has_b, np.array(["a", "b", "c"])[np.digitize(b, [1, 1.9])], None),
        "marker": np.where(has_s, s, np.nan),
        "closeout": np.where(has_closeout, s, np.nan),
    }
    return pd.DataFrame(columns).round(4)
