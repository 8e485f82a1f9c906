"""A pair of dates gives the days between them, or is refused: never another number."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vecurve
from estimator import Analysis, InvalidInputError
from estimator.trial import table_of
from estimator.trial.columns import Columns
from estimator.trial.follow_up import time_columns
from tests.files import forms
from tests.support import timed_trials, trials
from tests.support.timed_trials import faults, prepared, timed

PAIR = {"start": "start", "end": "stop"}
SPELLINGS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%Y-%m-%dT%H:%M",
    "%Y-%m-%d %H:%M:%S.%f+01:00",
    "%Y-%m-%dT%H:%M:%SZ",
    "%d%b%Y",
    "%d%b%y:%H:%M:%S",
    "%d%b%Y %H:%M:%S",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d %B %Y",
    "%B %d, %Y",
]
EITHER_ORDER = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%d-%m-%y"]


def read(start, end, visit=None, **options):
    """The days to the end and to the visit (None if refused), and the faults in those columns."""
    frame = pd.DataFrame({"start": start, "stop": end, "visit": visit})
    outcome = timed(time_column=PAIR | options, marker_time=visit and "visit")
    request = Analysis.model_validate(trials.request(**outcome))
    columns = Columns(table_of(frame), request)
    times = time_columns(columns, request.outcome)
    found = [fault for fault in columns.findings.faults if fault.code != "unknown_column"]
    return times and [time.tolist() for time in times], found


moments = st.builds(
    dt.datetime.combine, st.dates(dt.date(1975, 1, 1), dt.date(2060, 1, 1)), st.times()
)
spans = st.lists(st.tuples(moments, st.integers(0, 2000)), min_size=1, max_size=6)
cases = st.sampled_from([str, str.upper, str.lower])


def written(spans, first, second, case=str):
    start = [case(moment.strftime(first)) for moment, _ in spans]
    return start, [case((moment + dt.timedelta(days)).strftime(second)) for moment, days in spans]


@given(spans, st.sampled_from(SPELLINGS), st.sampled_from(SPELLINGS), cases)
def test_any_two_spellings_give_the_days_between(spans, first, second, case):
    assert read(*written(spans, first, second, case)) == ([[days for _, days in spans]], [])


@settings(max_examples=80)
@given(spans, st.sampled_from(EITHER_ORDER))
def test_days_and_months_are_read_rightly_or_refused_until_the_order_is_given(spans, spelling):
    columns, right = written(spans, spelling, spelling), [[days for _, days in spans]]
    times, found = read(*columns)
    assert times == right or (times is None and {f.code for f in found} == {"ambiguous_date"})
    decided = any(m.day > 12 or (m + dt.timedelta(days)).day > 12 for m, days in spans)
    assert times == right or not (decided and "%Y" in spelling)
    order = "day_first" if spelling.startswith("%d") else "month_first"
    assert read(*columns, order=order) == (right, [])


@pytest.mark.parametrize(
    ("start", "end", "visit", "expected"),
    [
        (["01/02/2020"], ["25/03/2020"], None, [[53]]),
        (["01/02/2020"], ["03/25/2020"], None, [[83]]),
        (["1/2/2020"], ["1/3/2020"], ["14/2/2020"], [[29], [13]]),
        (["25/03/20"], ["02/04/20"], None, [[8]]),
        (["31DEC99"], ["1sept2000"], None, [[245]]),
        (["2020-01-01T23:59"], ["2020-01-02T00:01"], None, [[1]]),
        (["2020-01-01"], ["2020-03-01"], ["29JAN2020"], [[60], [28]]),
        (["2020-01-01"], ["2020-03-01"], [28], [[60], [28]]),
        ([43831, 43840], [43900.5, 43940], [43859, 43870], [[69.5, 100], [28, 30]]),
        ([2019, 2020], [2088, 2120], [28, 30], [[69, 100], [28, 30]]),
        ([0, 0], [69, 100], [28, 30], [[69, 100], [28, 30]]),
    ],
)
def test_the_columns_decide(start, end, visit, expected):
    assert read(start, end, visit) == (expected, [])


def test_counting_the_first_day_moves_the_end_and_the_visit_alike():
    times, _ = read(["2020-01-01"], ["2020-03-01"], ["2020-01-29"], count_first_day=True)
    assert times == [[61], [29]]


@pytest.mark.parametrize(
    ("end", "code", "remedy"),
    [
        *(
            (part, "partial_date", "Complete it")
            for part in ("2020-06", "2020", "JUN2020", "UNJUN2020", "UN-UNK-2020", "2020-06-UN")
        ),
        *((part, "partial_date", "Complete it") for part in ("06/2020", "2020---15", "Jun-20")),
        *(
            (wrong, "invalid_date", "Correct it")
            for wrong in ("2021-02-29", "31APR2020", "13/13/2020", "9999-12-31", "01XYZ2020")
        ),
        ("ongoing", "unreadable_value", "missing_values"),
        ("2020-06-01 or later", "unreadable_value", "missing_values"),
        ("43983", "mixed_dates", "in one way"),
        ("03/04/2020", "ambiguous_date", "outcome.time_column.order"),
    ],
)
def test_a_bad_date_names_its_column_its_row_and_the_remedy(end, code, remedy):
    times, (fault,) = read(["2020-01-01"] * 3, ["2020-05-20", end, "2020-05-21"])
    assert (times, fault.code, fault.column, fault.rows) == (None, code, "stop", [1])
    assert end in fault.detail
    assert remedy in fault.detail


@pytest.mark.parametrize(
    ("start", "end", "visit", "code", "column", "rows"),
    [
        (["2020-01-01"] * 2, [120, 130], None, "mixed_dates", "stop", [0, 1]),
        ([0, 0], [120, 130], ["2020-01-29"] * 2, "mixed_dates", "start", [0, 1]),
        (["2020-01-01"], ["2020-06-01"], [43859], "mixed_dates", "visit", [0]),
        (["13/01/2020"] * 2, ["14/06/2020", "06/14/2020"], None, "ambiguous_date", "stop", [1]),
        (["2020-01-01"] * 2, ["2020-04-06", "25/06/2020"], None, "ambiguous_date", "stop", [0]),
        (["20/01/15"], ["21/03/17"], None, "ambiguous_date", "start", [0]),
        ([1, 9], [120, 130], [29, 37], "ambiguous_date", "visit", [0, 1]),
        ([1893456000], [1899456000], None, "invalid_date", "start", [0]),
    ],
)
def test_columns_that_disagree_or_leave_it_open_are_refused(start, end, visit, code, column, rows):
    times, (fault, *_) = read(start, end, visit)
    assert (times, fault.code, fault.column, fault.rows) == (None, code, column, rows)


def test_a_date_that_contradicts_the_given_order_is_refused():
    _, (fault,) = read(["01/02/2020"], ["25/03/2020"], order="month_first")
    assert (fault.code, fault.column, fault.rows) == ("invalid_date", "stop", [0])


def dated_trial():
    frame = timed_trials.trial()
    start = pd.Timestamp("2019-11-20") + pd.to_timedelta(frame.index % 150, "D")
    frame["wait"] = 25 + frame.index % 7
    end, visit = (start + pd.to_timedelta(frame[name], "D") for name in ("days", "wait"))
    return frame.assign(start=start, stop=end + pd.Timedelta(hours=15), visit=visit)


DATED = timed(time_column=PAIR, marker_time="visit")


def stata(frame, end="tc"):
    file = io.BytesIO()
    frame = frame.rename(columns={"case": "ill"})  # Stata reserves the word.
    frame.to_stata(file, convert_dates={"start": "td", "stop": end, "visit": "td"}, version=118)
    return file.getvalue()


def sas(frame, folder):
    frame = frame.assign(start=frame["start"].dt.date, visit=frame["visit"].dt.date)
    pyreadstat.write_xport(frame, folder / "trial.xpt")
    return folder / "trial.xpt"


FORMS = {
    "data_frame": lambda frame, _: frame,
    "zoned": lambda frame, _: frame.assign(stop=frame["stop"].dt.tz_localize("Europe/Paris")),
    "csv": lambda frame, _: frame.to_csv(date_format="%m/%d/%y").encode(),
    "workbook": lambda frame, _: forms.workbook(Data=forms.rows_of(frame)),
    "parquet": lambda frame, _: frame.assign(start=frame["start"].dt.date).to_parquet(),
    "sas": sas,
    "stata": lambda frame, _: stata(frame),
    "stata_read_first": lambda frame, _: vecurve.read_table(stata(frame)),
}


@pytest.fixture(scope="module")
def from_days():
    request = trials.request(**timed(marker_time="wait"))
    return trials.numbers_of(vecurve.analyse(dated_trial(), request).model_dump())


@pytest.mark.parametrize("form", FORMS)
def test_a_trial_with_dates_gives_the_result_of_one_with_days(form, from_days, tmp_path):
    outcome = DATED["outcome"] | {"column": "ill" if "stata" in form else "case"}
    result = vecurve.analyse(FORMS[form](dated_trial(), tmp_path), trials.request(outcome=outcome))
    assert result.sample.early_events > 0
    assert trials.numbers_of(result.model_dump()) == from_days


@pytest.mark.parametrize(
    ("end", "time", "code"), [("tm", PAIR, "partial_date"), ("td", "stop", "mixed_dates")]
)
def test_statas_months_are_not_days_and_its_dates_are_not_lengths(end, time, code):
    request = trials.request(**timed(column="ill", time_column=time))
    with pytest.raises(InvalidInputError) as raised:
        vecurve.analyse(stata(dated_trial(), end), request)
    assert [(fault.code, fault.column) for fault in raised.value.faults] == [(code, "stop")]


def test_a_stata_date_that_was_made_a_length_is_a_length():
    frame = vecurve.read_table(stata(dated_trial(), "td"))
    frame["stop"] -= frame["start"]
    request = trials.request(**timed(column="ill", time_column="stop"))
    assert vecurve.analyse(frame, request).sample.analysed == len(frame)


@pytest.mark.parametrize("count_first_day", [False, True])
@pytest.mark.parametrize("column", ["stop", "visit"])
def test_a_date_before_the_start_is_refused(column, count_first_day):
    frame = dated_trial()
    frame.loc[[4, 9], column] = frame["start"] - pd.Timedelta(days=1)
    pair = PAIR | {"count_first_day": count_first_day}
    (fault,) = faults(frame, **timed(time_column=pair, marker_time="visit"))
    assert (fault.code, fault.column, fault.rows) == ("invalid_time", column, [4, 9])
    assert "is before 'start'" in fault.detail
    assert "swapped" in fault.detail


def test_an_end_on_the_first_day_needs_that_day_counted():
    frame = dated_trial()
    frame.loc[4, "stop"] = frame.loc[4, "start"]
    (fault,) = faults(frame, **timed(time_column=PAIR))
    assert (fault.rows, "count_first_day" in fault.detail) == ([4], True)
    trial = prepared(frame, **timed(time_column=PAIR | {"count_first_day": True}))
    assert trial.participants.outcome_numbers[4, 0] == 1


def test_an_early_event_may_end_before_a_start_at_the_marker_visit():
    frame = dated_trial().eval("early = days <= wait")
    trial = prepared(
        frame, **timed(time_column=PAIR | {"start": "visit"}), early_event={"column": "early"}
    )
    expected = frame.query("not early").eval("days - wait")
    np.testing.assert_array_equal(trial.participants.outcome_numbers[:, 0], expected)


@pytest.mark.parametrize("column", ["start", "stop", "visit"])
def test_a_missing_date_is_laid_to_its_own_column_or_dropped(column):
    frame = dated_trial()
    frame.loc[7, column] = pd.NaT
    (fault,) = faults(frame, **DATED)
    assert (fault.code, fault.column, fault.rows) == ("missing_value", column, [7])
    assert prepared(frame, **DATED, drop_incomplete=True).sample.dropped == 1
