"""Bad times, counts and covariates name their column, their rows and a remedy."""

import numpy as np
import pytest

from estimator import analyse
from tests.support import trials
from tests.support.timed_trials import AGE, COUNTED, TIMED, faults, prepared, timed, trial

MEASURED = {"kind": "continuous", "column": "age"}
ROWS = [3, 8]


def changed(column, value):
    frame = trial().astype({column: object})
    frame.loc[ROWS, column] = value
    return frame


@pytest.mark.parametrize(
    ("outcome", "column", "value", "code", "remedy"),
    [
        *(
            (outcome, "days", *case)
            for outcome in (TIMED, COUNTED)
            for case in [
                (0, "invalid_time", "count the first day"),
                (-3, "invalid_time", "Correct it"),
                (None, "missing_value", "drop_incomplete"),
                (">365", "unreadable_value", "missing_values"),
            ]
        ),
        (TIMED | {"marker_time": 28}, "days", -3, "invalid_time", "Correct it"),
        (TIMED | {"marker_time": "age"}, "age", -3, "invalid_time", "Correct it"),
        (TIMED | {"marker_time": "age"}, "age", None, "missing_value", "Fill it in"),
        (COUNTED, "episodes", 1.5, "invalid_count", "set outcome.kind to continuous"),
        (COUNTED, "episodes", -1, "invalid_count", "Correct it"),
        (COUNTED, "episodes", None, "missing_value", "drop_incomplete"),
        (MEASURED, "age", "old", "unreadable_value", "missing_values"),
    ],
)
def test_a_bad_value(outcome, column, value, code, remedy):
    (fault,) = faults(changed(column, value), outcome=outcome)
    assert (fault.code, fault.column, fault.rows) == (code, column, ROWS)
    assert f"Column {column!r}" in fault.detail
    assert "in rows 3, 8." in fault.detail
    assert remedy in fault.detail


def test_a_missing_time_may_be_dropped_and_is_counted():
    kept = prepared(changed("days", None), drop_incomplete=True)
    assert (kept.sample.dropped, kept.sample.analysed) == (2, 1998)
    assert "rows_dropped" in trials.codes(kept)


@pytest.mark.parametrize(("marker_time", "longest"), [(None, 400), (28, 372)])
def test_the_horizon_may_reach_the_longest_follow_up_and_no_further(marker_time, longest):
    frame = trial()
    prepared(frame, **timed(horizon=longest, marker_time=marker_time))
    (fault,) = faults(frame, **timed(horizon=longest + 1, marker_time=marker_time))
    assert (fault.code, fault.column) == ("horizon_too_late", "days")
    assert fault.rows == [frame["days"].idxmax()]
    assert f"is {longest}" in fault.detail
    assert "Lower outcome.horizon" in fault.detail


@pytest.mark.parametrize(
    ("breaks", "piece"), [([100, 380], "after 380"), ([99.2, 99.7], "after 99.2 and by 99.7")]
)
def test_a_piece_without_an_event(breaks, piece):
    (fault,) = faults(trial(), model={"breaks": breaks})
    assert (fault.code, fault.column) == ("piece_without_event", "days")
    assert f"no event {piece}" in fault.detail
    assert "take a break out of model.breaks" in fault.detail


def test_a_count_without_episodes_is_not_told_to_change_its_event():
    found = faults(trial().assign(episodes=0), outcome=COUNTED)
    assert {(fault.code, fault.column) for fault in found} == {("no_cases", "episodes")}
    assert not any("outcome.event" in fault.detail for fault in found)


@pytest.mark.parametrize(
    ("frame", "covariate", "remedy"),
    [
        (trial().assign(age=30), AGE, "take it out"),
        (trial().assign(age="adult"), "age", "take it out"),
        (trial(), {"column": "age", "breaks": [5]}, "move its breaks"),
    ],
)
def test_a_constant_covariate(frame, covariate, remedy):
    (fault,) = faults(frame, covariates=[covariate])
    assert (fault.code, fault.column, fault.row_count) == ("constant_covariate", "age", 2000)
    assert remedy in fault.detail


def test_a_binary_outcome_may_have_a_constant_category_but_no_constant_slope():
    frame, binary = trial().assign(age=30), {"column": "case"}
    assert prepared(frame, outcome=binary, covariates=["age"]).sample.levels == 1
    assert faults(frame, outcome=binary, covariates=[AGE])[0].code == "constant_covariate"


def test_a_measurement_given_as_a_category_is_offered_the_continuous_kind():
    offer = '{"column": "age", "kind": "continuous"}'
    (fault,) = faults(trial(), covariates=["stratum", "age"])
    assert (fault.code, fault.column, offer in fault.detail) == ("too_many_levels", "age", True)
    years = trial().round({"age": 0})
    warned = {each.code: each.message for each in prepared(years, covariates=["age"]).warnings}
    assert offer in warned["many_valued_covariate"]
    years.loc[years["marker"].isna().idxmax(), "age"] = 70
    (fault,) = faults(years, covariates=["age"])
    assert (fault.code, offer in fault.detail) == ("value_not_measured", True)
    assert "many_valued_covariate" not in trials.codes(prepared(years))


def censored(reasons=1):
    frame = trial()
    return frame.assign(CNSR=(1 - frame["case"]) * (1 + frame.index % reasons))


@pytest.mark.parametrize("reasons", [1, 3])
def test_cnsr_with_0_marks_the_events_whatever_the_reason_for_censoring(reasons):
    read = prepared(censored(reasons), **timed(column="CNSR", event=0))
    np.testing.assert_array_equal(read.participants.case, trial()["case"] == 1)
    assert "event_coding_suspect" not in trials.codes(read)


def test_cnsr_with_1_is_warned_of():
    read = prepared(censored(), **timed(column="cnsr"), marker={"column": "marker", "limit": 1})
    (warning,) = (each for each in read.warnings if each.code == "event_coding_suspect")
    assert "'CNSR'" in warning.message
    assert "set outcome.event to 0" in warning.message


@pytest.mark.parametrize(("reasons", "code"), [(1, "closeout_for_case"), (3, "third_outcome")])
def test_a_refusal_that_cnsr_with_1_causes_says_so(reasons, code):
    (fault,) = faults(censored(reasons), **timed(column="CNSR"))
    assert fault.code == code
    assert "set outcome.event to 0" in fault.detail


def test_those_who_ended_by_the_marker_visit_are_counted_and_their_readings_unused():
    frame = trial()
    frame.loc[frame.query("case == 0 and marker.notna()").index[:3], "days"] = [0, 27, 28]
    ended = frame.query("days <= 28")
    result = analyse(frame, trials.request(**timed(marker_time=28)))
    sample = result.sample
    assert (sample.early_events, sample.ended_before_marker) == (ended["case"].sum(), 3)
    assert sample.readings_unused == ended["marker"].count() > 3
    assert "readings_unused" in trials.codes(result)
    by_hand = analyse(frame.drop(ended.index).eval("days = days - 28"), trials.request(**timed()))
    assert result.curves == by_hand.curves


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"outcome": {"column": "case", "time_column": "days"}}, "/outcome/time_column"),
        ({"outcome": {"column": "case", "horizon": 300}}, "/outcome/horizon"),
        ({"outcome": {"column": "case", "marker_time": 28}}, "/outcome/marker_time"),
        ({"outcome": {"column": "case"}, "model": {"hazard": "weibull"}}, "/model/hazard"),
        ({"model": {"link": "logit"}}, "/model/link"),
        ({"model": {"hazard": "weibull", "breaks": [90]}}, "/model/breaks"),
        ({"outcome": COUNTED | {"event": 0}}, "/outcome/event"),
        ({"outcome": COUNTED | {"horizon": 300}}, "/outcome/horizon"),
        ({"outcome": COUNTED, "model": {"breaks": [90]}}, "/model/breaks"),
        ({"outcome": MEASURED | {"time_column": "days"}}, "/outcome/time_column"),
        ({"outcome": MEASURED, "contrast": "ve"}, "/contrast"),
        ({"outcome": MEASURED, "targets": [0.5]}, "/targets"),
        ({"covariates": [AGE], "model": {"mixing": "multinomial"}}, "/model/mixing"),
    ],
)
def test_a_field_without_meaning_is_refused_by_name(changes, pointer):
    (fault,) = faults(trial(), **changes)
    assert (fault.code, fault.pointer) == ("not_applicable", pointer)
    assert pointer[1:].replace("/", ".") in fault.detail


@pytest.mark.parametrize("stratum", [AGE, "age"])
def test_a_continuous_stratum_must_be_grouped(stratum):
    (fault,) = faults(trial(), covariates=[AGE], sampling={"strata": [stratum]})
    assert (fault.code, "'age'" in fault.detail, "breaks" in fault.detail) == (
        "not_applicable",
        True,
        True,
    )
    grouped = {"strata": [{"column": "age", "breaks": [40]}]}
    assert set(prepared(trial(), covariates=[AGE], sampling=grouped).participants.stratum) == {0, 1}


def test_a_time_to_event_needs_its_time_and_its_horizon():
    found = faults(trial(), outcome={"kind": "time_to_event", "column": "case"})
    assert [(fault.code, fault.pointer) for fault in found] == [
        ("missing_field", "/outcome/time_column"),
        ("missing_field", "/outcome/horizon"),
    ]
