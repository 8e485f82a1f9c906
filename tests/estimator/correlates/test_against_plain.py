"""Every number of a panel, against an implementation that shares no code with it."""

import re

import pytest

import vecurve
from tests.support import panels
from tests.support.outcome_trials import BINARY, CONTINUOUS, COUNT, RATE, TIME, continuous
from tests.support.panels import MARKER, NOISE, TITER, request
from tests.support.plain.panel import PlainPanel

FROM_REPLICATES = re.compile(
    "lower|upper|critical_value|std_error|p_value|p_adjusted|q_value|_limit$"
)
TIED = TIME | {"time_column": "month"}
SEROSTATUS = {"baseline": {"column": "baseline", "limit": 1}}
TIERS = {"baseline": {"column": "tier", "kind": "categorical"}}
SUPPLIED = {"weight_column": "weight"}
AGE = ["site", continuous("age")]
HINGE, SPLINE = {"shape": "hinge"}, {"shape": "spline"}

REQUESTS = {
    "logistic panel": request(BINARY, MARKER, TITER, NOISE, joint=True, replicates=20),
    "logistic spline by serostatus": request(
        BINARY,
        MARKER | SEROSTATUS | {"knots": [1.6, 2, 2.4, 2.9]},
        model=SPLINE,
        covariates=AGE,
        replicates=20,
        inference={"scale": "identity", "level": 0.9},
    ),
    "logistic, a third or more at the limit": request(
        BINARY, MARKER | {"limit": 2.5}, TITER | {"upper_limit": 80}, covariates=[], confounding=4
    ),
    "logistic spline with close knots": request(
        BINARY, MARKER | {"knots": [1.6, 1.7, 1.8, 2, 2.2, 2.5]}, model=SPLINE
    ),
    "Cox with ties by serostatus": request(TIED, MARKER | SEROSTATUS, replicates=20),
    "Cox hinge with supplied weights": request(
        TIED, TITER | {"knots": [80]}, model=HINGE, sampling=SUPPLIED, replicates=20
    ),
    "Cox from the visit": request(
        TIME | {"marker_time": "visit"}, MARKER | TIERS, TITER, covariates=AGE, joint=True
    ),
    "Cox, supplied weights by serostatus": request(
        TIED | {"marker_time": 30}, MARKER | SEROSTATUS, NOISE, sampling=SUPPLIED, joint=True
    ),
    "rates": request(
        RATE, MARKER | SEROSTATUS, NOISE, joint=True, contrast="risk_ratio", replicates=20
    ),
    "counts with hinges": request(
        COUNT,
        MARKER | TIERS | {"knots": [2, 2.6]},
        model=HINGE,
        sampling={"strata": ["sex"]},
        contrast="risk_difference",
        replicates=20,
    ),
    "means": request(
        CONTINUOUS, MARKER | SEROSTATUS, TITER, covariates=AGE, joint=True, replicates=20
    ),
    "means, spline with supplied weights": request(
        CONTINUOUS, TITER | {"knots": [40, 80, 320]}, model=SPLINE, sampling=SUPPLIED
    ),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_a_panel_agrees_with_the_plain_one(name):
    asked = REQUESTS[name]
    frame = panels.trial(asked["outcome"])
    result = vecurve.correlate(frame, asked)
    centres = {key: m.confounding.centre for key, m in result.markers.items() if m.confounding}
    plain = PlainPanel(frame, asked)

    assert result.replicates.converged == asked["inference"]["replicates"]
    for key, marker in plain.markers.items():
        assert result.markers[key].controlled.keys() == marker.subgroups().keys()
    found, expected = result.model_dump(), plain.expected(centres)
    assert panels.differences(found, expected, 1e-4) == {}
    finer = panels.differences(found, expected, 1e-6)
    assert [path for path in finer if not FROM_REPLICATES.search(path)] == []
