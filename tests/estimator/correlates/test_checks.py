"""Each warning fires on its fault and not on a sound twin; each refusal says where it is."""

import numpy as np
import pytest

import vecurve
from estimator.errors import InvalidInputError
from estimator.jobs import CorrelatesWork
from estimator.request import Correlates
from tests.support import panels
from tests.support.outcome_trials import BINARY, TIME
from tests.support.panels import MARKER, NOISE, TITER, request

SUPPLIED = {"sampling": {"weight_column": "weight"}}


def warned(code, frame, outcome=BINARY, markers=(MARKER, NOISE), **options):
    """The markers that the warning names; None stands for the panel."""
    result = vecurve.correlate(frame, request(outcome, *markers, **options))
    return [notice.marker for notice in result.warnings if notice.code == code]


def soundly_weighted():
    frame = panels.trial(BINARY)
    sampled = frame.marker.notna().groupby([frame.arm, frame.outcome]).transform("mean")
    return frame.assign(weight=1 / sampled.where(frame.arm == 1))


def test_weights_that_do_not_add_up_to_the_arm():
    frame = soundly_weighted()
    assert warned("weights_inconsistent", frame, **SUPPLIED) == []
    for factor in (0.25, 4):
        scaled = frame.assign(weight=frame.weight * factor)
        assert warned("weights_inconsistent", scaled, markers=[MARKER], **SUPPLIED) == ["marker"]


def test_supplied_weights_that_add_up_but_miss_the_risk():
    frame = soundly_weighted()
    weight = (frame.weight * (1 + 2 * frame.outcome)).where(frame.marker.notna())
    frame["weight"] = weight * frame.arm.sum() / weight.sum()
    assert warned("weights_inconsistent", frame, markers=[MARKER], **SUPPLIED) == ["marker"]


def test_controls_sampled_for_their_long_follow_up():
    frame = panels.trial(TIME, 1500, shift=-0.3)
    assert warned("weights_inconsistent", frame, TIME) == []
    frame["days"] = frame.days.mask((frame.outcome == 0) & (frame.sex == 1), 5)
    frame["noise"] = frame.noise.where((frame.outcome == 1) | (frame.sex == 0))
    assert warned("weights_inconsistent", frame, TIME) == ["noise"]


def test_few_cases():
    frame = panels.trial(BINARY)
    frame["noise"] = frame.noise.mask((frame.outcome == 1) & (frame.index > 40))
    assert warned("few_cases", frame) == ["noise"]


def test_a_risk_that_is_no_line():
    frame, rng = panels.trial(BINARY, 2000), np.random.default_rng(0)
    assert warned("risk_model_misfit", frame) == []
    bowl = rng.random(len(frame)) < 0.05 + 0.5 * (frame.noise.abs() > 1)
    frame["outcome"] = frame.outcome.where(frame.noise.isna(), bowl * 1)
    assert warned("risk_model_misfit", frame) == ["noise"]


def test_an_effect_that_turns_with_time():
    frame = panels.trial(TIME, 1500)
    assert warned("hazards_not_proportional", frame, TIME) == []
    frame["noise"] += frame.outcome * np.where(frame.days < 180, -0.8, 0.8)
    assert warned("hazards_not_proportional", frame, TIME) == ["noise"]


@pytest.mark.parametrize("site", [1, 3])
def test_a_covariate_value_that_was_not_assayed(site):
    frame = panels.trial(BINARY)
    frame["noise"] = frame.noise.mask(frame.site == site)
    assert warned("value_not_assayed", frame) == ["noise"]


def test_a_file_of_the_subsample_alone():
    frame = panels.trial(BINARY)
    subsample = frame[(frame.arm == 0) | frame.marker.notna()]
    assert warned("whole_cohort_assumed", frame) == []
    assert warned("whole_cohort_assumed", subsample) == [None]
    assert warned("whole_cohort_assumed", subsample, sampling={"whole_cohort": True}) == []


def test_a_marker_logged_twice():
    frame = panels.trial(BINARY).assign(log_titer=lambda f: f.marker.clip(0.5))
    twice = {"column": "log_titer", "transform": "log10"}
    assert warned("roles_suspect", frame, markers=[TITER, twice]) == ["log_titer"]


def test_a_joint_fit_of_markers_that_repeat_each_other():
    frame = panels.trial(BINARY).assign(twin=lambda f: 1 - 2 * f.noise)
    result = vecurve.correlate(frame, request(BINARY, NOISE, {"column": "twin"}, joint=True))
    assert ("joint_failed", None) in panels.warned(result)
    assert result.joint is None
    assert warned("joint_failed", frame, joint=True) == []


def refusal(frame, asked):
    with pytest.raises(InvalidInputError) as raised:
        vecurve.correlate(frame, asked)
    (fault,) = raised.value.faults
    return fault


@pytest.mark.parametrize("weight", [0, -1, np.nan, np.inf])
def test_a_weight_that_is_not_a_positive_number(weight):
    frame = soundly_weighted()
    frame.loc[frame.marker.first_valid_index(), "weight"] = weight
    fault = refusal(frame, request(BINARY, **SUPPLIED))
    assert (fault.column, fault.row_count) == ("weight", 1)
    assert fault.code == "invalid_weight" or weight == np.inf


@pytest.mark.parametrize(
    ("second", "shape", "pointer"),
    [
        (NOISE | {"column": "absent"}, "linear", "/markers/1/column"),
        (NOISE | {"knots": [0]}, "linear", "/markers/1/knots"),
        (NOISE | {"knots": [0, 1]}, "spline", "/markers/1/knots"),
        (NOISE | {"knots": [1, 0]}, "hinge", "/markers/1/knots"),
        (NOISE | {"knots": [50]}, "hinge", "/markers/1/knots"),
        (TITER | {"knots": [-1]}, "hinge", "/markers/1/knots"),
    ],
)
def test_a_refusal_points_at_its_marker(second, shape, pointer):
    asked = request(BINARY, MARKER, second, model={"shape": shape})
    assert refusal(panels.trial(BINARY), asked).pointer == pointer


def test_two_markers_of_one_name():
    asked = request(BINARY, MARKER, NOISE | {"name": "marker"})
    assert "two markers are named 'marker'" in refusal(panels.trial(BINARY), asked).detail


def test_a_placebo_arm_that_is_not_followed_to_the_horizon():
    frame = panels.trial(TIME)
    assert warned("horizon_beyond_arm", frame, TIME) == []
    frame.loc[(frame.arm == 0) & (frame.days > 120), ["outcome", "days"]] = 0, 120
    assert warned("horizon_beyond_arm", frame, TIME) == [None]


def test_a_stratum_in_which_no_case_has_all_the_markers_of_the_joint_fit():
    frame = panels.trial(BINARY, 1500)
    assert warned("strata_pooled", frame, joint=True) == []
    cases = frame.index[(frame.site == 1) & (frame.outcome == 1) & frame.marker.notna()]
    frame.loc[cases[::2], "marker"] = frame.loc[cases[1::2], "noise"] = np.nan
    assert warned("strata_pooled", frame) == []
    assert warned("strata_pooled", frame, joint=True) == [None]


def test_withheld_bands_are_said_to_be_those_of_one_fit():
    asked = Correlates(**request(BINARY, MARKER, NOISE, joint=True, replicates=20))
    work = CorrelatesWork.prepare(panels.trial(BINARY), asked)
    fit = work.fit()
    replicates = work.chunk(fit, 0)
    replicates.joint[:, :10] = replicates.markers[1].slope[:, :10] = np.nan
    result = work.summarise(fit, [replicates])
    said = {each.marker: each.message for each in result.warnings if each.code == "bands_withheld"}
    assert "the joint slopes have no intervals" in said[None]
    assert "the marker's estimates have no intervals" in said["noise"]
    assert result.markers["marker"].slope.lower is not None


def test_strata_without_an_assayed_control_are_not_advised_again():
    frame = panels.trial(TIME, 1500, shift=-0.3)
    frame["days"] = frame.days.mask((frame.outcome == 0) & (frame.sex == 1), 5)
    frame["noise"] = frame.noise.where((frame.outcome == 1) | (frame.sex == 0))
    result = vecurve.correlate(frame, request(TIME, NOISE, sampling={"strata": ["sex"]}))
    (message,) = (each.message for each in result.warnings if each.code == "weights_inconsistent")
    assert "no weights can stand in" in message
