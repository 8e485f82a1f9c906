"""`where`, and participants who have more than one row."""

import io

import numpy as np
import pandas as pd
import pytest

import vecurve
from estimator import Analysis, InvalidInputError
from estimator.jobs import AnalysisWork
from service.cli.trial_flags import TrialFlags
from tests.support import trials
from vecurve.library.sources import open_source


def flagged():
    frame = trials.trial(participants=1000)
    position = np.arange(len(frame))
    return frame.assign(PPROTFL=np.where(position % 10, "Y", "N"), site=position % 3 + 1)


def prepared(data, **changes):
    return AnalysisWork.prepare(data, Analysis(**trials.request(**changes))).prepared


def test_where_gives_the_result_of_a_file_without_the_other_rows_whatever_they_hold():
    frame = flagged()
    wanted = (frame.PPROTFL == "Y") & (frame.site < 3)
    spoilt = frame.assign(arm=frame.arm.where(wanted, 7), marker=frame.marker.where(wanted, "?"))
    where = {"pprotfl": "y", "site": [1, "2.0"]}
    chosen = vecurve.analyse(spoilt, trials.request(where=where))
    assert chosen.curves == vecurve.analyse(frame[wanted], trials.request()).curves
    counts = chosen.sample.rows, chosen.sample.analysed, chosen.sample.filtered_out
    assert counts == (1000, wanted.sum(), 1000 - wanted.sum())
    assert f"{1000 - wanted.sum()} rows outside the chosen set" in vecurve.report(chosen)


def test_where_serves_correlates_too():
    asked = {name: trials.REQUEST[name] for name in ("arm", "outcome", "inference")}
    asked |= {"markers": [{"column": "marker"}], "where": {"PPROTFL": True}}
    assert vecurve.correlate(flagged(), asked).sample.filtered_out == 100


def test_a_code_in_where_means_that_code_and_a_label_its_own():
    frame, file = flagged(), io.BytesIO()
    frame = frame.assign(PPROTFL=(frame.PPROTFL == "N").astype(int)).rename(columns={"case": "ill"})
    frame.to_stata(file, write_index=False, value_labels={"PPROTFL": {0: "Yes", 1: "No"}})
    table = open_source(file.getvalue(), {}).table
    kept = [
        prepared(table, outcome={"column": "ill"}, where={"PPROTFL": each}).sample.analysed
        for each in (0, "Yes", "Y")
    ]
    assert kept == [900, 900, 900]


@pytest.mark.parametrize(
    ("where", "code", "words"),
    [
        ({"PPROT": "Y"}, "unknown_column", "Did you mean 'PPROTFL'"),
        ({"PPROTFL": "P"}, "unknown_value", "it holds 'N', 'Y'"),
        ({"arm": 1}, "empty_arm", "both arms"),
        ({"arm": 1, "closeout": 1}, "no_rows", "all the conditions"),
    ],
)
def test_a_condition_that_leaves_no_trial_is_refused(where, code, words):
    frame = flagged()
    frame.loc[frame.index[frame.closeout.notna()][0], "closeout"] = 1
    with pytest.raises(InvalidInputError) as refused:
        prepared(frame, where=where)
    assert any(fault.code == code and words in fault.detail for fault in refused.value.faults)


def test_a_listed_value_that_matches_nothing_is_warned_of():
    assert trials.codes(prepared(flagged(), where={"site": [1, 2, 33]})) >= {"where_value_absent"}
    assert "where_value_absent" not in trials.codes(prepared(flagged(), where={"site": [1, 2]}))


def test_the_flag_gathers_a_columns_values():
    flags = TrialFlags(arm="arm", outcome="case", where=["site=1", "a.b=Y", "site=2"])
    assert flags.request_with({}, {})["where"] == {"site": ["1", "2"], "a.b": ["Y"]}


@pytest.mark.parametrize("name", ["id", "USUBJID", "Participant No.", "ptid", "pub_id", "hhID"])
def test_repeated_rows_with_an_id_are_warned_of_unasked(name):
    frame = flagged().assign(**{name: lambda rows: [f"P{n}" for n in range(len(rows))]})
    assert "duplicate_participant" not in trials.codes(prepared(frame))
    twice = pd.concat([frame, frame[:3]], ignore_index=True)
    (notice,) = (x for x in prepared(twice).warnings if x.code == "duplicate_participant")
    assert f"{name!r}" in notice.message
    assert "rows 1000, 1001, 1002." in notice.message


def test_a_long_table_is_warned_of_until_where_picks_one_visit():
    frame = flagged().assign(subject=range(1000))
    long = pd.concat([frame.assign(visit=1), frame.assign(visit=2)], ignore_index=True)
    assert "duplicate_participant" in trials.codes(prepared(long))
    assert "duplicate_participant" not in trials.codes(prepared(long, where={"visit": 2}))
    assert prepared(long, where={"visit": 2}, id_column="subject").sample.analysed == 1000


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"household_id": np.arange(1000) // 2},
        {"site_id": np.arange(1000) % 20, "STUDYID": "V01"},
        {"SUBJID": np.arange(1000) % 400, "USUBJID": np.arange(1000)},
        {"id": [str(n) if n % 2 else "" for n in range(1000)]},
    ],
)
def test_alike_rows_and_other_ids_are_no_repeats(columns):
    assert "duplicate_participant" not in trials.codes(prepared(flagged().assign(**columns)))
