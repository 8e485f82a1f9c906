"""What a cell means, by the role of its column."""

import numpy as np
import pytest

from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from tests.files import forms
from tests.support.trials import codes
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions

FRAME = forms.clean_trial()
MARKER, BASELINE = forms.REQUEST["marker"], forms.REQUEST["baseline"]
MEASURED = int(FRAME["post"].first_valid_index())


def spelt(columns, where, text):
    frame = FRAME.astype(dict.fromkeys(columns, object))
    for column in columns:
        frame.loc[where(FRAME[column]), column] = text
    return forms.as_csv(frame)


def one_cell(column, text):
    return spelt([column], lambda values: values.index == MEASURED, text)


def fault(content, **changes):
    with pytest.raises(InvalidInputError) as raised:
        forms.read(content, **changes)
    (only,) = raised.value.faults
    return only


def test_a_missing_limit_is_taken_from_the_spelling_and_said():
    trial = forms.read(
        spelt(["base"], lambda values: values < 10, "<10"), baseline=BASELINE | {"limit": None}
    )
    forms.assert_same_trial(trial, forms.read(forms.as_csv(FRAME)))
    assert "limit_inferred" in codes(trial)


def test_above_the_limit_is_censored_for_the_marker():
    trial = forms.read(spelt(["post", "closeout"], lambda values: values > 1280, ">1280"))
    forms.assert_same_trial(
        trial, forms.read(forms.as_csv(FRAME), marker=MARKER | {"upper_limit": 1280})
    )
    assert trial.sample.censoring["marker"].above == (FRAME["post"] >= 1280).sum()


def test_above_the_limit_is_that_number_for_the_baseline_with_a_warning():
    trial = forms.read(spelt(["base"], lambda values: values > 1280, ">1280"))
    forms.assert_same_trial(
        trial, forms.read(forms.as_csv(FRAME.assign(base=FRAME["base"].clip(upper=1280))))
    )
    assert "baseline_above_limit" in codes(trial)


@pytest.mark.parametrize(
    ("text", "marker", "said"),
    [
        ("<20", {}, "contradicts the limit of 10"),
        (">640", {"upper_limit": 1280}, "contradicts the upper limit"),
        ("BLQ", {"limit": None}, "marker.limit"),
        (">ULOQ", {}, "marker.upper_limit"),
        ("ND", {}, "'not detected' or 'not done'"),
        ("01:40:00", {}, "Excel"),
        ("2:40", {}, "not a reading"),
        ("1,28,0", {}, "not a reading"),
        ("40-80", {}, "not a reading"),
        ("inf", {}, "not a reading"),
        ("1e999", {}, "not a reading"),
    ],
)
def test_a_reading_that_is_unclear_is_refused(text, marker, said):
    found = fault(one_cell("post", text), marker=MARKER | marker)
    assert (found.code, found.column, found.rows) == ("unreadable_value", "post", [MEASURED + 2])
    assert said in found.detail


@pytest.mark.parametrize(
    ("field", "same_as"), [("missing_values", ""), ("below_limit_values", "5")]
)
def test_the_request_says_what_nd_means(field, same_as):
    forms.assert_same_trial(
        forms.read(one_cell("post", "nd"), **{field: ["ND"]}), forms.read(one_cell("post", same_as))
    )


@pytest.mark.parametrize("sentinel", [-999, -9, 9999, 999])
def test_a_sentinel_is_pointed_out_until_it_is_listed(sentinel):
    content = spelt(["base"], lambda values: values.isna(), f"{sentinel}.0")
    assert "likely_sentinel" in codes(forms.read(content))
    listed = forms.read(content, missing_values=[sentinel])
    assert "likely_sentinel" not in codes(listed)
    forms.assert_same_trial(listed, forms.read(forms.as_csv(FRAME)))


def test_na_is_a_place_among_words_and_missing_among_numbers():
    trial = forms.read(forms.as_csv(FRAME))
    assert "NA" in trial.structure.factors[0].values
    assert "code_read_as_value" in codes(trial)
    numbered = forms.as_csv(
        FRAME.replace({"region": {"Côte d'Ivoire": "1", "Asia, East": "2", "EU; other": "3"}})
    )
    assert (fault(numbered).code, fault(numbered).row_count) == (
        "missing_value",
        (FRAME["region"] == "NA").sum(),
    )


def test_na_is_missing_in_a_categorical_baseline():
    status = np.select([FRAME["base"] < 10, FRAME["base"] >= 10], ["neg", "pos"], "NA")
    trial = forms.read(
        forms.as_csv(FRAME.assign(base=status)), baseline={"column": "base", "kind": "categorical"}
    )
    assert trial.structure.baseline_values == ["neg", "pos"]


def test_a_covariate_in_uneven_case_is_one_value_with_a_warning():
    trial = forms.read(one_cell("region", f" {FRAME['region'][MEASURED].swapcase()} "))
    forms.assert_same_trial(trial, forms.read(forms.as_csv(FRAME)))
    assert "values_merged" in codes(trial)


def test_a_curly_apostrophe_makes_no_new_value():
    content = forms.as_csv(FRAME)
    forms.assert_same_trial(
        forms.read(content.replace(b"d'I", "d’I".encode(), 9)), forms.read(content)
    )


def test_names_that_differ_only_in_case_need_the_exact_one():
    content = forms.as_csv(FRAME.assign(ARM=1 - FRAME["arm"]))
    assert fault(content, arm={"column": "Arm"}).code == "ambiguous_column"
    np.testing.assert_array_equal(forms.read(content).participants.vaccine, FRAME["arm"] == 1)


def test_an_id_column_catches_a_repeated_participant():
    ids = [f"P{number}" for number in range(len(FRAME) - 1)] + ["p3"]
    found = fault(forms.as_csv(FRAME.assign(id=ids)), id_column="id")
    assert (found.code, found.rows) == ("duplicate_participant", [5, 301])


@pytest.mark.parametrize(
    ("separator", "cells", "neighbour", "decimal", "expected"),
    [
        (";", ["1.280", "640"], "1", None, [1280, 640]),
        (";", ["1,280", "2,5"], "1", None, [1.28, 2.5]),
        (";", ["1.280", "2.560"], "0,5", None, [1280, 2560]),
        (";", ["1.280", "2.560"], "1", None, None),
        (";", ["1.280", "2.560"], "1", "point", [1.28, 2.56]),
        (";", ["1,280", "2,560"], "1", None, None),
        (";", ["1.280", "640"], "0.5", None, None),
        (";", ["1.280", "0,5", "0.5"], "1", None, None),
        ("\t", ["1,280", "640"], "1", None, [1280, 640]),
        (",", ["1.280", "2.560"], "1", None, [1.28, 2.56]),
        (",", ['"1,280.5"', "1 280", "1.2e3", "−1"], "1", None, [1280.5, 1280, 1200, -1]),
    ],
)
def test_a_mark_before_three_digits_is_decided_by_evidence_or_not_at_all(
    separator, cells, neighbour, decimal, expected
):
    content = "\n".join(
        separator.join(row) for row in [("titer", "other"), *((cell, neighbour) for cell in cells)]
    )
    table = read_table(content.encode(), ReadOptions(decimal=decimal), forms.LIMITS)
    values, undecided = table.values(table.columns[0])
    assert (None if undecided.any() else values[table.columns[0].codes].tolist()) == expected


def test_minus_infinity_in_a_data_frame_is_the_logarithm_of_zero():
    frame = FRAME.assign(post=FRAME["post"].mask(FRAME["post"] < 10, -np.inf))
    assert np.isneginf(frame["post"]).any()
    trial = prepare(frame, Analysis.model_validate(forms.REQUEST))
    forms.assert_same_trial(trial, forms.read(forms.as_csv(FRAME)))
    without_limit = forms.REQUEST | {"marker": MARKER | {"limit": None}}
    with pytest.raises(InvalidInputError, match="no single usable limit"):
        prepare(frame, Analysis.model_validate(without_limit))
    assert "not a reading" in fault(one_cell("post", "-Inf")).detail
