"""Trials with several markers, requests for their correlates, and a comparison of results."""

import numpy as np

from tests.support import outcome_trials

MARKER = {"column": "marker", "limit": 1.5, "grid": {"values": [1, 1.8, 2.4, 3.2]}}
TITER = {"column": "titer", "limit": 20, "upper_limit": 640, "transform": "log10"}
TITER |= {"grid": {"values": [20, 100, 1000]}}
NOISE = {"column": "noise", "grid": {"values": [-1, 0.1, 1]}}


def trial(outcome, participants=600, seed=0, **design):
    """`titer` follows the marker in two-fold steps, in fewer vaccinees; `noise` is unrelated."""
    frame = outcome_trials.trial(outcome, participants, seed, **{"shift": 0.7} | design)
    rng, n = np.random.default_rng([seed, 1]), participants
    titer = 5 * 2 ** np.round(2 * frame.marker + rng.normal(size=n))
    return frame.assign(
        titer=titer.where(rng.random(n) < 0.85),
        noise=rng.normal(size=n) + 0 * frame.marker,
        weight=rng.uniform(0.6, 2, n) + 0 * frame.marker,
        month=30 * np.ceil(frame.days / 30),
    )


def request(outcome, *markers, replicates=0, **changes):
    return {
        "arm": {"column": "arm"},
        "outcome": outcome,
        "covariates": ["site"],
        "markers": list(markers or [MARKER]),
        "inference": {"replicates": replicates, "seed": 3} | changes.pop("inference", {}),
    } | changes


def warned(result):
    return {(notice.code, notice.marker) for notice in result.warnings}


def differences(found, expected, tolerance, path=""):
    """The paths in `expected` whose values are off, relative to max(0.01, |value|)."""
    if isinstance(expected, dict | list) and isinstance(found, type(expected)):
        if isinstance(expected, list):
            if len(found) != len(expected):
                return {path: (found, expected)}
            found, expected = dict(enumerate(found)), dict(enumerate(expected))
        parts = (
            differences(found.get(name, "absent"), value, tolerance, f"{path}/{name}")
            for name, value in expected.items()
        )
        return {where: pair for part in parts for where, pair in part.items()}
    if isinstance(expected, np.ndarray) and expected.ndim:
        return differences(found, expected.tolist(), tolerance, path)
    if any(isinstance(one, str | dict | list | None) for one in (found, expected)):
        same = found == expected
    else:
        same = abs(found - expected) <= tolerance * max(0.01, abs(expected))
    return {} if same else {path: (found, expected)}
