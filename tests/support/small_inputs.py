"""Small inputs that would swell if they were read naively, and the reply that each must get."""

import gzip
import io
import json
import lzma
import struct
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from tests.files import forms
from tests.files.test_files import zipped
from tests.files.test_lab_formats import dataset_json, ints, r_frame, r_text, r_vector, rds
from tests.files.test_workbooks import rewritten
from tests.support import trials

HUGE = 10**3000
ROLES = {"arm": {"column": "arm"}, "outcome": {"column": "case"}}
ANALYSIS = ROLES | {"marker": {"column": "marker"}}
HOLE = "…"


@dataclass(frozen=True)
class Case:
    route: str
    body: Callable[[Callable[[bytes], str]], bytes]
    """Takes a function that uploads a file, and gives its id."""
    status: int
    says: str


def post(route, document, says, hole=bytes):
    """`hole` makes the JSON that stands where the document has `HOLE`."""

    def body(_):
        return json.dumps(document).encode().replace(json.dumps(HOLE).encode(), hole())

    return Case(route, body, 422, says)


def upload(content, says, status=413, query=""):
    return Case(f"datasets{query}", lambda _: content(), status, says)


def listed(item, megabytes):
    return lambda: b"[" + (item + b",") * int(megabytes * 1e6 / (len(item) + 1)) + item + b"]"


def numbered(item, count, brackets=b"{%s}"):
    return lambda: brackets % b",".join(item % number for number in range(count))


def inline(hole, says, status=422):
    case = post("analyses", ANALYSIS | {"data": HOLE}, says, hole)
    return Case(case.route, case.body, status, says)


def about_a_trial(route, document, says, trial=trials.trial_csv, readings=None):
    def body(store):
        request = document | {"dataset_id": store(trial())}
        if readings:
            request["readings"] = request["readings"] | {"dataset_id": store(readings())}
        return json.dumps(request).encode()

    return Case(route, body, 422, says)


def people(rows):
    return b"id,arm,case\n" + b"".join(b"%d,%d,0\n" % (n, n % 2) for n in range(rows))


def results(rows, tests):
    return b"id,test,result\n" + b"".join(b"%d,%d,40\n" % (n, n % tests) for n in range(rows))


def pivot(selector, rows, says):
    columns = {f"r{number}": selector(number) for number in range(2000)}
    request = ANALYSIS | {"id_column": "id"}
    request["readings"] = {"value_column": "result", "columns": columns}
    return about_a_trial(
        "analyses/check", request, says, lambda: people(rows[0]), lambda: results(rows[1], 2000)
    )


def wide_header():
    return b",".join(b"c%d" % number for number in range(5000)) + b"\n"


def xlsx(rows=300, cell=None, merges=()):
    table = [["id", "arm", "titer"], *([n, n % 2, 40] for n in range(rows))]
    stray = f'<row r="{cell.lstrip("XFDZ")}"><c r="{cell}"><v>1</v></c></row>' if cell else ""
    merged = "".join(f'<mergeCell ref="{cells}"/>' for cells in merges)
    end = f"{stray}</sheetData>" + f"<mergeCells>{merged}</mergeCells>" * bool(merges)
    stored = rewritten(forms.workbook(Data=table), lambda xml: xml.replace("</sheetData>", end))
    return deflated(stored)


def deflated(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped(**{name: archive.read(name) for name in archive.namelist()})


def ods(*rows):
    """Each row is how often it repeats, how often its one cell does, and that cell's value."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{down}"><table:table-cell '
        f'table:number-columns-repeated="{across}" '
        + (f'office:value-type="string"><text:p>{value}</text:p>' if value else ">")
        + "</table:table-cell></table:table-row>"
        for down, across, value in rows
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:document-content><table:table table:name="Data">{body}'
        "</table:table></office:document-content>",
    }
    return zipped(**members)


def repeated_parquet(text, rows, columns):
    cells = pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int8), [text])
    table, buffer = pa.table({f"c{number}": cells for number in range(columns)}), io.BytesIO()
    parquet.write_table(table, buffer, store_schema=False)
    return buffer.getvalue()


def r_sequence(length):
    symbols = [ints(2, 1) + r_text(name) for name in ("compact_intseq", "base")]
    about = b"".join(symbols) + ints(2) + r_vector("integer", [13]) + ints(254)
    return ints(238) + about + r_vector("real", [length, 1, 1]) + ints(254)


def xz_with_largest_dictionary():
    packed = lzma.compress(b"a,b\n1,2\n", preset=0)
    header = packed[12:16] + bytes([40]) + packed[17:20]
    return packed[:12] + header + struct.pack("<I", zlib.crc32(header)) + packed[24:]


def stata_claiming(rows):
    buffer = io.BytesIO()
    pd.DataFrame(np.ones((2, 90))).add_prefix("c").to_stata(buffer, version=117)
    content = buffer.getvalue()
    return content.replace(b"<N>" + struct.pack("<I", 2), b"<N>" + struct.pack("<I", rows))


LISTS, NAMES = "lists hold more than", "different names"
PADDED, REPEATED = "would be padded", "empty or repeated"
BAD_GRIDS = [{"column": "m", "grid": {"values": [None] * 1900}}] * 500
UNKNOWN_PARTS = [{"column": [f"titer {m} {part}" for part in range(50)]} for m in range(500)]
VAST_DESIGN = {
    "covariates": {f"c{n}": list(map(str, range(200))) for n in range(10)},
    "levels": [[str(n)] * 10 for n in range(200)],
    "baseline_kind": "categorical",
    "baseline_values": list("abcdefghijkl"),
    "baseline_model": {f"t{n}": 1 for n in range(20_000)},
}

REQUESTS = {
    "data, 1.9 MB of zeros": inline(listed(b"0", 1.9), "data.0: "),
    "data, 4 MB of zeros": inline(listed(b"0", 4), LISTS),
    "data, 49 MB of zeros": inline(listed(b"0", 49), LISTS),
    "data, 49 MB of empty lists": inline(listed(b"[]", 49), LISTS),
    "data, 49 MB of empty records": inline(listed(b"{}", 49), LISTS),
    "data, 2.9 MB of empty records": inline(listed(b"{}", 2.9), "no rows"),
    "data, a million different keys": inline(numbered(b'{"%d":0}', 10**6, b"[%s]"), NAMES),
    "data, 5,000 keys over 35,000 records": inline(
        lambda: json.dumps([{f"c{n % 5000}": 1} for n in range(35_000)]).encode(), PADDED, 413
    ),
    "grid.values, 900,000 nulls": post(
        "analyses/check",
        ANALYSIS | {"grid": {"values": HOLE}},
        "grid.values.0: ",
        listed(b"null", 4.5),
    ),
    "marker.column, 900,000 numbers": post(
        "analyses", ROLES | {"marker": {"column": HOLE}}, "marker.column.0: ", listed(b"0", 1.8)
    ),
    "500 markers with 1,900 bad points each": post(
        "correlates", ROLES | {"markers": BAD_GRIDS}, "markers.0.grid.values.0: "
    ),
    "where, 1,900 lists of 500 nulls": post(
        "correlates/check",
        ROLES | {"where": HOLE},
        "where.0.0: ",
        numbered(b'"%%d":%s' % listed(b"null", 0.0024)(), 1900),
    ),
    "500 markers with 1,000 unknown fields each": post(
        "correlates",
        ROLES | {"markers": [{"column": "m"} | dict.fromkeys(map(str, range(1000)))] * 500},
        "no such field",
    ),
    "50,000 unknown fields": post("simulations", HOLE, "no such", numbered(b'"%d":0', 50_000)),
    "a million unknown fields": post("simulations", HOLE, NAMES, numbered(b'"%d":0', 10**6)),
    "design.levels, 200 lists of 4,900 numbers": post(
        "simulations", {"design": {"levels": [[0] * 4900] * 200}}, "design.levels.0.0: "
    ),
    "a study of 100,000 covariates": post(
        "simulations", {"covariates": HOLE}, "so many", numbered(b'"%d"', 10**5, b"[%s]")
    ),
    "a design of 22,000 terms, and 20,000 unknown": post(
        "simulations", {"design": VAST_DESIGN}, "has no term"
    ),
    "trials and participants of 3,000 digits": post(
        "simulations", {"trials": HUGE, "design": {"participants": HUGE}}, "asks for over"
    ),
    "25,000 unknown columns": about_a_trial(
        "correlates/check", ROLES | {"markers": UNKNOWN_PARTS}, "no column"
    ),
    "where, 500 ids sought among 30,000": about_a_trial(
        "analyses/check",
        ANALYSIS | {"where": {"id": [f"P{n}" for n in range(500)]}},
        "never holds",
        lambda: people(30_000),
    ),
    "readings, 2,000 columns for 100,000 rows": pivot(
        lambda number: {"test": number}, (100_000, 2000), "from only 2,000 readings"
    ),
    "readings, 2,000 columns of the same rows": pivot(
        lambda _: {}, (1000, 100_000), "over and over"
    ),
}
TEXT_FILES = {
    "CSV, 5,000 names over 20,000 short rows": upload(
        lambda: wide_header() + b"1,2,3\n" * 20_000, PADDED, query="?header_row=1"
    ),
    "CSV, 5,000 names over blank lines": upload(
        lambda: wide_header() + b"\n" * 100_000 + b"1,2\n", PADDED, query="?header_row=1"
    ),
    "CSV, a cell of 100,000 digits and a letter": upload(
        lambda: b"arm,case\n1,%sx\n" % (b"1" * 100_000), '"rows":1', 201
    ),
    "gzip, 190 MB of commas": upload(
        lambda: gzip.compress(wide_header() + (b"," * 4999 + b"\n") * 38_000), "repetition"
    ),
    "xz, one line of 15 million fields": upload(
        lambda: lzma.compress(b"a,b\n" + b"1,2\n" * 400 + b"," * 15_000_000, preset=1), REPEATED
    ),
    "xz, a dictionary of 4 GB": upload(xz_with_largest_dictionary, "damaged", 422),
    "zip, 150 MB of zeros": upload(lambda: zipped(trial=b"0,0\n" * 37_000_000), "repetition"),
    "Dataset-JSON in xz, 5 million cells": upload(
        lambda: lzma.compress(dataset_json("abcdefghij", [[0] * 10] * 500_000, "1.1"), preset=1),
        REPEATED,
    ),
}
BINARY_FILES = {
    "xlsx, a stray cell at Z1048576": upload(lambda: xlsx(cell="Z1048576"), "cell Z1048576"),
    "xlsx, a stray cell at XFD1": upload(lambda: xlsx(cell="XFD1"), "cell XFD1,", 422),
    "xlsx, 20,000 rows and a stray cell": upload(lambda: xlsx(20_000, "Z1048576"), "cell Z1048576"),
    "xlsx, the whole sheet merged": upload(
        lambda: xlsx(merges=["C2:XFD1048576"]), '"rows":300', 201
    ),
    "xlsx, 50,000 overlapping merges": upload(
        lambda: xlsx(3000, merges=["B2:C3000"] * 50_000), "overlap", 422
    ),
    "ods, one long text in 100,000 cells": upload(
        lambda: ods((1, 10, "name"), (10_000, 10, "x" * 10_000)), "expands too far", 422
    ),
    "ods, a cell below a million empty rows": upload(
        lambda: ods((1, 26, "name"), (10**6, 26, ""), (1, 1, "1")), "cell A1000002 and to cell Z1,"
    ),
    "ods, a cell repeated 90 million times": upload(
        lambda: ods((1, 90, "name"), (10**6, 90, "1")), "cell CL1000001"
    ),
    "Parquet, 100 million equal cells": upload(lambda: repeated_parquet("1", 10**6, 100), REPEATED),
    "Parquet, one long text in a million cells": upload(
        lambda: repeated_parquet("x" * 1500, 10**6, 1), '"rows":1000000', 201
    ),
    "rds, the sequence 1:2e9": upload(lambda: rds(r_frame(2, n=r_sequence(2e9))), "expands"),
    "Stata, a header that claims 2 million rows": upload(
        lambda: stata_claiming(2**21 - 10**5), REPEATED
    ),
}
CASES = REQUESTS | TEXT_FILES | BINARY_FILES
