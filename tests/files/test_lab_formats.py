"""R, SPSS, Dataset-JSON, archives, spaces, rows of labels, and missing values that say why."""

import bz2
import gzip
import json
import lzma
import struct
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import Analysis, InvalidInputError
from estimator.trial.columns import Columns
from tests.files import forms
from tests.files.forms import LIMITS
from tests.files.test_files import CLEAN, FRAME, LINES, joined, refusal, zipped
from vecurve.files import isolated
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions

LABELS = b",".join(b"The %s column" % name for name in LINES[0].split(b","))
LOW = FRAME["post"] < 10


@pytest.fixture(autouse=True, scope="module")
def _in_this_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(isolated, "read", forms.read_here)
        yield


def cells(content):
    table = read_table(content, ReadOptions(), LIMITS)
    return {c.name: c.texts.take(c.codes).to_pylist() for c in table.columns}


def assert_clean(content, **changes):
    forms.assert_same_trial(forms.read(content, **changes), forms.read(CLEAN))


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def r_text(text):
    return ints(9, -1) if text is None else ints(0x8009, len(text.encode())) + text.encode()


def r_pairs(pairs):
    return b"".join(ints(0x402, 1) + r_text(k) + v for k, v in pairs.items()) + ints(254)


def r_vector(kind, values, **attributes):
    code, pack = {
        "logical": (10, lambda value: ints(-(2**31) if value is None else value)),
        "integer": (13, lambda value: ints(-(2**31) if value is None else value)),
        "real": (14, lambda value: value if isinstance(value, bytes) else struct.pack(">d", value)),
        "text": (16, r_text),
        "list": (19, bytes),
    }[kind]
    attributes = {
        name: value if isinstance(value, bytes) else r_vector("text", value)
        for name, value in attributes.items()
    }
    head = ints(code | 0x200 * bool(attributes), len(values))
    return head + b"".join(map(pack, values)) + (r_pairs(attributes) if attributes else b"")


def r_frame(rows, **columns):
    about = {"class": ["tbl_df", "data.frame"], "row.names": r_vector("integer", [None, -rows])}
    return r_vector("list", list(columns.values()), names=list(columns), **about)


def rds(value):
    return b"X\n" + ints(2, 0x40202, 0x20300) + value


def rda(**objects):
    return b"RDX2\n" + rds(r_pairs(objects))


def dataset_json(names, rows, version):
    columns = [{"itemOID": name, "name": name} for name in names]
    about = {"records": len(rows), "columns": columns}
    if version == "lines":
        return "\n".join(map(json.dumps, [about, *rows])).encode()
    group = {"records": len(rows), "items": columns, "itemData": rows}
    older = {"clinicalData": {"itemGroupData": {"IG": group}}}
    return json.dumps(older if version == "1.0" else about | {"rows": rows}).encode()


def write_table(names, rows):
    def field(value):
        return "NA" if value is None else json.dumps(value, ensure_ascii=False)

    numbered = [[str(number), *row] for number, row in enumerate(rows, 1)]
    return "\n".join(" ".join(map(field, row)) for row in [names, *numbered]).encode()


WORDS = st.none() | st.text('aé ,;"NA', min_size=1, max_size=6).map(str.strip)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 999), WORDS, st.integers(-9, 9)), min_size=1, max_size=9))
def test_any_cells_come_back_from_each_new_format(rows):
    names, (first, words, last) = ["n", "word", "m"], zip(*rows, strict=True)
    expected = {
        name: ["" if cell is None else str(cell) for cell in column]
        for name, column in zip(names, (first, words, last), strict=True)
    }
    frame = r_frame(
        len(rows),
        n=r_vector("integer", first),
        word=r_vector("text", words),
        m=r_vector("real", last),
    )
    for content in (
        rds(frame),
        write_table(names, rows),
        *(dataset_json(names, rows, version) for version in ("1.0", "1.1", "lines")),
    ):
        found = cells(content)
        assert {name: found[name] for name in names} == expected


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_types_of_r(pack):
    tagged = bytes.fromhex("7ff00062000007a2")
    labels = r_vector("real", [tagged], names=["<LLOQ"])
    frame = r_frame(
        2,
        arm=r_vector("integer", [2, None], levels=["1", "0"], **{"class": ["factor"]}),
        case=r_vector("logical", [1, None]),
        day=r_vector("real", [18_711, np.nan], **{"class": ["Date"]}),
        at=r_vector("real", [0, 54_000], tzone=["Asia/Tokyo"], **{"class": ["POSIXct"]}),
        post=r_vector("real", [tagged, 40], labels=labels),
    )
    content = pack(rda(seed=r_vector("integer", [1]), trial=frame))
    assert cells(content) == {
        "arm": ["0", ""],
        "case": ["True", ""],
        "day": ["2021-03-25", ""],
        "at": ["1970-01-01T09:00:00", "1970-01-02T00:00:00"],
        "post": [".b", "40"],
    }
    assert read_table(content, ReadOptions(), LIMITS).columns[-1].labels == {".b": "<LLOQ"}


@pytest.mark.parametrize(
    "pack", [bz2.compress, lzma.compress, lambda c: zipped(a=gzip.compress(c))]
)
def test_every_packing_keeps_to_the_limit(pack):
    assert refusal(pack(b"0" * 30_000), replace(LIMITS, size=10_000)).code == "too_large"


def test_na_stays_missing_in_numbers_that_r_has_yet_to_turn_into_text():
    symbols = [ints(2, 1) + r_text(name) for name in ("deferred_string", "base")]
    about = b"".join(symbols) + ints(2) + r_vector("integer", [16]) + ints(254)
    state = ints(2) + r_vector("integer", [7, None]) + r_vector("integer", [0])
    frame = r_frame(2, n=r_vector("real", [1, 2]), text=ints(238) + about + state + ints(254))
    assert cells(rds(frame))["text"] == ["7", ""]


ONE = r_frame(1, x=r_vector("real", [1]))
REFUSED = {
    "several data frames: 'a', 'b'": rda(a=ONE, b=ONE),
    "no data frame": rds(r_vector("real", [1])),
    "declares 2 records and holds 1": dataset_json("ab", [[1, 2]] * 2, "lines").rsplit(b"\n", 1)[0],
    "Record 2 is not": dataset_json("ab", [[1, 2], [1]], "1.1"),
    "Line 10 has 3 fields": write_table(["a", "b", "c"], [[1, 2, 3]] * 8 + [[1, 2]]),
    "another archive": zipped(inner=zipped(trial=CLEAN)),
    "7z": b"7z\xbc\xaf\x27\x1c",
    "no format": ints(*range(600)),
    "Line 302 has 3 fields": CLEAN + b"Subject 301, 1, 0\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    assert cause in refusal(REFUSED[cause]).detail


NOTED = {
    "labels_above": joined([LABELS, *LINES]),
    "labels_below": joined([LINES[0], LABELS, *LINES[1:]]),
    "labels_and_units": joined([LABELS, LINES[0], b",,,IU/mL,IU/mL,IU/mL", *LINES[1:]]),
    "footnote": CLEAN + b"\nNote: titers are 10, 20, and so on to 1,280\nSource: lab, 2nd run,,\n",
    "split_footnote": CLEAN + b"\nSet to five,as planned,,,,\n",
}


@pytest.mark.parametrize("layout", NOTED)
def test_labels_and_footnotes_are_skipped_with_a_note(layout):
    assert_clean(NOTED[layout])
    assert "file_note" in {notice.code for notice in forms.read(NOTED[layout]).warnings}


def test_a_participant_without_a_number_is_not_a_row_of_labels():
    assert len(cells(b"arm,case,post\nvaccine,no,lost\n" + b"vaccine,no,40\n" * 9)["arm"]) == 10


def test_a_zip_with_one_table():
    assert_clean(
        zipped(**{"a/": b"", "a/t.csv": CLEAN, "__MACOSX/a/._t.csv": b"x", "README": b"x"})
    )


@pytest.mark.parametrize("compress", [False, True])
def test_spss_codes_are_missing_unless_they_tell_of_the_limit(tmp_path, compress):
    pyreadstat.write_sav(
        FRAME.assign(post=FRAME["post"].mask(LOW, -98), base=FRAME["base"].fillna(999)).assign(
            day=pd.Timestamp("1960-01-02").date()
        ),
        tmp_path / "t.sav",
        compress=compress,
        missing_ranges={"post": [{"lo": -99, "hi": -90}], "base": [999]},
        variable_value_labels={"post": {-98: "Too low"}, "base": {999: "Sample lost"}},
    )
    content = (tmp_path / "t.sav").read_bytes()
    assert LOW.any()
    for listed in (-98, "too low"):
        assert_clean(content, below_limit_values=[listed])
    assert set(cells(content)["day"]) == {"86400"}


@pytest.mark.parametrize("label", ["<LLOQ", "Below the range"])
def test_the_label_of_a_stata_letter(tmp_path, label):
    pyreadstat.write_dta(
        FRAME.assign(post=FRAME["post"].astype(object).mask(LOW, "b").fillna("a")),
        tmp_path / "t.dta",
        missing_user_values={"post": ["a", "b"]},
        variable_value_labels={"post": {"a": "Not drawn", "b": label}},
    )
    content = (tmp_path / "t.dta").read_bytes()
    assert_clean(content, below_limit_values=[".B"])
    if label == "<LLOQ":
        assert_clean(content)
    else:
        with pytest.raises(InvalidInputError, match=label):
            forms.read(content)


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_keeps_its_letters(tmp_path, version):
    marked = FRAME.assign(post=FRAME["post"].mask(LOW, 0x123456))
    pyreadstat.write_xport(marked, tmp_path / "t.xpt", file_format_version=version)
    content = (tmp_path / "t.xpt").read_bytes().replace(b"\x46\x12\x34\x56", b"B\0\0\0")
    assert [text == ".B" for text in cells(content)["post"]] == LOW.tolist()
    assert_clean(content, below_limit_values=[".b"])


def titers_as_text(form, titers, folder):
    codes = list(range(1, len(titers) + 1))
    if form == "R text":
        return rds(r_frame(len(titers), titer=r_vector("text", titers)))
    if form == "R factor":
        factor = r_vector("integer", codes, levels=titers, **{"class": ["factor"]})
        return rds(r_frame(len(titers), titer=factor))
    if form == "Stata labels":
        labels = {"titer": dict(zip(codes, titers, strict=True))}
        frame = pd.DataFrame({"titer": codes})
        pyreadstat.write_dta(frame, folder / "trial.dta", variable_value_labels=labels)
        return (folder / "trial.dta").read_bytes()
    return json.dumps([{"titer": titer} for titer in titers]).encode()


@pytest.mark.parametrize("prefix", ["", "1:", "1/"])
@pytest.mark.parametrize("form", ["R text", "R factor", "Stata labels", "JSON"])
def test_a_text_such_as_1_280_is_never_taken_for_a_typed_number(tmp_path, form, prefix):
    content = titers_as_text(form, [prefix + n for n in ("10", "40", "640", "1.280")], tmp_path)
    request = Analysis.model_validate(forms.REQUEST | {"marker": {"column": "titer"}})

    def readings(decimal):
        table = read_table(content, ReadOptions(decimal=decimal), LIMITS)
        return Columns(table, request).cells("/marker/column").as_readings

    assert readings(None).undecided.tolist() == [False, False, False, True]
    assert readings("comma").values.tolist() == [10, 40, 640, 1280]
