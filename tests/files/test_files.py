"""Layouts that are read, and files that are refused with their cause."""

import gzip
import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from estimator import InvalidInputError
from estimator.trial.description import describe
from tests.files import forms
from tests.files.forms import LIMITS, Form
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions
from vecurve.refusal import RefusalError

FRAME = forms.clean_trial().replace({"region": {"Asia, East": "Asia", "EU; other": "EU"}})
CLEAN = forms.as_csv(FRAME)
LINES = CLEAN.splitlines()


def joined(lines):
    return b"\n".join(lines)


def refusal(content, limits=LIMITS, **options):
    with pytest.raises(RefusalError) as raised:
        read_table(content, ReadOptions(**options), limits)
    return raised.value


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


READABLE = {
    "excel_hint": b"sep=,\n" + CLEAN,
    "footnotes": CLEAN + b"\nSource: the central lab\nEnd of listing,,,,,\n",
    "trailing_empties_dropped": joined(line.rstrip(b",") for line in LINES),
    "trailing_separator": joined([LINES[0], *(line + b"," for line in LINES[1:])]),
    "spaces_after_commas": CLEAN.replace(b",", b", "),
    "comment_lines": b"# made by LIMS\n# version 2\n" + CLEAN,
    "r_row_names": joined(
        [LINES[0] + b",x", *(b'"%d",%s,1' % (n, line) for n, line in enumerate(LINES[1:]))]
    ),
    "multiline_cell": joined(
        [LINES[0] + b",note", LINES[1] + b',"two\nlines"', *(line + b"," for line in LINES[2:])]
    ),
    "dos_end_of_file": CLEAN + b"\x1a",
    "json_lines": FRAME.to_json(orient="records", lines=True).encode(),
    "json_wrapped": b'{"study": "x", "data": %s}' % FRAME.to_json(orient="records").encode(),
}


@pytest.mark.parametrize("layout", READABLE)
def test_an_ordinary_layout_reads_as_the_clean_file(layout):
    forms.assert_same_trial(forms.read(READABLE[layout]), forms.read(CLEAN))


UNREADABLE = {
    "empty": (b" \n", "empty"),
    "header_only": (LINES[0], "no rows"),
    "no_header": (joined(LINES[1:]), "column names"),
    "extra_field": (joined([*LINES[:7], LINES[7] + b",5", *LINES[8:]]), "Line 8 has 7 fields"),
    "lost_field": (
        joined([*LINES[:7], LINES[7].split(b",", 1)[1], *LINES[8:]]),
        "Line 8 has 5 fields",
    ),
    "unclosed_quote": (joined([*LINES[:7], LINES[7], b'1,0,"EU,,,', *LINES[8:]]), "line 9"),
    "quotes_that_swallow_rows": (
        joined([*LINES[:7], b'1,0,EU,,,"a', *LINES[7:9], b'1,0,EU,,,b"', *LINES[9:]]),
        "line 8",
    ),
    "mixed_encodings": (CLEAN + "1,0,Pérou,,,\n".encode("cp1252"), "Line 302"),
    "binary": (bytes(range(256)) * 9, "no format"),
    "a NUL in text": (b"arm,case\n1,0\n0,\x001\n", "NUL character from line 3"),
    "web_page": (b"<html><table>", "web page"),
    "zip": (zipped(trial=CLEAN, other=CLEAN), "'trial', 'other'"),
    "cut_gzip": (gzip.compress(CLEAN)[:-20], "cut off"),
    "cut_workbook": (forms.workbook(Data=forms.rows_of(FRAME))[:-200], "cut off"),
    "cut_transport": (Form(format="xport5").write(FRAME)[:-111], "cut off"),
    "cut_parquet": (Form(format="parquet").write(FRAME)[:-50], "damaged"),
    "false_sas7bdat": (bytes(12) + bytes.fromhex("c2ea8160b31411cf") + bytes(500), "sas7bdat"),
    "cut_json": (FRAME.to_json(orient="records").encode()[:-5], "not valid"),
    "json_columns": (json.dumps({"arm": [1, 0], "case": [0, 1]}).encode(), "records"),
}


@pytest.mark.parametrize("damage", UNREADABLE)
def test_a_file_that_cannot_be_read_without_guessing_is_refused(damage):
    content, said = UNREADABLE[damage]
    error = refusal(content)
    assert error.code == "unreadable_file"
    assert said in error.detail


@pytest.mark.parametrize("name", ["csv", "json", "excel", *forms.TYPED_FORMATS])
@pytest.mark.parametrize(
    ("limit", "code"), [({"rows": 299}, "too_many_rows"), ({"columns": 5}, "too_many_columns")]
)
def test_every_format_keeps_to_the_limits(name, limit, code):
    assert refusal(Form(format=name).write(FRAME), replace(LIMITS, **limit)).code == code


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda content: zipped(**{"xl/workbook.xml": content})]
)
def test_what_expands_past_the_limit_is_refused(pack):
    error = refusal(pack(b"0" * 3_000_000), replace(LIMITS, size=1_000_000))
    assert (error.code, error.status) == ("too_large", 413)


def test_a_workbook_with_one_far_cell_cannot_exhaust_the_service():
    with zipfile.ZipFile(io.BytesIO(forms.workbook(Data=forms.rows_of(FRAME)))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(
        b"</sheetData>", far
    )
    assert "cell XFD1048576" in refusal(zipped(**members)).detail


def test_a_choice_of_sheet_is_asked_for_only_between_two_tables():
    content = forms.workbook(Interim=forms.rows_of(FRAME[:200]), Final=forms.rows_of(FRAME))
    assert "'Interim', 'Final'" in refusal(content).detail
    assert refusal(content, sheet="Last").code == "unknown_sheet"
    assert (
        forms.read(content, {"sheet": "final"}).sample.rows
        == forms.read(content, {"sheet": "2"}).sample.rows
        == 300
    )


def test_a_declared_encoding_is_used():
    content = (
        FRAME.replace({"region": {"Côte d'Ivoire": "Łódź"}}).to_csv(index=False).encode("cp1250")
    )
    assert "Łódź" in forms.read(content, {"encoding": "cp1250"}).structure.factors[0].values
    assert "file_note" in {notice.code for notice in forms.read(content).warnings}
    assert "no encoding" in refusal(content, encoding="klingon").detail


@pytest.mark.parametrize("vaccine", [1, "active"])
def test_stata_value_labels_and_four_byte_numbers(vaccine):
    frame, buffer = FRAME.copy(), io.BytesIO()
    frame[forms.ASSAYS] = frame[forms.ASSAYS].replace(10, 10.1)
    labelled = frame.assign(
        arm=pd.Categorical.from_codes(frame["arm"], ["control", "Active"]),
        region=frame["region"].astype("category"),
    )
    labelled.astype(dict.fromkeys(forms.ASSAYS, "float32")).rename(columns=str.title).to_stata(
        buffer, version=118, write_index=False
    )
    forms.assert_same_trial(
        forms.read(buffer.getvalue(), arm={"column": "arm", "vaccine": vaccine}),
        forms.read(forms.as_csv(frame)),
    )


@pytest.mark.parametrize(
    ("form", "row"),
    [
        (Form(), 22),
        (Form(titles=3, empty_rows=True), 27),
        (Form(format="excel", titles=3, empty_rows=True), 27),
        (Form(format="json"), 21),
    ],
)
def test_rows_are_numbered_as_the_users_editor_does(form, row):
    frame = FRAME.assign(base=FRAME["base"].mask(FRAME.index == 20, 123_456))
    cells = form._cells(frame).replace("123456", "4O")
    with pytest.raises(InvalidInputError) as raised:
        forms.read(getattr(form, f"_{form.format}")(cells))
    assert [(fault.code, fault.column, fault.rows) for fault in raised.value.faults] == [
        ("unreadable_value", "base", [row])
    ]


def test_the_description_shows_how_the_file_was_read():
    frame = forms.clean_trial(decimals=True)
    form = Form(
        separator=";",
        decimal=",",
        encoding="utf-16",
        titles=1,
        below="<10",
        missing="NA",
        row_names=True,
        gzip=True,
    )
    described = describe(read_table(form.write(frame), ReadOptions(), LIMITS))
    columns, parsing = {column.name: column for column in described.columns}, described.parsing
    assert (
        parsing.separator,
        parsing.decimal,
        parsing.encoding,
        parsing.header_row,
        parsing.gzip,
    ) == ("semicolon", "comma", "utf-16", 2, True)
    assert [column.type for column in described.columns][:5] == [
        "number",
        "number",
        "number",
        "text",
        "reading",
    ]
    assert (columns["base"].missing, columns["base"].below_limit) == (
        frame["base"].isna().sum(),
        (frame["base"] < 10).sum(),
    )
    assert (columns["region"].missing, columns["post"].maximum) == (0, frame["post"].max())
    assert "column 1" in columns
