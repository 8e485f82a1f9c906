"""A sheet is read as it is shown, or refused with the cause."""

import io
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from tests.files import forms
from vecurve.files import json_records, layout, workbooks
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions
from vecurve.files.sheets import number_formats
from vecurve.refusal import RefusalError

HEADER = ["id", "arm", "titer", "site"]


def read(content):
    return layout.tidy(workbooks.read(content, ReadOptions(), forms.LIMITS))


def texts(table):
    columns = [column.texts.take(column.codes).to_pylist() for column in table.columns]
    return [list(row) for row in zip(*columns, strict=True)]


def saved(rows, merges=(), formats=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    for cell, code in formats:
        book.active[cell].number_format = code
    book.save(buffer)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({change(n): change(archive.read(n).decode()) for n in archive.namelist()})


CELLS = [
    (40, "General", "40"),
    (None, '"<"0', ""),
    (10, '"<"0', "<10"),
    (1280, r"\>0", ">1280"),
    ("=10/2", "General", "#FORMULA!"),
    ("#DIV/0!", "General", "#DIV/0!"),
    ("#N/A", "General", ""),
    ('<f> t="e"', "General", '<f> t="e"'),
]


@settings(max_examples=25)
@given(st.lists(st.sampled_from(CELLS), min_size=2, max_size=12), st.integers(0, 30))
def test_any_cell_anywhere_reads_as_it_is_shown(cells, indent):
    rows = [HEADER, *([n, 1, cell[0], 7] for n, cell in enumerate(cells))]
    letter = openpyxl.utils.get_column_letter(indent + 3)
    formats = [(f"{letter}{n}", cell[1]) for n, cell in enumerate(cells, 2)]
    table = read(saved([[None] * indent + row for row in rows], formats=formats))
    assert [row[2] for row in texts(table)] == [cell[2] for cell in cells]


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        ('[<10]"<10";General', 5, "<10"),
        ('[<10]"<10";General', 10, 10),
        ('[Red][<=10]"< "0.0" IU";[>=1280]">"0;0', 10, "< 10"),
        ('[Red][<=10]"< "0.0" IU";[>=1280]">"0;0', 1280, ">1280"),
        ('[Red][<=10]"< "0.0" IU";[>=1280]">"0;0', 40, 40),
        ('0;-0;"<LLOQ"', 0, "<LLOQ"),
        ('0;"<"0', 3, 3),
        ('"<"@', "10", "<10"),
        ('"<"0', "QNS", "QNS"),
    ],
)
def test_the_section_of_a_format_that_applies_is_shown(code, value, shown):
    assert number_formats.has_sign(code)
    assert number_formats.shown(value, code) == shown


@pytest.mark.parametrize(
    ("value", "shown"), [("<v>5</v>", "5"), ("<v>0</v>", "#FORMULA!"), ("", "#FORMULA!")]
)
def test_a_formula_gives_its_saved_value_unless_that_is_a_placeholder(value, shown):
    def save(xml):
        return xml.replace("<v />", value).replace("<v/>", value).replace("<v></v>", value)

    assert texts(read(rewritten(saved([HEADER, [1, 1, "=10/2", 7]]), save)))[0][2] == shown


@pytest.mark.parametrize("column", ["arm", "region", forms.ASSAYS[0]])
@pytest.mark.parametrize(("cell", "cause"), [("=1+0", "saved value"), ("#REF!", "error of")])
def test_a_failed_formula_is_refused_only_in_a_column_that_is_used(column, cell, cause):
    frame, request = forms.clean_trial(1, False), Analysis.model_validate(forms.REQUEST)
    rows = forms.rows_of(frame.assign(unused=cell))
    rows.append([None] * len(frame.columns) + [cell])
    forms.assert_same_trial(prepare(read(saved(rows)), request), prepare(frame, request))
    rows[5][rows[0].index(column)] = cell
    with pytest.raises(InvalidInputError) as refused:
        prepare(read(saved(rows)), request)
    (fault,) = refused.value.faults
    assert (fault.code, fault.column, fault.rows) == ("unreadable_value", column, [6])
    assert cause in fault.detail


def test_merged_cells_are_filled_but_not_titles_or_footnotes():
    rows = [["Study 301"], HEADER, [1, 1, 40, "A"], [2, 0], [3, 1, None, "B"], ["Draft only"]]
    table = read(saved(rows, ["A1:D1", "C3:C4", "D3:D4", "B5:C5", "A6:D6"]))
    assert table.names == HEADER
    assert texts(table) == [["1", "1", "40", "A"], ["2", "0", "40", "A"], ["3", "1", "1", "B"]]


def test_a_participant_two_rows_high_counts_once():
    table = read(saved([HEADER, [1, 1, 40, 7], [], [2, 0, 20, 7]], [f"{c}2:{c}3" for c in "ABCD"]))
    assert len(texts(table)) == 2
    assert "from row 3" in table.parsing.notes[0]


def test_opendocument_errors_and_merges():
    def number(value, more=""):
        return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'

    def text(shown, more=""):
        cell = f'table:table-cell office:value-type="string" {more}'
        return f"<{cell}><text:p>{shown}</text:p></table:table-cell>"

    formula = 'table:formula="of:=1/0"'
    rows = [
        "".join(map(text, HEADER)),
        number(1, 'table:number-columns-repeated="2"')
        + number(40, 'table:number-rows-spanned="2"')
        + text("#DIV/0!", f'office:string-value="" {formula}'),
        number(2)
        + number(0, formula)
        + f"<table:covered-table-cell/><table:table-cell {formula}/>",
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:document-content><table:table table:name="Data">{body}'
        "</table:table></office:document-content>",
    }
    assert texts(read(zipped(members))) == [
        ["1", "1", "40", "#DIV/0!"],
        ["2", "0", "40", "#FORMULA!"],
    ]


def test_a_short_sheet_with_the_same_header_is_no_cover_page():
    rows = [[n, 1, 40, 7] for n in range(40)]
    with pytest.raises(RefusalError, match="'First', 'Late'"):
        read(forms.workbook(First=[HEADER, *rows], Late=[HEADER[::-1], *rows[:2]]))


def test_parts_outside_the_usual_folder_and_text_cells_pass_through_the_isolated_reader():
    rows = [HEADER, *([1, 1, titer, 7] for titer in (10, 40, 640, "1.280"))]
    content = rewritten(saved(rows, formats=[("C2", '"<"0')]), lambda s: s.replace("xl/", ""))
    table = read_table(content, ReadOptions(decimal="comma"), forms.LIMITS)
    assert texts(table)[0][2] == "<10"
    assert table.values(table.columns[2])[0].tolist() == [10, 40, 640, 1280]


@pytest.mark.parametrize("kind", ["excel", "json"])
@pytest.mark.parametrize(
    ("titers", "weight", "last"),
    [
        ([10, 40, 640, "1.280"], 22, None),
        ([10, 28.3, 2560, "1.280"], 22.5, None),
        (["10", "40", "640", "1.280"], "22,5", 1280),
        ([10, 40, 640, 1.281], "22,5", 1.281),
        ([10, "40,5", 640, 1.281], 22, 1.281),
        ([10, 28.3, 2560, "1,280"], 22, 1280),
        ([1, 1.699, 2.31, "1.301"], 22, 1.301),
    ],
)
def test_a_typed_number_is_decided_and_a_text_needs_evidence(kind, titers, weight, last):
    rows = [[titer, weight] for titer in titers]
    if kind == "json":
        records = [{"titer": titer, "weight": weight} for titer in titers]
        table = json_records.read(json.dumps(records).encode(), forms.LIMITS)
    else:
        table = read(saved([["titer", "weight"], *rows]))
    values, undecided = table.values(table.columns[0])
    assert (None if undecided[-1] else values[-1]) == last
