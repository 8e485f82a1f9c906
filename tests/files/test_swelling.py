"""The bounds on what a small file expands to, and the ordinary files that they must let pass."""

import gzip
import io
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files import forms
from tests.files.forms import LIMITS
from tests.files.test_files import refusal
from tests.files.test_lab_formats import cells, dataset_json, r_frame, rds
from tests.support import small_inputs
from vecurve.files import isolated, json_bounds
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions
from vecurve.refusal import RefusalError

NOTHING_FREE = replace(LIMITS, size=1_000_000)
"""Leaves 10,000 free cells, so that a quick test's table must earn the rest."""


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    monkeypatch.setattr(isolated, "read", forms.read_here)


@pytest.mark.parametrize(
    "name", [name for name, case in small_inputs.BINARY_FILES.items() if "long text" not in name]
)
def test_a_binary_file_is_measured_before_it_is_expanded(name):
    case = small_inputs.BINARY_FILES[name]
    if case.status == 201:
        assert cells(case.body(None))["titer"] == ["40"] * 300
    else:
        error = refusal(case.body(None))
        assert (error.status, case.says in error.detail) == (case.status, True)


def test_far_cells_that_hold_only_a_format_are_not_strays():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["arm", "case"], [1, 0]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(buffer)
    assert cells(buffer.getvalue()) == {"arm": ["1"], "case": ["0"]}


def test_the_empty_rows_that_end_an_opendocument_sheet_are_not_counted():
    content = small_inputs.ods((1, 2, "name"), (3, 2, "1"), (1_048_572, 16_384, ""))
    assert cells(content) == {"name": ["1"] * 3}


def test_an_ordinary_sequence_of_r_is_expanded():
    assert cells(rds(r_frame(3, n=small_inputs.r_sequence(3)))) == {"n": ["1", "2", "3"]}


def test_parquet_text_keeps_its_blanks_and_drops_unused_categories_across_row_groups():
    words = ["b", None, " a", "b", "", "c", None]
    frame = pd.DataFrame({"n": range(7), "text": words})
    frame["kind"] = pd.Categorical(words, ["unused", "c", "b", " a", ""])
    content, expected = frame.to_parquet(row_group_size=3), ["b", "", "a", "b", "", "c", ""]
    assert cells(content)["text"] == cells(content)["kind"] == expected
    kind = read_table(content, ReadOptions(), LIMITS).columns[2]
    assert sorted(kind.texts.to_pylist()) == ["", "a", "b", "c"]


def short_lines(frame):
    return b"\n".join(line.rstrip(b",") for line in forms.as_csv(frame).splitlines())


WRITERS = {
    "short lines": short_lines,
    "gzip": lambda frame: gzip.compress(forms.as_csv(frame)),
    "records": lambda frame: json.dumps(
        [r.dropna().to_dict() for _, r in frame.iterrows()]
    ).encode(),
    "workbook": lambda frame: forms.workbook(Data=forms.rows_of(frame)),
}


@pytest.mark.parametrize("form", WRITERS)
def test_500_markers_measured_in_one_participant_in_50_are_read(form):
    values = np.random.default_rng(0).uniform(1, 4, (200, 505)).round(2)
    values[np.arange(200) % 50 > 0, 5:] = np.nan
    content = WRITERS[form](pd.DataFrame(values).add_prefix("c"))
    table = read_table(content, ReadOptions(), NOTHING_FREE)
    assert (len(table.row_numbers), len(table.columns)) == values.shape


def test_records_and_dataset_rows_are_not_counted_as_loose_values(monkeypatch):
    monkeypatch.setattr(json_bounds, "SPARE_LISTED", 10)
    records = [{"arm": 1, "case": 0, "note": "[0,0,0,0]", "doses": [1, 2]}] * 100
    assert len(cells(json.dumps(records).encode())["arm"]) == 100
    assert len(cells(dataset_json("ab", [[1, 2]] * 100, "1.0"))["a"]) == 100
    assert refusal(json.dumps([[1, 2]] * 100).encode()).code == "too_many_values"


TEXTS = st.text('a"\\[{,:', max_size=6)
DOCUMENTS = st.recursive(TEXTS, lambda inner: st.lists(inner) | st.dictionaries(TEXTS, inner))


def depth_of(value):
    inner = value.values() if isinstance(value, dict) else value
    return 0 if isinstance(value, str) else 1 + max(map(depth_of, inner), default=0)


@given(st.lists(DOCUMENTS, max_size=3), st.integers(1, 9))
def test_depth_is_exact_wherever_a_block_cuts_a_string(document, block):
    text, depth = json.dumps(document).encode(), depth_of(document)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_bounds, "BLOCK", block)
        json_bounds.check(text, replace(LIMITS, json_depth=depth))
        with pytest.raises(RefusalError, match="nested"):
            json_bounds.check(text, replace(LIMITS, json_depth=depth - 1))


def test_a_reading_process_starts_without_the_models_or_the_client():
    code = "import sys, vecurve.files.isolated; assert not {'scipy', 'httpx'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
