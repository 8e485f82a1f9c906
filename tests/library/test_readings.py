"""Assay results that come one to a row."""

import hashlib

import pandas as pd
import pyarrow as pa
import pytest

import vecurve
from estimator.errors import InvalidInputError
from estimator.request import Analysis
from estimator.trial import Column, join_readings, table_of
from tests.support import long_tables, trials
from tests.support.long_tables import csv
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions
from vecurve.library.sources import LIMITS

PEOPLE, LONG = long_tables.tables()


def only_fault(readings, request=None, people=PEOPLE):
    with pytest.raises(InvalidInputError) as refused:
        vecurve.analyse(people, request or long_tables.request(), readings=readings)
    (fault,) = refused.value.faults
    return fault


def joined(people, readings, **selector):
    request = Analysis(**long_tables.request(columns={"post": selector}))
    table = join_readings(people, readings, request)
    return [table.values(column)[0][column.codes].tolist() for column in table.columns[1:]]


def test_a_long_table_gives_the_wide_table_s_curves():
    file = csv(LONG, sep=";", decimal=",")
    result = vecurve.analyse(csv(PEOPLE), long_tables.request(dataset_id="old"), readings=file)
    assert result.curves == vecurve.analyse(trials.trial(), trials.REQUEST).curves
    assert result.provenance.readings_sha256 == hashlib.sha256(file).hexdigest()
    assert result.provenance.request.readings.dataset_id is None


def test_correlates_take_readings_too():
    shared = {name: trials.REQUEST[name] for name in ("arm", "outcome", "inference")}
    wide = shared | {"markers": [{"column": "marker", "limit": 1}]}
    long = wide | {"id_column": "id", "readings": long_tables.READINGS}
    found = vecurve.correlate(PEOPLE, long, readings=LONG)
    assert found.markers == vecurve.correlate(trials.trial(), wide).markers


def test_each_file_settles_its_own_decimal_mark():
    people = read_table(b"id,x\n1,1.125\n2,0.5\n", ReadOptions(), LIMITS)
    readings = read_table(b"id;result\n2;1,125\n1;0,5\n", ReadOptions(), LIMITS)
    assert joined(people, readings) == [[1.125, 0.5], [0.5, 1.125]]


@pytest.mark.parametrize(
    ("known", "written"), [(["007", "a1"], ["A1", "7.0"]), (["07", "7"], ["7", "07"])]
)
def test_ids_match_across_spellings_unless_a_file_tells_them_apart(known, written):
    readings = table_of(pd.DataFrame({"id": written, "result": [20, 10]}))
    assert joined(table_of(pd.DataFrame({"id": known})), readings) == [[10, 20]]


def test_the_antigens_f_and_n_are_not_synonyms():
    readings = table_of(pd.DataFrame({"id": 1, "antigen": ["F", "N"], "result": [20, 10]}))
    assert joined(table_of(pd.DataFrame({"id": [1]})), readings, antigen="n") == [[10]]


def test_a_bad_cell_is_named_by_its_row_in_the_readings_file():
    spoilt = LONG.astype({"result": object})
    spoilt.loc[40, "result"] = "clotted"
    fault = only_fault(csv(spoilt))
    assert (fault.code, fault.rows) == ("unreadable_value", [42])
    assert "row 42 of the readings' file" in fault.detail


def test_two_rows_for_one_reading_are_refused():
    fault = only_fault(pd.concat([LONG, LONG.loc[[3]]], ignore_index=True))
    assert (fault.code, fault.rows) == ("duplicate_reading", [3, len(LONG)])
    assert repr(LONG["id"][3]) in fault.detail


@pytest.mark.parametrize("stranger", ["Q1", ""])
def test_a_reading_of_an_unknown_participant_is_refused(stranger):
    extra = LONG.loc[[3]].assign(id=stranger)
    fault = only_fault(pd.concat([LONG, extra, extra.assign(test="other")], ignore_index=True))
    assert (fault.code, fault.rows) == ("unknown_participant", [len(LONG)])


@pytest.mark.parametrize(
    ("changes", "code", "named"),
    [
        ({"columns": {"post": {"test": "NAB", "day": 28}}}, "reading_not_found", "'post'"),
        ({"columns": {"post": {"visit": 29}}}, "unknown_column", "'visit' in the readings' file"),
        ({"columns": {"ARM": {"day": 29}}}, "column_clash", "'arm'"),
        ({"value_column": "results"}, "unknown_column", "Did you mean 'result'"),
    ],
)
def test_a_wrong_description_is_refused_by_name(changes, code, named):
    fault = only_fault(LONG, long_tables.request(**changes))
    assert fault.code == code
    assert named in fault.detail


def test_neither_the_id_nor_the_table_nor_its_description_can_be_left_out():
    assert only_fault(LONG, long_tables.request() | {"id_column": None}).pointer == "/id_column"
    assert only_fault(LONG, trials.REQUEST).pointer == "/readings"
    wide = trials.trial().assign(id=PEOPLE["id"])
    assert only_fault(None, people=wide).code == "data_required"


def test_a_participant_whom_where_leaves_out_is_not_unknown():
    kept = PEOPLE.index % 10 > 0
    request = long_tables.request() | {"where": {"flag": True}}
    result = vecurve.analyse(PEOPLE.assign(flag=kept), request, readings=LONG)
    assert result.curves == vecurve.analyse(trials.trial()[kept], trials.REQUEST).curves


@pytest.mark.parametrize(("wanted", "found"), [(1, 20), ("active", 10), ("Placebo", 20), (0, 10)])
def test_a_selector_takes_a_code_or_a_value_label(wanted, found):
    readings = table_of(pd.DataFrame({"id": 1, "result": [10, 20]}))
    readings.columns.append(Column.of("lot", pa.array(["0", "1"]), {"0": "Active", "1": "Placebo"}))
    assert joined(table_of(pd.DataFrame({"id": [1]})), readings, lot=wanted) == [[found]]
