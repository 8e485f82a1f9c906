"""A file's DataFrame is handy, and means what the file means."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vecurve
from estimator.jobs import AnalysisWork
from estimator.trial.columns import Columns
from tests.files import forms
from tests.files.test_any_form import any_form
from tests.support.trials import REQUEST, codes, numbers_of, request, trial
from vecurve.library.sources import open_source


def numbers(data, asked=REQUEST):
    return numbers_of(vecurve.analyse(data, asked).model_dump())


def test_plain_numbers_become_numbers_and_the_rest_stays_text():
    frame = vecurve.read_table(
        b"id;arm;weight;titer;code;region\n"
        b"007;1;70,5;<0,5;.B;NA\n"
        b"100;0;NA;1,280;3;EU\n"
        b"101;1;;BLQ;QNS;\n"
        b"102;0;1.080,25;1:40;ND;EU\n"
    )
    expected = {
        "id": ["007", "100", "101", "102"],
        "arm": [1, 0, 1, 0],
        "weight": [70.5, None, None, 1080.25],
        "titer": ["<0.5", 1.28, "BLQ", "1:40"],
        "code": [".B", 3, "QNS", "ND"],
        "region": ["NA", "EU", None, "EU"],
    }
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected), check_index_type=True)


@settings(max_examples=100)
@given(st.integers(0, 1000), st.booleans(), any_form(["csv", "csv", "json"]))
def test_a_frame_holds_the_files_trial(seed, decimals, form):
    content = form.write(forms.clean_trial(seed, decimals))
    asked = vecurve.Analysis.model_validate(forms.REQUEST)
    forms.assert_same_trial(
        *(
            AnalysisWork.prepare(open_source(data, {}).table, asked).prepared
            for data in (vecurve.read_table(content), content)
        )
    )


def test_what_the_file_leaves_undecided_is_refused_in_the_frame_too():
    cells = trial().astype({"marker": object})
    cells.loc[:1, "marker"] = ["1.280", "2,5"]
    content = cells.to_csv(index=False).encode()
    frame = vecurve.read_table(content)
    assert frame["marker"][0] == "1.280"
    for data in (content, frame):
        with pytest.raises(vecurve.InvalidInputError, match="decimal or a thousands"):
            vecurve.analyse(data, REQUEST)


def test_labels_are_applied_and_their_codes_still_count(tmp_path):
    path = tmp_path / "trial.dta"
    labels = {"arm": {0: "Control", 1: "Active"}}
    trial().rename(columns={"case": "ill"}).to_stata(path, write_index=False, value_labels=labels)
    asked = request(outcome={"column": "ill"})
    frame, expected = vecurve.read_table(path), numbers(path, asked)
    assert set(frame["arm"]) == {"Control", "Active"}
    assert numbers(frame, asked) == expected
    assert numbers(frame, asked | {"arm": {"column": "arm", "vaccine": "Active"}}) == expected

    frame["arm"] = frame["arm"].map({"Active": 0, "Control": 1})
    assert numbers(frame, asked | {"arm": {"column": "arm", "vaccine": 0}}) == expected
    with pytest.raises(vecurve.InvalidInputError, match="never holds 'Active'"):
        numbers(frame, asked | {"arm": {"column": "arm", "vaccine": "Active"}})


def test_a_blank_that_the_request_calls_censored_is_not_lost_in_silence():
    frame = vecurve.read_table(trial().to_csv(index=False, na_rep="NA").encode())
    assert numbers(frame) == numbers(trial())
    with pytest.raises(vecurve.InvalidInputError, match="made NaN in column 'marker'"):
        vecurve.analyse(frame, request(below_limit_values=["na"]))


def test_the_files_notes_become_warnings():
    frame = vecurve.read_table(trial().to_csv(index=False).encode() + b"Source: the lab\n")
    assert "footnote" in frame.attrs["notes"][0]
    assert "file_note" in codes(vecurve.analyse(frame, REQUEST))


@pytest.mark.parametrize(("decimal", "meant"), [("comma", 1280), ("point", 1.28), (None, None)])
def test_a_dilution_with_a_slash_keeps_the_file_s_decimal_mark(decimal, meant):
    frame = vecurve.read_table(b"arm;titer\n1;1/20\n0;1/40\n1;1/1.280\n", decimal=decimal)
    asked = vecurve.Analysis.model_validate(request(marker={"column": "titer"}))
    cells = Columns(open_source(frame, {}).table, asked).cells("/marker/column").as_readings
    assert (None if cells.undecided[-1] else cells.values[-1]) == meant
