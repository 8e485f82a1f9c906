"""Bad input names its column, its rows and a remedy; weights and limits follow the rules."""

import numpy as np
import pytest

from estimator import Analysis, InvalidInputError, analyse
from estimator.principal.preparation.prepare import prepare
from estimator.trial.sampling_weights import WeightedSets
from tests.support import trials


def prepared(frame, **changes):
    return prepare(frame, Analysis.model_validate(trials.request(**changes)))


def faults(frame, **changes):
    with pytest.raises(InvalidInputError) as raised:
        prepared(frame, **changes)
    return raised.value.faults


def changed(column, where, value):
    frame = trials.trial().astype({column: object})
    rows = frame.query(where).index
    frame.loc[rows, column] = value
    return frame, rows.tolist()


@pytest.mark.parametrize(
    ("code", "column", "where", "value"),
    [
        ("third_arm", "arm", "index in (5, 9)", 2),
        ("third_outcome", "case", "index == 7", 9),
        ("missing_value", "arm", "index == 3", None),
        ("missing_value", "case", "index == 3", None),
        ("missing_value", "stratum", "index in (3, 4)", None),
        ("unreadable_value", "marker", "index == 3", "4O"),
        ("unreadable_value", "baseline", "index == 3", np.inf),
        ("closeout_for_case", "closeout", "arm == 0 and case == 1 and index < 100", 2.0),
        ("closeout_for_vaccinee", "closeout", "arm == 1 and case == 0 and index < 9", 2.0),
        ("value_not_measured", "stratum", "marker.isna() and index < 9", 5),
    ],
)
def test_a_bad_value_names_its_column_and_rows(code, column, where, value):
    frame, rows = changed(column, where, value)
    (fault,) = faults(frame)
    assert (fault.code, fault.column, fault.rows) == (code, column, rows)
    assert f"{column!r}" in fault.detail


@pytest.mark.parametrize(
    ("code", "column", "where", "value"),
    [
        ("no_cases", "case", "arm == 1", 0),
        ("no_cases", "case", "arm >= 0", 0),
        ("nobody_with_both", "baseline", "arm == 1", None),
        ("marker_not_measured", "marker", "arm == 1", None),
        ("marker_does_not_vary", "marker", "marker > 0", 1.0),
        ("baseline_not_sampled", "baseline", "case == 1", None),
    ],
)
def test_a_trial_that_cannot_be_fitted_is_refused(code, column, where, value):
    assert [fault.code for fault in faults(changed(column, where, value)[0])] == [code]


@pytest.mark.parametrize(
    ("code", "changes", "said"),
    [
        ("unknown_column", {"covariates": ["stratm"]}, "Did you mean 'stratum'?"),
        ("unknown_value", {"arm": {"column": "arm", "vaccine": "TIV"}}, "arm.vaccine"),
        ("unknown_term", {"model": {"fixed": {"arm:baselin": 0}}}, "'arm:baseline'"),
        ("column_reused", {"covariates": ["arm"]}, "/arm/column"),
        ("too_many_levels", {"covariates": ["weight"]}, "breaks"),
        ("collinear_covariates", {"covariates": ["stratum", "region"]}, "'region'"),
        ("value_out_of_range", {"grid": {"values": [10, 1000]}}, "file's units"),
        ("value_out_of_range", {"tests": {"constant": 50}}, "not a percentage"),
        ("surface_needs_baseline", {"baseline": None, "surface": {"baseline": [1]}}, "continuous"),
    ],
)
def test_a_request_that_does_not_suit_the_data_is_refused(code, changes, said):
    frame = trials.trial()
    (fault,) = faults(frame.assign(weight=frame.index / 7, region=frame["stratum"] > 2), **changes)
    assert fault.code == code
    assert said in fault.detail


def test_a_log_needs_positive_values_or_a_limit():
    frame, rows = changed("baseline", "index == 12", 0.0)
    (fault,) = faults(frame, baseline={"column": "baseline", "transform": "log10"})
    assert (fault.code, fault.rows) == ("non_positive_value", rows)
    assert prepared(
        frame, baseline={"column": "baseline", "transform": "log10", "limit": 1}
    ).sample.analysed == len(frame)


def test_all_faults_come_at_once():
    frame, _ = changed("arm", "index == 3", 2)
    frame.loc[4, "case"] = np.nan
    assert {fault.code for fault in faults(frame, covariates=["site"])} == {
        "third_arm",
        "missing_value",
        "unknown_column",
    }


def test_incomplete_rows_are_dropped_and_counted_on_request():
    trial = prepared(changed("stratum", "index < 3", None)[0], drop_incomplete=True)
    assert (trial.sample.dropped, trial.sample.analysed) == (3, 1997)
    assert "rows_dropped" in trials.codes(trial)


def test_a_reading_at_the_limit_is_detected_only_beside_lower_ones():
    titers = trials.trial(titer_step=0.5)
    beside_lower = prepared(titers)
    floored = prepared(titers.assign(**titers[["marker", "baseline", "closeout"]].clip(lower=1)))
    assert (beside_lower.analysis.baseline.at_limit, floored.analysis.baseline.at_limit) == (
        "detected",
        "censored",
    )
    assert beside_lower.sample.censoring["baseline"].below == (titers["baseline"] < 1).sum()
    assert floored.sample.censoring["baseline"].below == (titers["baseline"] <= 1).sum()


def test_values_sort_as_numbers_or_by_code_point_and_breaks_group_them():
    frame = trials.trial()
    numbers = frame["stratum"].map({1: "10", 2: "9", 3: "2.0", 4: "100"})
    words = frame["stratum"].map({1: "b", 2: "C", 3: "a", 4: "É"})
    assert prepared(frame.assign(stratum=numbers)).structure.factors[0].values == [
        "2",
        "9",
        "10",
        "100",
    ]
    assert prepared(frame.assign(stratum=words)).structure.factors[0].values == ["C", "a", "b", "É"]
    grouped = prepared(frame, covariates=[{"column": "stratum", "breaks": [2, 4, 9]}])
    assert grouped.structure.factors[0].values == ["<2", "2 to <4", "4 to <9"]
    assert np.bincount(grouped.participants.points.level)[1] == frame["stratum"].isin([2, 3]).sum()


def test_each_weighted_set_adds_up_to_its_cells():
    frame = trials.trial()
    sets = WeightedSets.of(prepared(frame).participants, weight_baseline=True)
    for members, whom in (
        (sets.baseline, frame),
        (sets.marker, frame.query("arm == 1")),
        (sets.both, frame.query("arm == 1")),
    ):
        weighted = frame.iloc[members.rows].assign(weight=members.unperturbed())
        cells = ["arm", "case", "stratum"]
        np.testing.assert_allclose(
            weighted.groupby(cells)["weight"].sum(), whom.groupby(cells).size()
        )


def test_an_empty_cell_pools_its_whole_group():
    frame, _ = changed("baseline", "arm == 1 and case == 1 and stratum == 2", None)
    trial = prepared(frame)
    both = WeightedSets.of(trial.participants, weight_baseline=True).both
    cases = both.unperturbed()[frame["case"].to_numpy()[both.rows] == 1]
    assert "strata_pooled" in trials.codes(trial)
    np.testing.assert_allclose(cases, len(frame.query("arm == 1 and case == 1")) / len(cases))


def test_an_arm_whose_cases_lack_baselines_is_left_out_of_step_one():
    frame, _ = changed("baseline", "arm == 1 and case == 1", None)
    trial = prepared(frame)
    assert (
        not frame["arm"]
        .to_numpy()[WeightedSets.of(trial.participants, weight_baseline=True).baseline.rows]
        .any()
    )
    assert "group_not_sampled" in trials.codes(trial)


@pytest.mark.parametrize("limit", [-10, 10])
def test_without_both_serostatuses_there_is_only_the_marginal_curve(limit):
    result = analyse(
        trials.trial(), trials.request(baseline={"column": "baseline", "limit": limit})
    )
    assert (list(result.curves), result.difference) == (["marginal"], None)
    assert ("baseline_all_censored" in trials.codes(result)) == (limit == 10)
