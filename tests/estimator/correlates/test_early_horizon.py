"""A horizon before the first case leaves no curve, and says so."""

import vecurve
from tests.support import outcome_trials


def test_a_horizon_before_every_case_is_warned_of():
    frame = outcome_trials.trial(outcome_trials.TIME)
    outcome = outcome_trials.TIME | {"horizon": 0.5}
    asked = {"arm": {"column": "arm"}, "outcome": outcome, "markers": [{"column": "marker"}]}
    result = vecurve.correlate(frame, asked | {"inference": {"replicates": 20}})
    marker = result.markers["marker"]
    assert set(marker.controlled["marginal"].estimate) == {None}
    assert marker.slope.upper < 0
    assert any("Raise outcome.horizon" in notice.message for notice in result.warnings)
